"""Distances or driving times, as a square table or a list of pairs."""
