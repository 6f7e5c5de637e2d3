"""Tables of plans made elsewhere."""
