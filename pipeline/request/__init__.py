"""What the user asks for, and whether any search could deliver it."""
