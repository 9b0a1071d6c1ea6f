"""Removal estimates: successive passes take fish out of a closed population."""
