"""`python -m benchmarks.release [row...]`. It needs git, and the project's history."""

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.common import hardware, print_table
from benchmarks.release.rows import ROWS
from benchmarks.release.tree import RELEASE, Tree

HEADER = ["Work", "Released, s", "Now, s", "Times as fast", "Released result", "Result now", "Target"]


def compared(names: Sequence[str], released: Tree, today: Tree) -> Iterator[list[str]]:
    for name in names:
        work, measure, target = ROWS[name]
        then, now = measure(released), measure(today)
        ratio = then.seconds / now.seconds
        verdict = f"{target:g}: {'met' if ratio >= target else 'MISSED'}"
        yield [
            work,
            f"{then.seconds:.2f}",
            f"{now.seconds:.2f}",
            f"{ratio:.1f}",
            then.score,
            now.score,
            verdict,
        ]


def main(names: Sequence[str]) -> None:
    if unknown := set(names) - set(ROWS):
        sys.exit(f"No row is called {min(unknown)}. Choose from {', '.join(ROWS)}.")
    print(f"{hardware()}. Wall time.")
    with TemporaryDirectory() as folder:
        trees = Tree.released(Path(folder, "released")), Tree.today(Path(folder, "today"))
        print_table(f"Against the release, {RELEASE}", HEADER, compared(names or list(ROWS), *trees))


if __name__ == "__main__":
    main(sys.argv[1:])
