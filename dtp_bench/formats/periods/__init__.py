"""From the labels that people give periods to their order, their dates and the closed ones."""
