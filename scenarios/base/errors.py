"""The one error that means "your input, not our bug"."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path

from scenarios.base.translatable import Text


class InputError(ValueError):
    """Bad input. The message names the file, the place in it, the value and the way out.

    It is English. Its `values` are given apart so that the command line and the service can translate it.
    """

    def __init__(self, message: str, /, **values: object) -> None:
        super().__init__(Text(message, **values) if values else message)


class DownloadError(InputError):
    """The network or a map server failed, so the same input may work later."""


def suggestion(word: str, known: Iterable[str]) -> str:
    choices = list(known)
    if near := get_close_matches(word.lower(), choices, n=1, cutoff=0.55):
        return Text("Did you mean {near!r}?", near=near[0])
    return Text("Choose from: {choices}.", choices=", ".join(choices))


@contextmanager
def reading(path: Path, kind: str) -> Iterator[None]:
    """Report whatever a parser raises on a damaged file as an InputError that names the file."""
    if not path.is_file():
        problem = Text("this is a folder, not a file") if path.is_dir() else Text("no such file")
        raise InputError(
            "{path}: {problem}. Paths in a scenario are relative to the scenario file.",
            path=path,
            problem=problem,
        )
    if path.stat().st_size == 0:
        raise InputError("{file}: the file is empty.", file=path.name)
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # parsers share no base class
        detail = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            "{file}: cannot be read as {kind} ({detail}). It may be damaged or cut short; save or "
            "download it again.",
            file=path.name,
            kind=kind,
            detail=detail,
        ) from error
