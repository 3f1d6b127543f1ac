"""The hash by which packs, reports and caches know a file."""

import hashlib
from pathlib import Path

from scenarios.files.gis import parts_of


def files_in(folder: Path) -> dict[str, Path]:
    """By their paths within it."""
    return dict(
        sorted((file.relative_to(folder).as_posix(), file) for file in folder.rglob("*") if file.is_file())
    )


def sha256_of(path: Path) -> str:
    if path.is_dir():
        listing = "".join(f"{sha256_of(file)}  {name}\n" for name, file in files_in(path).items())
        return hashlib.sha256(listing.encode(errors="replace")).hexdigest()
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
