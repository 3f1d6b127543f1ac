"""Progress on the terminal."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from tqdm import tqdm

from reports.common.messages import Messages
from scenarios.base.progress import Listener

QUIET_SECONDS = 3.0


@contextmanager
def progress_bars(messages: Messages) -> Iterator[Listener]:
    """One bar that clears itself; or, in a log, a line now and then while the work is long."""
    bar = tqdm(leave=False, disable=None, bar_format="{desc} {percentage:3.0f}% |{bar:24}| {elapsed}")
    last_line, said, told_of_compiling = monotonic(), "", False

    def show(stage: str, done: int, total: int) -> None:
        nonlocal last_line, said, told_of_compiling
        name = messages(f"stage.{stage}")
        if stage == "compiling":
            if not told_of_compiling:
                bar.write(name, file=sys.stderr)
            told_of_compiling = True
        elif not bar.disable:
            bar.total, bar.n = max(total, 1), done
            bar.set_description_str(name)
        elif monotonic() - last_line > QUIET_SECONDS:
            if (line := f"{name} {done / max(total, 1):.0%}") != said:
                print(line, file=sys.stderr, flush=True)
            last_line, said = monotonic(), line

    with bar:
        yield show
