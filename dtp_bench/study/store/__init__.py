"""Step 3, keeping it: the output folder."""
