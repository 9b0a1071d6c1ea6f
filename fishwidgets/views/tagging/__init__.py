"""Tag returns beside their fit, rates over time, and joint regions."""
