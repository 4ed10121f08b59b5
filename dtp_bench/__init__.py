"""How good is a delivery plan? Heuristics, exact methods and bounds for inventory routing."""
