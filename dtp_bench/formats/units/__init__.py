"""Units: which ones are known, finding them in text, and bringing a file's numbers into one of each kind."""
