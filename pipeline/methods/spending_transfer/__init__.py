"""Confidence-limit and optimal plans for a statistic or two large arms, from those for one normal mean."""
