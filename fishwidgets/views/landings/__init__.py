"""Numbers landed by class, the key, and where the error comes from."""
