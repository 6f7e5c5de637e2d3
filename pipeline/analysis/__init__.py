"""Figures about a finished plan: its cost, its floor, the SPRT beside it, and inference after a stop."""
