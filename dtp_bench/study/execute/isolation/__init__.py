"""Doing a job in a process of its own, on a fair clock, and leaving nothing behind."""
