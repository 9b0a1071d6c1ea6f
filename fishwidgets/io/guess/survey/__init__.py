"""Surveys of many sites: their steps and roles, and what their tables hold besides."""
