"""The kinds of solver that a study can run: ours, functions, commands and plan files."""
