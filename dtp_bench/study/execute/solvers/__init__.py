"""An adapter for each kind of solver that a study can run: ours, functions, commands and plan files."""
