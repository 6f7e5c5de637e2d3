"""Applying a plan to data. Start at `decider`."""
