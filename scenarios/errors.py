"""The one error that means "your input, not our bug"."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path


class InputError(ValueError):
    """Bad input. The message names the file, the place in it, the value and the way out."""


def suggestion(word: str, known: Iterable[str]) -> str:
    choices = list(known)
    if near := get_close_matches(word.lower(), choices, n=1, cutoff=0.55):
        return f"Did you mean {near[0]!r}?"
    return f"Choose from: {', '.join(choices)}."


def some(items: Sequence[object], shown: int = 5) -> str:
    """The first few items, and how many more there are."""
    text = "; ".join(str(item) for item in items[:shown])
    return text if len(items) <= shown else f"{text}; and {len(items) - shown:,} more"


@contextmanager
def reading(path: Path, kind: str) -> Iterator[None]:
    """Report whatever a parser raises on a damaged file as an InputError that names the file."""
    if not path.is_file():
        problem = "this is a folder, not a file" if path.is_dir() else "no such file"
        raise InputError(f"{path}: {problem}. Paths in a scenario are relative to the scenario file.")
    if path.stat().st_size == 0:
        raise InputError(f"{path.name}: the file is empty.")
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # parsers share no base class
        detail = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"{path.name}: cannot be read as {kind} ({detail}). It may be damaged or cut short; "
            "save or download it again."
        ) from error
