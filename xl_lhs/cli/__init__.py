"""The command line."""

from xl_lhs.cli.commands import main

__all__ = ["main"]
