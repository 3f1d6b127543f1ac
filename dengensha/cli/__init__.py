"""The command line: its flags are in flags.py, and what each command does in commands.py."""

from dengensha.cli.flags import main

__all__ = ["main"]
