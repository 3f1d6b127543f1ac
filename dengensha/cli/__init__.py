"""The command line: flags are in grammar.py, and what each command does in commands.py."""

from dengensha.cli.grammar import main

__all__ = ["main"]
