"""A result in, a bqplot figure out. No estimation."""
