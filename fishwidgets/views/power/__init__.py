"""Figures of fishing power. Whatever the size of the logbook, each holds a bounded summary."""
