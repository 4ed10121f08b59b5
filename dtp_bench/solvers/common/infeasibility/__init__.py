"""Why an instance has no plan: what is plain at once, and what it takes a few more searches to say."""
