"""Removal models beyond the constant one, fitted by a numerical search."""
