"""CSV files that Excel opens safely."""

import pandas as pd

from reports.common.clock import Clock

_FORMULA = r"^(?=\s*[=+\-@＝＋－＠]|[\t\r])"


def with_clock(table: pd.DataFrame, clock: Clock, *columns: str) -> pd.DataFrame:
    """Adds the day and time of day to columns of minutes."""
    for column in columns:
        minutes = table[column].unique()
        shown = {f"{column}_day": clock.day, f"{column}_time": clock.time}
        table = table.assign(
            **{name: table[column].map({at: read(at) for at in minutes}) for name, read in shown.items()}
        )
    return table


def csv_bytes(table: pd.DataFrame, decimals: int = 2) -> bytes:
    """UTF-8 with the mark that Excel needs for Japanese, and with text that looks like a formula disarmed."""
    table = table.round({column: 7 if _is_fine(column) else decimals for column in table.columns})
    for column in table.select_dtypes(exclude=["number", "bool"]):
        text = table[column].fillna("").astype(str).astype(object)
        table[column] = text.str.replace(_FORMULA, "'", regex=True)
    return str(table.to_csv(index=False, lineterminator="\r\n")).encode("utf-8-sig")


def _is_fine(column: str) -> bool:
    """Coordinates, shares and the values of dotted scenario keys need more decimals than minutes do."""
    return column in ("lat", "lon", "slot_use", "leave_out_percent") or "share" in column or "." in column
