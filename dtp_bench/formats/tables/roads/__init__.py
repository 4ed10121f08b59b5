"""Distances and driving times: from a matrix, or from where the sites are."""
