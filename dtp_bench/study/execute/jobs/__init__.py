"""The units of work that a study stores, and the list of them."""
