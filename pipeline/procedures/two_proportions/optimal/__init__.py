"""Optimal plans for two proportions."""
