"""The public functions that take tables: they read paths, and account for every column."""
