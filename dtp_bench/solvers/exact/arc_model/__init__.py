"""Branch and cut with a variable for each leg, for routes too long to price."""
