"""One step of the search: ruin, reinsertion, route search and rebalancing."""
