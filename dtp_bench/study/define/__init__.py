"""Step 1, what to run: the study's settings, its instances, their published bounds, and its solvers' code."""
