"""Branch, price and cut with a variable for each route."""
