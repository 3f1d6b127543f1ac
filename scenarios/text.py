"""Turning the bytes that people save into text."""

import unicodedata
from dataclasses import dataclass

from scenarios.errors import InputError


@dataclass(frozen=True, slots=True)
class Decoded:
    text: str
    encoding: str


def decode(data: bytes, name: str) -> Decoded:
    for encoding in ("utf-8-sig", "cp932"):
        try:
            return Decoded(data.decode(encoding), encoding)
        except UnicodeDecodeError:
            continue
    raise InputError(f"{name}: this is not text in a known encoding. Save it as UTF-8.")


def fold(text: str) -> str:
    """Text as it is compared: without regard to width, case or spaces."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())
