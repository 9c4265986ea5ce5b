"""The command line: arguments and printing only."""

from femorph.cli.commands import main

__all__ = ["main"]
