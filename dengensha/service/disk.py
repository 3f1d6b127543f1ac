"""Folders that appear whole or not at all, even if the power fails."""

import os
import shutil
from contextlib import suppress
from pathlib import Path
from time import sleep

_PAUSES_SECONDS = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)


def flush(folder: Path) -> None:
    """Wait until everything in `folder` is on the disk."""
    for path in (*folder.rglob("*"), folder):
        _sync(path)


def publish(folder: Path, target: Path) -> None:
    """Move a flushed folder into place."""
    move(folder, target)
    _sync(target.parent)


def move(folder: Path, target: Path) -> Path:
    """Windows refuses while a file in it is open, as to a virus scanner or a worker not yet stopped."""
    for seconds in _PAUSES_SECONDS:
        with suppress(PermissionError):
            return folder.rename(target)
        sleep(seconds)
    return folder.rename(target)


def share(source: Path, target: Path) -> None:
    """Inputs never change, so runs can share one copy and still be deleted in any order."""
    try:
        target.hardlink_to(source)
    except OSError:  # a memory stick's file system has no links
        shutil.copyfile(source, target)


def _sync(path: Path) -> None:
    if path.is_dir() and os.name == "nt":  # Windows cannot open a folder
        return
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
