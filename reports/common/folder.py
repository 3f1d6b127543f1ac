"""Writing a set of files all together or not at all."""

import json
import secrets
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from scenarios.base.errors import InputError


def check_writable(folder: Path) -> None:
    """Fail before the long work, not after it."""
    existing = next(path for path in (folder, *folder.resolve().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(
            "{existing} is a file, so the results cannot go in {folder}. Choose another folder.",
            existing=existing,
            folder=folder,
        )


def report_files(page: str, document: Any) -> dict[str, bytes]:
    """The files that end every result. result.json is last, as it marks the set as whole."""
    text = json.dumps(document, ensure_ascii=False, allow_nan=False)
    return {"report.html": page.encode(), "result.json": text.encode()}


def write_report(
    folder: Path, files: Mapping[str, bytes], page: str, document: Any, stale: Iterable[str] = ()
) -> Path:
    """Returns the report's path."""
    write_folder(folder, {**files, **report_files(page, document)}, stale)
    return folder / "report.html"


def write_folder(folder: Path, files: Mapping[str, bytes | Path], stale: Iterable[str] = ()) -> None:
    """Put `files`, each its content or a file to copy, in `folder`, leaving all else but the `stale`.

    Everything is written aside first. Then all the old files move out before any new one moves in, so
    that two runs never mix; on any failure they move back. The last of `files` is the first out and the
    last in: where it is present, the set is whole.
    """
    check_writable(folder)
    if blocked := [name for name in files if (folder / name).is_dir()]:
        raise InputError(
            "{path} is a folder, where a file has to go. Move it away.", path=folder / blocked[0]
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Not by mkdtemp: its folder is private, and on Windows the files would stay so when they move out.
        (aside := folder / f".dengensha-{secrets.token_hex(6)}").mkdir()
        _swap_in(folder, aside, files, [name for name in stale if (folder / name).is_file()])
    except OSError as error:
        raise InputError(
            "Cannot write to {folder} ({cause}); what was there is unchanged. Is one of its files open "
            "in Excel, or the disk full?",
            folder=folder,
            cause=error.strerror or str(error),
        ) from error


def _swap_in(folder: Path, aside: Path, files: Mapping[str, bytes | Path], stale: list[str]) -> None:
    old = dict.fromkeys([*reversed(list(files)), *stale])
    moves = [(folder / name, aside / f"old-{name}") for name in old if (folder / name).exists()]
    moves += [(aside / name, folder / name) for name in files]
    done = []
    try:
        for name, content in files.items():
            if isinstance(content, Path):
                shutil.copyfile(content, aside / name)
            else:
                (aside / name).write_bytes(content)
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        shutil.rmtree(aside, ignore_errors=True)  # not reached while it still holds an old file
        raise
    shutil.rmtree(aside, ignore_errors=True)
