"""The proof for one sample."""
