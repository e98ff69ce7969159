"""The command line. Each command imports what it needs, so that `--help` comes at once."""

from fluxlab.cli.app import main

__all__ = ["main"]
