"""Step 2, running it: solvers become jobs, and a pool does each job in isolation."""
