"""Benchmark sets: what is in them, fetching their files, and knowing their instances by content."""
