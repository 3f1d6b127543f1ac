"""The hash by which packs, reports and caches know a file."""

import hashlib
from pathlib import Path

from scenarios.files.gis import parts_of


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def fingerprint(path: Path) -> str:
    """Of a file's name and content, wherever it lies. One that cannot be read is left to its reader."""
    digest = hashlib.sha256(path.name.encode())
    try:
        for part in parts_of(path):
            digest.update(bytes.fromhex(sha256_of(part)))
    except OSError:
        return str(path)
    return digest.hexdigest()
