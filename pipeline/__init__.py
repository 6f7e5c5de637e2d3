"""Finds plans in floating point. Nothing here certifies."""
