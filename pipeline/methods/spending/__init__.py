"""Error spending: each look may use a set share of α, and of β."""
