"""Finding routes of negative reduced cost, and listing all that could be in a better plan."""
