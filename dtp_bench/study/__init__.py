"""Run, store, score, explain."""
