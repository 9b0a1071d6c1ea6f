"""Settings, controls and views put together. No statistics."""
