"""Arguments in, one call, output."""

from dtp_bench.cli.app import main

__all__ = ["main"]
