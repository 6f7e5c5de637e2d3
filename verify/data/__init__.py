"""The plain data and its strict reading. The other layers may use this room, and no other."""
