"""The time axis, and series on it."""
