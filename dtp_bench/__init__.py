"""How good is a delivery plan? Heuristics, exact methods and bounds for inventory routing."""

__version__ = "0.1.0"
