"""The command line's commands and flags. It imports nothing heavy, so that `--help` is instant."""

import argparse
import atexit
import gc
import io
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from dengensha import __version__
from reports.common.messages import Messages, system_language

_ARGPARSE = {"positional arguments": "arguments", "options": "options"}


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows code page lacks some names
    options = _parser().parse_args(arguments)
    if arguments is None:
        _collect_less()

    from dengensha.cli import commands
    from scenarios.base.errors import InputError

    try:
        getattr(commands, options.command)(options)
    except (InputError, MemoryError) as error:
        told = (
            error
            if isinstance(error, InputError)
            else InputError("The memory ran out. Split the area, or close other programs.")
        )
        print(f"dengensha: {commands.messages_for(options).error(told)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("dengensha: interrupted.", file=sys.stderr)
        return 130
    return 0


def _collect_less() -> None:
    """Searching the libraries' objects for garbage, as they load and again at exit, costs about a second."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def _say(key: str) -> str:
    return Messages(system_language())(f"help.{key}")


class _Formatter(argparse.HelpFormatter):
    """Python ships no translation of argparse's own headings."""

    def add_usage(self, usage: Any, actions: Any, groups: Any, prefix: str | None = None) -> None:
        super().add_usage(usage, actions, groups, _say("usage") if prefix is None else prefix)

    def start_section(self, heading: str | None) -> None:
        super().start_section(_say(_ARGPARSE[heading]) if heading in _ARGPARSE else heading)


def _flag(parser: argparse.ArgumentParser, name: str, says: str = "", **how: Any) -> None:
    parser.add_argument(name, help=_say(says or name.lstrip("-")), **how)


def _parser() -> argparse.ArgumentParser:
    helps, scenario, out, common, spread, sample = (argparse.ArgumentParser(add_help=False) for _ in range(6))
    helps.add_argument("-h", "--help", action="help", help=_say("help"))
    _flag(scenario, "scenario", type=Path, metavar="SCENARIO")
    _flag(out, "--out", type=Path, required=True, metavar="DIR")
    _flag(common, "--seed", type=int, metavar="N")
    _flag(common, "--workers", type=int, metavar="N")
    _flag(common, "--set", action="append", default=[], metavar="KEY=VALUE")
    _flag(spread, "--scheduler", metavar="ADDRESS")
    _flag(sample, "--language", choices=("en", "ja"))
    _flag(sample, "--town", choices=("kotka", "shionagi"), default="kotka")

    style: dict[str, Any] = {"add_help": False, "formatter_class": _Formatter}
    parser = argparse.ArgumentParser(
        prog="dengensha", description=_say("about"), epilog=_say("epilog"), parents=[helps], **style
    )
    _flag(parser, "--version", action="version", version=f"dengensha {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, *parents: argparse.ArgumentParser) -> argparse.ArgumentParser:
        does = _say(name)
        return commands.add_parser(name, help=does, description=does, parents=[helps, *parents], **style)

    command("demo", out, common, sample)
    init = command("init", sample)
    _flag(init, "folder", "out", type=Path, metavar="DIR")
    _flag(init, "files", type=Path, nargs="*", metavar="FILE")
    _flag(command("check", scenario, common), "--json", action="store_true")
    command("pack", scenario, out, common)
    for name in ("run", "sweep", "size"):
        command(name, scenario, out, common, spread)
    replan = command("replan", scenario, out, common)
    _flag(replan, "--from", dest="previous", type=Path, required=True, metavar="RESULT")
    _flag(replan, "--at", required=True, metavar="TIME")
    _flag(replan, "--lost", type=int, action="append", default=[], metavar="N")
    _flag(replan, "--counts", type=Path, metavar="FILE")
    _flag(replan, "--fleet", metavar="NAME")
    command("site", scenario, out, common)
    serve = command("serve", spread)
    _flag(serve, "--port", type=int, default=8000, metavar="N")
    _flag(serve, "--data", type=Path, metavar="DIR")
    _flag(serve, "--open", action="store_true")
    _flag(serve, "--host", default="127.0.0.1")
    _flag(serve, "--token")
    _flag(serve, "--workers", "runs_at_once", type=int, metavar="N")
    _flag(serve, "--limit", action="append", default=[], metavar="NAME=VALUE")
    return parser
