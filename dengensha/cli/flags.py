"""The command line's commands and flags. It imports nothing heavy, so that `--help` is instant."""

import argparse
import atexit
import gc
import io
import sys
from collections.abc import Sequence
from pathlib import Path

from dengensha import __version__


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
    except InputError as error:
        print(f"dengensha: {commands.messages_for(options).error(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("dengensha: interrupted.", file=sys.stderr)
        return 130
    return 0


def _collect_less() -> None:
    """Searching the libraries' objects for garbage, as they load and again at exit, costs about a second."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="dengensha",
        description="Plan where power vehicles stop in a blackout, and compare fleets by simulation.",
        epilog="To see it work: dengensha demo --out demo",
    )
    parser.add_argument("--version", action="version", version=f"dengensha {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    scenario = argparse.ArgumentParser(add_help=False)
    scenario.add_argument("scenario", type=Path, metavar="SCENARIO", help="a TOML file; init writes one")
    out = argparse.ArgumentParser(add_help=False)
    out.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder to write to")
    common = argparse.ArgumentParser(add_help=False)
    common.add_argument("--seed", type=int, metavar="N", help="the same seed gives the same result")
    common.add_argument("--workers", type=int, metavar="N", help="cores to use (default: all)")
    common.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="change a key, as in plan.stops=8"
    )

    spread = argparse.ArgumentParser(add_help=False)
    spread.add_argument(
        "--scheduler", metavar="ADDRESS", help="work on a Dask cluster, not on local processes"
    )

    def command(name: str, does: str, *parents: argparse.ArgumentParser) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=does, description=does, parents=parents)

    command("demo", "run the shipped example, offline", out, common)
    init = command("init", "write a commented scenario to start from")
    init.add_argument("folder", type=Path, metavar="DIR")
    init.add_argument("--language", choices=("en", "ja"), default="en", help="of the comments and the report")
    check = command("check", "read the inputs and say what was understood", scenario, common)
    check.add_argument("--json", action="store_true", help="print JSON")
    command("pack", "gather every input into a folder that runs offline", scenario, out, common)
    command("run", "plan and simulate every fleet, and write the report", scenario, out, common, spread)
    command("sweep", "run every combination of the values in [sweep]", scenario, out, common, spread)
    command("size", "find the smallest fleets that meet the target in [size]", scenario, out, common, spread)
    command("site", "place fixed facilities as [siting] asks", scenario, out, common)
    serve = command("serve", "start the web page and the HTTP API", spread)
    serve.add_argument(
        "--port", type=int, default=8000, metavar="N", help="default: 8000; 0 picks a free one"
    )
    serve.add_argument(
        "--data", type=Path, metavar="DIR", help="where runs are kept (default: your data folder)"
    )
    serve.add_argument("--open", action="store_true", help="open the page in your browser")
    serve.add_argument("--host", default="127.0.0.1", help="any address but loopback needs a token")
    serve.add_argument("--token", help="the secret that users must give; or set DENGENSHA_TOKEN")
    serve.add_argument("--workers", type=int, metavar="N", help="runs to work on at once (default: 2)")
    serve.add_argument(
        "--limit", action="append", default=[], metavar="NAME=VALUE", help="change a limit, as in queue=50"
    )
    return parser
