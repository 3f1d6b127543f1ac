"""Finished parts of a long job, kept on disk so that a killed job can resume."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

from scenarios.base.errors import InputError

FORMAT = 1
EDITION = "0.1.0"
"""Part of every file's name. Change it only when results must be worked out afresh, not at each release."""


class Journal:
    """One file for each part, named by all that the part depends on. Without a folder it keeps nothing."""

    def __init__(self, folder: str | Path | None) -> None:
        self._folder = None if folder is None else Path(folder)

    def read(self, key: str) -> Any:
        """None for a part that is missing or damaged, which is then simply done again."""
        if self._folder is None:
            return None
        try:
            entry = json.loads((self._folder / _name(key)).read_bytes())
            return entry["part"] if entry["format"] == FORMAT else None
        except (OSError, ValueError, LookupError, TypeError):
            return None

    def write(self, key: str, part: Any) -> None:
        if self._folder is None:
            return
        aside = self._folder / f"{os.getpid()}.partial"
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            with aside.open("w", encoding="utf-8") as file:
                json.dump({"format": FORMAT, "part": part}, file, allow_nan=False)
                file.flush()
                os.fsync(file.fileno())
            aside.replace(self._folder / _name(key))
        except OSError as error:
            raise InputError(
                "Cannot write to {folder} ({cause}). Is the disk full?",
                folder=self._folder,
                cause=error.strerror,
            ) from error


def _name(key: str) -> str:
    named = f"{EDITION}\n{key}"
    return f"{hashlib.sha256(named.encode()).hexdigest()[:32]}.json"
