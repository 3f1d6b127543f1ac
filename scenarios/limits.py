"""How much input is accepted. Each limit is well above what the largest city needs."""

from pathlib import Path
from zipfile import ZipFile

from scenarios.errors import InputError

MB = 2**20
FILE_BYTES = 500 * MB
PBF_BYTES = 4000 * MB
WHOLE_PBF_BYTES = 100 * MB
"""Larger ones are regional extracts, which need a boundary to be cut to."""
SCENARIO_BYTES = 1 * MB
UNZIPPED_BYTES = 1000 * MB
ROWS = 2_000_000
RESIDENTS = 20_000_000
PLANNED_RESIDENTS = 5_000_000
PLANNED_HOMES = 200_000
PLACE_KM2 = 6000
PLANE_KM = 1e7
SITING_DISTANCES = 60_000_000
"""Homes times candidates."""
CONNECTED_POINTS = 2000


def check_size(path: Path, most: int = FILE_BYTES, advice: str = "Cut it down to the area.") -> None:
    if (size := path.stat().st_size) > most:
        raise InputError(
            f"{path.name}: it is {size / MB:,.0f} MB, and the limit is {most // MB:,} MB. {advice}"
        )


def check_unzipped(archive: ZipFile, name: str) -> None:
    """The stated sizes can be trusted, as `zipfile` never reads past them."""
    if (size := sum(entry.file_size for entry in archive.infolist())) > UNZIPPED_BYTES:
        raise InputError(
            f"{name}: it unzips to {size / MB:,.0f} MB, and the limit is {UNZIPPED_BYTES // MB:,} MB."
        )


def check_count(count: float, most: int, what: str, where: str) -> None:
    if count > most:
        raise InputError(
            f"{where}: there are {count:,.0f} {what}, and the limit is {most:,}. Split the area."
        )
