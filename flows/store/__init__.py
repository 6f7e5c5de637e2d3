"""The store and its history."""
