"""The proof for two proportions."""
