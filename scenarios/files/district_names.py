"""The names of districts, as they are read out and as they are compared."""

import re

import pandas as pd

from scenarios.files.text import fold

_DOUBLED = re.compile(r"^([一-龥ヶケノ]{2,})\1")
_FORMS = str.maketrans("ヶヵがガカ之の篭舘澤濱邊邉嶋嶌﨑髙龍國", "ケケケケケノノ籠館沢浜辺辺島島崎高竜国")
_NUMERAL = re.compile(r"([一二三四五六七八九]?十)?([一二三四五六七八九]?)(?=丁目|区|号|条|番町)")
_DIGITS = "一二三四五六七八九"


def undoubled(names: pd.Series) -> pd.Series:
    """The census joins a village and its part, as in 佐倉佐倉一区. People say 佐倉一区."""
    known = set(names)
    shorter = {name: _DOUBLED.sub(r"\1", name) for name in known}
    return names.map({name: name if new in known else new for name, new in shorter.items()})


def district_key(name: str) -> str:
    """Equal for the ways in which offices spell one district."""
    key = _DOUBLED.sub(r"\1", re.sub(r"大字|^字", "", fold(name))).translate(_FORMS)
    return _NUMERAL.sub(_in_digits, key)


def _in_digits(numeral: re.Match[str]) -> str:
    tens = max(1, _DIGITS.find(numeral[1][0]) + 1) if numeral[1] else 0
    return str(10 * tens + (_DIGITS.index(numeral[2]) + 1 if numeral[2] else 0) or "")
