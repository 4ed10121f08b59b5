"""VRPLIB instances and solutions: the one-period case."""
