"""Numbers as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Iterable
from math import isfinite, nan

_ANGLE = re.compile(
    r"([-+NSEW]|[北南]緯|[東西]経)?(\d+(?:\.\d+)?)(?:[°度d](?:(\d+(?:\.\d+)?)['分m]?)??"
    r"(?:(?<=['分m])(\d+(?:\.\d+)?)(?:''|\"|秒|s)?)?)?([NSEW])?"
)
# What keyboards and word processors put for the marks of degrees, minutes and seconds.
_MARKS = str.maketrans(
    dict.fromkeys("º˚゜ﾟ", "°") | dict.fromkeys("′’‘´`｀ʼ＇", "'") | dict.fromkeys("″”“〃〝〟＂", '"')
)
_UNMARKED = re.compile(r"(?<![\d.])(\d{1,3})([ :.-])(\d\d?)\2(\d\d?(?:\.\d+)?)(?![\d.])")
_DIGITS = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def tidy(cell: str) -> str:
    text = "".join(unicodedata.normalize("NFKC", cell).split()).replace("−", "-")
    return text.strip("\u200b\ufeff").removeprefix("=").removeprefix("'").removeprefix('"')


def uses_decimal_comma(coordinates: Iterable[str]) -> bool:
    """Judged by a file's coordinates, which always have decimals or are too large to be degrees."""
    commas = dots = 0
    for cell in map(tidy, coordinates):
        commas += cell.rfind(",") > cell.rfind(".")
        dots += cell.rfind(".") > cell.rfind(",")
    return commas > dots


def amount(cell: str, decimal_comma: bool) -> float:
    """NaN if it is no number. The mark that is not the decimal one may group thousands."""
    text = re.sub(r"['’]|[人名\"]$", "", tidy(cell))
    group = "." if decimal_comma else ","
    if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(\{group}\d{{3}})+([.,]\d*)?", text):
        text = text.replace(group, "")
    return _number(text.replace(",", "."))


def degrees(cell: str) -> float:
    """Decimal degrees with either mark, or degrees, minutes and seconds. NaN if it is neither."""
    text = unicodedata.normalize("NFKC", cell.translate(_MARKS)).replace(",", ".")
    text = tidy(_UNMARKED.sub(r"\1°\3'\4", text))
    text = re.sub(r"(?<=\d)[\"秒]\.?(\d+)", r".\1", text)  # surveyors write 10″5 for 10.5″
    if angle := _ANGLE.fullmatch(text):
        before, whole, minutes, seconds, after = angle.groups()
        if max(float(minutes or 0), float(seconds or 0)) > 60:
            return nan
        value = float(whole) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
        return -value if (before or after) in ("-", "S", "W", "南緯", "西経") else value
    return _number(text.removesuffix('"'))


def _number(text: str) -> float:
    return float(text) if _DIGITS.fullmatch(text) and isfinite(float(text)) else nan
