"""What several solvers use. Nothing here is a solver."""
