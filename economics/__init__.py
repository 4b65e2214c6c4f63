"""Pure finance functions."""
