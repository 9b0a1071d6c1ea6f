"""Trips, with size grades within them, raised to the weight landed."""
