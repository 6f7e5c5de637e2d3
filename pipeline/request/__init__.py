"""Reading what the user asks for."""
