"""Branch and bound over either model: the search, a node's program with its cut pool, and branching."""
