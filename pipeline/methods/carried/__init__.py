"""Confidence-limit and optimal plans for t, k or a difference of means, from those for one normal mean."""
