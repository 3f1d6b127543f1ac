"""How much input is accepted. Each limit is well above what the largest city needs."""

from pathlib import Path
from zipfile import ZipFile

from scenarios.base.errors import InputError
from scenarios.base.translatable import Text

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
TIMETABLE_PAIRS = 30_000_000
"""Homes times places."""
FACILITIES = 500
VEHICLES = 1000
"""In one fleet."""
CONNECTED_POINTS = 2000
_CUT_DOWN = Text("Cut it down to the area.")


def check_size(path: Path, most: int = FILE_BYTES, advice: str = _CUT_DOWN) -> None:
    if (size := path.stat().st_size) > most:
        raise InputError(
            "{file}: it is {size:,.0f} MB, and the limit is {most:,} MB. {advice}",
            file=path.name,
            size=size / MB,
            most=most // MB,
            advice=advice,
        )


def check_unzipped(archive: ZipFile, name: str) -> None:
    """The stated sizes can be trusted, as `zipfile` never reads past them."""
    if (size := sum(entry.file_size for entry in archive.infolist())) > UNZIPPED_BYTES:
        raise InputError(
            "{file}: it unzips to {size:,.0f} MB, and the limit is {most:,} MB.",
            file=name,
            size=size / MB,
            most=UNZIPPED_BYTES // MB,
        )


def check_count(count: float, most: int, what: str, where: str) -> None:
    if count > most:
        raise InputError(
            "{where}: there are {count:,.0f} {what}, and the limit is {most:,}. Split the area.",
            where=where,
            count=count,
            what=what,
            most=most,
        )


def check_memory(size: float, what: str) -> None:
    """`size` is the bytes in the largest tables that the work would allocate."""
    if size > 100 * MB and size > (most := memory_bytes()):
        raise InputError(
            "Planning for {what} needs at least {size:,.1f} GB of memory, and there is {most:,.1f} GB. "
            "Split the area, or list fewer places.",
            what=what,
            size=size / 2**30,
            most=most / 2**30,
        )


def memory_bytes() -> int:
    """The computer's memory, or any lower cap on this process."""
    import psutil

    process, total = psutil.Process(), psutil.virtual_memory().total
    cap = process.rlimit(psutil.RLIMIT_AS)[0] if hasattr(process, "rlimit") else -1
    return int(min(total, cap) if cap > 0 else total)
