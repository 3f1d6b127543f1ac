from dengensha.cli.grammar import main

__all__ = ["main"]
