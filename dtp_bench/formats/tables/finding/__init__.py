"""Which sheet plays which part, and which column holds what."""
