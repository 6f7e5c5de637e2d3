"""Optimal plans for one sample's sum."""
