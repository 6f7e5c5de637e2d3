"""Plans made elsewhere."""
