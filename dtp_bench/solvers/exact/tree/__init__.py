"""Branch and bound over either model: the incumbent, a node's program with its cut pool, and branching."""
