"""Arithmetic that rounds outward or down, so that every result is a bound."""
