"""A user's own solver: finding it, calling it, and reading its answer. Its claims certify nothing."""

DEFAULT_TIME_LIMIT = 60.0
