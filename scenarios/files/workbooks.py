"""The sheets of an Excel or OpenDocument workbook, as rows of text."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from zipfile import ZipFile

from scenarios.base import limits

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
Sheet = tuple[str, Iterator[list[str]]]


def is_workbook(path: Path) -> bool:
    """By content, as office systems export text under the name .xls, and users rename files."""
    return _signature(path) in (_ZIP, _OLD_EXCEL)


def sheets(path: Path) -> Iterator[Sheet]:
    if _signature(path) == _OLD_EXCEL:
        return _by_calamine(path)
    with ZipFile(path) as archive:
        limits.check_unzipped(archive, path.name)
        is_xlsx = not {"content.xml", "xl/workbook.bin"} & set(archive.namelist())
    return _by_openpyxl(path) if is_xlsx else _by_calamine(path)


def _signature(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4)


def _by_openpyxl(path: Path) -> Iterator[Sheet]:
    """It reads row by row. Calamine would allocate the whole rectangle out to any stray cell."""
    import openpyxl

    with path.open("rb") as file:
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # some programs state them wrongly
            yield sheet.title, map(_as_text, sheet.values)


def _by_calamine(path: Path) -> Iterator[Sheet]:
    from python_calamine import CalamineWorkbook

    with path.open("rb") as file:
        try:
            book = CalamineWorkbook.from_filelike(file)
            found = [(name, book.get_sheet_by_name(name).to_python(False)) for name in book.sheet_names]
        except BaseException as error:
            # Rust's panic is no Exception, and cannot be imported.
            if type(error).__name__ == "PanicException":
                raise OSError(error) from None
            raise
    for name, rows in found:
        yield name, map(_as_text, rows)


def _as_text(row: Iterable[object]) -> list[str]:
    cells = (int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in row)
    return ["" if cell is None else str(cell) for cell in cells]
