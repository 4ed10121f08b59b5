"""Instances and solutions of the 12th DIMACS Challenge."""
