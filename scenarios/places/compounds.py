"""A school's gym and its playground are one place to a listener. Such a place is a compound."""

import re
import unicodedata

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from scenarios.base.arrays import Floats, Ints
from scenarios.files.text import fold

COMPOUND_METRES = 400.0
_GAP = r"\s・/,:(\[\-–"
_PARTS = (
    r"(?:第?[\d一二三]|屋内|屋外|多目的|サブ)?"
    r"(?:体育館|運動場|グラウンド|グランド|校庭|園庭|駐車場|武道場|武道館|柔剣道場|格技場|講堂|校舎|プール|別館)",
    rf"(?:(?<=[{_GAP}校園館院])|(?<=センター))[^{_GAP}校園館院]{{1,6}}(?:棟|校舎|体育館|駐車場)",
    r"(?:[a-z東西南北新本]|第?\d+号?|管理|校舎|教室)棟",
    r"\b(?:gym|gymnasium|playground|car park|parking(?: lot)?|annexe?)",
    r"\b(?:sports hall|(?:playing|sports) fields?)",
)
_PART = re.compile(rf"(?<=.)[{_GAP}]*(?:{'|'.join(_PARTS)})[)\]]?$", re.IGNORECASE)
# Maps call a school 御前崎市立浜岡中学校, and lists call it 浜岡中学校.
_FOUNDER = re.compile(r"^.{0,6}?[市区町村]立(?=.+[小中]学校$)")
_OWNER = re.compile(r"^.{0,6}?[都道府県市区町村]立(?=.{3})|^.{2,5}市(?=.{5})")
_SCHOOL = re.compile(r"(校|school)$", re.IGNORECASE)


def without_parts(name: str) -> str:
    name = unicodedata.normalize("NFKC", name).strip()
    while fold(shorter := _PART.sub("", name)) and shorter != name:
        name = shorter
    return name


def stem(name: str) -> str:
    """What the parts of one compound have in common, as it is compared."""
    return _FOUNDER.sub("", fold(without_parts(name)))


def without_owner(name: str) -> str:
    """As names are compared between lists, of which one may put the town or prefecture in front."""
    return _OWNER.sub("", fold(name))


def bare_stem(name: str) -> str:
    return without_owner(stem(name))


def is_part(name: str) -> bool:
    return fold(without_parts(name)) != fold(name)


def same_and_near(keys: pd.Series, xy: Floats, metres: float) -> Ints:
    """For each place, the first of those that share its key and lie within `metres`, or are so linked."""
    first = np.arange(len(keys))
    for rows in map(np.asarray, keys.groupby(keys.to_numpy()).indices.values()):
        if len(rows) > 1:
            for one, other in rows[KDTree(xy[rows]).query_pairs(metres, output_type="ndarray")]:
                low, high = sorted((first[one], first[other]))
                first[rows[first[rows] == high]] = low
    return first


def merged(places: pd.DataFrame, xy: Floats) -> pd.DataFrame:
    """One row for each compound: the whole if that is among them, and otherwise the first part."""
    names = places["name"].tolist()
    stems = pd.Series([stem(name) or f" {row}" for row, name in enumerate(names)], dtype=object)
    compounds: dict[int, list[int]] = {}
    for row, first in enumerate(same_and_near(stems, xy, COMPOUND_METRES).tolist()):
        compounds.setdefault(first, []).append(row)
    kept = [min(rows, key=lambda row: is_part(names[row])) for rows in compounds.values()]
    for row, rows in zip(kept, compounds.values(), strict=True):
        if len(rows) > 1 and is_part(names[row]) and _SCHOOL.search(whole := without_parts(names[row])):
            names[row] = whole
    return places.assign(name=names).iloc[kept].reset_index(drop=True)
