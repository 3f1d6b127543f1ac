"""Uploaded files, put side by side in one folder under names that cannot lead out of it."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath, PureWindowsPath
from stat import S_ISLNK
from typing import IO
from zipfile import ZipFile, ZipInfo

from dengensha.service import disk
from dengensha.service.limits import MOST_FILES, Limits
from dengensha.service.problems import RefusalError, is_disk_full
from scenarios.base.limits import MB

SCENARIO = "scenario.toml"
SUFFIXES = (
    ".tif", ".tiff", ".hgt",
    ".toml", ".pbf", ".osm", ".xml", ".graphml", ".json", ".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".zip",
    ".xls", ".ods", ".geojson", ".topojson", ".gpkg", ".kml", ".kmz", ".shp", ".shx", ".dbf", ".prj", ".cpg",
)  # fmt: skip
# What Windows forbids; ~ for a home folder; and the ! and ; by which pyogrio splits a path.
_UNSAFE = re.compile(
    r'[\x00-\x1f\x7f<>:"/\\|?*!;]|^[.~ ]|^(con|prn|aux|nul|com\d|lpt\d) *\.', flags=re.IGNORECASE
)
_LONGEST_NAME_BYTES = 200
_UTF8_NAME = 0x800


class Uploads:
    """Fills one run's inputs. Any TOML file is the scenario, and so is a zip that holds one."""

    def __init__(self, folder: Path, limits: Limits) -> None:
        self.folder, self._limits = folder, limits
        self.digests: dict[str, str] = {}
        self._inherited: set[str] = set()
        self._bytes = 0
        folder.mkdir(parents=True)

    def add(self, name: str, content: IO[bytes]) -> None:
        if name.lower().endswith(".zip"):
            with _reading_zip(name), ZipFile(content) as archive:
                entries = [(_entry_name(entry, name), entry) for entry in archive.infolist()]
                entries = [(each, entry) for each, entry in entries if _is_input(each) and not entry.is_dir()]
                if any(each.lower().endswith(".toml") for each, _ in entries):
                    for each, entry in entries:
                        with archive.open(entry) as member:
                            self._write(each, member)
                    return
            content.seek(0)
        self._write(name, content)

    def inherit(self, folder: Path, digests: dict[str, str]) -> None:
        """Take another run's inputs, but for those that were uploaded anew."""
        taken = {_dataset(name) for name in self.digests}
        for path in folder.iterdir():
            if _dataset(path.name) not in taken:
                disk.share(path, self.folder / path.name)
                self._inherited.add(path.name)
                if path.name in digests:
                    self.digests[path.name] = digests[path.name]

    def besides(self, named: Iterable[str], among: Iterable[str]) -> list[str]:
        """Those `among` the files that are not `named`. A shapefile's .shp stands for all its parts."""
        used = {_dataset(name) for name in (*named, SCENARIO)}
        names = sorted(set(among), key=lambda name: (name.casefold() == _dataset(name), name))
        return sorted({_dataset(name): name for name in names if _dataset(name) not in used}.values())

    def drop_unused(self, named: Iterable[str]) -> None:
        """A list of homes that was replaced must not travel on with the what-ifs and their downloads."""
        used = {_dataset(name) for name in (*named, SCENARIO)}
        if SCENARIO in self._inherited:  # a file sent with a what-if is meant to count
            for name in sorted(self.digests.keys() - self._inherited):
                if _dataset(name) not in used:
                    raise RefusalError(422, "not_named", "files", name=name)
        for name in (name for name in self._inherited if _dataset(name) not in used):
            (self.folder / name).unlink()
            self.digests.pop(name, None)

    def _write(self, given: str, content: IO[bytes]) -> None:
        name = unicodedata.normalize("NFC", given)
        if _UNSAFE.search(name) or len(name.encode(errors="replace")) > _LONGEST_NAME_BYTES:
            raise RefusalError(422, "file_name", "files", name=given[:100])
        if not _is_input(name):
            raise RefusalError(422, "file_kind", "files", name=name, kinds=" ".join(SUFFIXES))
        name = SCENARIO if name.lower().endswith(".toml") else name
        if name.casefold() in map(str.casefold, self.digests):
            raise RefusalError(
                422, "two_scenarios" if name == SCENARIO else "file_twice", "files", name=given
            )
        if len(self.digests) >= MOST_FILES:
            raise RefusalError(413, "many_files", "files", limit=MOST_FILES)
        digest = hashlib.sha256()
        with (self.folder / name).open("xb") as file:
            while chunk := content.read(MB):
                self._count(len(chunk))
                digest.update(chunk)
                file.write(chunk)
        self.digests[name] = digest.hexdigest()

    def _count(self, size: int) -> None:
        self._bytes += size
        if self._bytes > self._limits.upload_mb * MB:
            raise RefusalError(413, "too_large", "upload_mb", limit=self._limits.upload_mb)


def _dataset(name: str) -> str:
    """The parts of a shapefile stay or go together."""
    return re.sub(r"\.(shx|dbf|prj|cpg)$", ".shp", name.casefold())


def _is_input(name: str) -> bool:
    return name.lower().endswith(SUFFIXES) and not name.startswith(".")


def _entry_name(entry: ZipInfo, archive: str) -> str:
    """Without its folders."""
    name = entry.filename
    if not entry.flag_bits & _UTF8_NAME:  # as macOS and Japanese Windows write them
        for encoding in ("utf-8", "cp932"):
            try:
                name = entry.orig_filename.encode("cp437").decode(encoding)
                break
            except UnicodeError:
                continue
    path = PurePosixPath(name.replace("\\", "/"))
    if PureWindowsPath(name).anchor or ".." in path.parts or S_ISLNK(entry.external_attr >> 16):
        raise RefusalError(422, "zip_escapes", "files", name=archive, entry=name[:100])
    return path.name


@contextmanager
def _reading_zip(name: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # each kind of compression has its own errors
        if isinstance(error, RefusalError) or is_disk_full(error):
            raise
        raise RefusalError(422, "zip_damaged", "files", name=name) from None
