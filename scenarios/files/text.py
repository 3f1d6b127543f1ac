"""Turning the bytes that people save into text."""

import codecs
import re
import unicodedata
from dataclasses import dataclass

from scenarios.base.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_LEGACY = ("cp932", "euc_jp", "cp1252")
_NOT_ASCII = re.compile(r"[^\x00-\x7f]+")
_HALF_WIDTH_KANA = re.compile(r"[\uff66-\uff9f]{2,}")
_WESTERN = re.compile(r"[À-ÿŒœŠšŽž°€£’‘“”–—«»·\xa0]{1,3}")


@dataclass(frozen=True, slots=True)
class Decoded:
    text: str
    encoding: str


def decode(data: bytes, name: str) -> Decoded:
    """Most bytes are valid in several legacy encodings, so the reading that looks most like words wins.

    General-purpose detectors weigh dozens of encodings and misjudge a table with only a few names in it.
    """
    readings = []
    for encoding in _candidates(data):
        try:
            text = data.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
        except UnicodeDecodeError:
            continue
        if encoding not in _LEGACY:
            return Decoded(text, encoding)
        readings.append((_oddness(text[:200_000], encoding), Decoded(text, encoding)))
    oddness, best = min(readings, key=lambda reading: reading[0], default=(1.0, None))
    if best is None or oddness > 0.6:
        raise InputError(
            "{file}: this is not text in a known encoding, or it mixes two. Save it as UTF-8.", file=name
        )
    kana = readings[0][1]
    if best.encoding == "euc_jp" and kana.encoding == "cp932" and _only_half_width_kana(kana.text):
        one, two = (_NOT_ASCII.findall(reading.text)[0] for reading in (kana, best))
        raise InputError(
            "{file}: it could be Shift_JIS ({one}) or EUC-JP ({two}). Save it as UTF-8.",
            file=name,
            one=one,
            two=two,
        )
    return best


def fold(text: str) -> str:
    """Text as it is compared: without regard to width, case or spaces."""
    return re.sub(r"[\s\u200b\ufeff]", "", unicodedata.normalize("NFKC", text).casefold())


def _candidates(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return (encoding,)
    even, odd = data[0:4000:2].count(0), data[1:4000:2].count(0)
    if even + odd > len(data[:4000]) / 10:
        return ("utf-16-le" if odd > even else "utf-16-be",)
    return ("utf-8", *_LEGACY)


def _only_half_width_kana(text: str) -> bool:
    return all(_HALF_WIDTH_KANA.fullmatch(run) for run in _NOT_ASCII.findall(text))


def _oddness(text: str, encoding: str) -> float:
    """The share of the characters beyond ASCII that ordinary writing would seldom have."""
    odd, total = 0.0, 0
    for run in _NOT_ASCII.findall(text):
        total += len(run)
        if encoding == "cp1252":
            odd += 0.05 * len(run) if _WESTERN.fullmatch(run) else len(run)
        else:
            rest = _HALF_WIDTH_KANA.sub("", run)
            odd += 0.3 * (len(run) - len(rest)) + sum(map(_rarity, rest))
    return odd / max(total, 1)


def _rarity(character: str) -> float:
    """JIS X 0208 puts kana and the everyday kanji first, and rare kanji after them."""
    code = character.encode("euc_jp", "replace")
    if len(code) == 2 and 0xA1 <= code[0] <= 0xCF:
        return 0.0
    return 0.55 if unicodedata.category(character) in ("Lo", "No") else 1.0
