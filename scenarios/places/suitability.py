"""Which listed places are no stop: those not safe from the hazard, and those not meant for a crowd."""

import re

import numpy as np
import pandas as pd

from scenarios.base.arrays import Bools, Ints
from scenarios.base.errors import InputError
from scenarios.base.notes import Note
from scenarios.base.plane import Plane
from scenarios.base.translatable import some
from scenarios.files.text import fold
from scenarios.places.compounds import COMPOUND_METRES, bare_stem, same_and_near
from scenarios.places.sites import called
from scenarios.settings.sections import Settings

# △ and "upstairs only" are not among them: a vehicle and its queue stand on the ground.
_SAFE = "1 1.0 true yes y o ○ 〇 ◯ ◎ ● ✓ ✔ レ 可 適 有 あり 対応 指定"
_STRUCTURE = re.compile(
    r"(避難|津波)(用)?(タワー|塔|やぐら|デッキ|ステージ|台|マウンド|路)|階段|歩道橋|屋上|命山"
    r"|(evacuation|tsunami|escape)(tower|platform)|stair(s|case|way)|footbridge|rooftop"
)
_WELFARE = re.compile(r"福祉避難|welfareshelter|^福祉$|^welfare$")
_IN_NEED = re.compile(r"要配慮|要援護|高齢|障害|障がい|妊産婦|乳幼児|要介護")
_FOR_ALL = re.compile(r"一般|全住民|兼")
# In GSI's ids, the last digits but one are 11 for a general shelter and 12 for a welfare shelter.
_GENERAL_ID, _WELFARE_ID = r"e\d{10}11\w", r"e\d{10}12\w"


def with_verdicts(places: pd.DataFrame, hazard: str | None, notes: list[Note]) -> pd.DataFrame:
    """With `unsuited`: hazard, welfare, structure or nothing. One list speaks for another that is silent."""

    def column(name: str) -> pd.Series:
        return places.reindex(columns=[name], fill_value="")[name].fillna("").astype(str).map(fold)

    def says(name: str, pattern: re.Pattern[str]) -> Bools:
        return np.array([bool(pattern.search(cell)) and not _FOR_ALL.search(cell) for cell in column(name)])

    compound = _compounds(places)

    def anywhere(holds: Bools) -> Bools:
        return np.isin(compound, compound[holds])

    welfare = says("name", _WELFARE) | says("category", _WELFARE) | says("admits", _IN_NEED)
    general = column("common_id").str.fullmatch(_GENERAL_ID).to_numpy(bool)
    welfare |= column("common_id").str.fullmatch(_WELFARE_ID).to_numpy(bool)
    welfare &= ~anywhere(general)
    structure = says("name", _STRUCTURE) | says("category", _STRUCTURE)
    unsafe = np.zeros(len(places), bool)
    if hazard:
        told = places.reindex(columns=[hazard])[hazard].notna().to_numpy()
        safe = column(hazard).isin(_SAFE.split()).to_numpy()
        unsafe = np.where(told, ~safe, anywhere(told) & ~anywhere(safe))
        for file, count in places.file[~anywhere(told)].value_counts(sort=False).items():
            notes.append(Note("hazard_unknown", {"file": file, "count": int(count)}, warning=True))
    return places.assign(
        unsuited=np.select([unsafe, welfare, structure], ["hazard", "welfare", "structure"], "")
    )


def judged_alike(found: pd.DataFrame | None, listed: pd.DataFrame | None) -> pd.DataFrame | None:
    """The map's places, with the verdict of any list that has them too."""
    if found is None or listed is None or found.empty:
        return found
    compound = _compounds(pd.concat([listed, found], ignore_index=True))[len(listed) :]
    return found.assign(unsuited=listed.unsuited.reset_index(drop=True).reindex(compound).to_numpy())


def left_out(sites: pd.DataFrame, settings: Settings, notes: list[Note]) -> Bools:
    """A ticket plan that names no hazard keeps every site. Those in plan.must_visit are always kept."""
    why = sites.reindex(columns=["unsuited"]).unsuited.astype(object).fillna("").to_numpy(copy=True)
    if settings.area.every_site or not (settings.notice or settings.area.hazard):
        why[why != "hazard"] = ""
    if (why != "").any():
        for place in settings.plan.must_visit:
            why[called(sites, place) if isinstance(place, str) else []] = ""
    if (why != "").all():
        raise InputError(
            "No listed place is left to stop at: none is marked as safe from area.hazard, or all are welfare "
            "shelters, stairs or towers. List others, clear area.hazard, or set area.every_site."
        )
    for reason in ("hazard", "welfare", "structure"):
        if names := sites["name"][why == reason].tolist():
            notes.append(Note(f"unsuited_{reason}", {"count": len(names), "names": some(names, 50)}))
    return np.asarray(why != "")


def _compounds(places: pd.DataFrame) -> Ints:
    stems = pd.Series([bare_stem(name) or f" {row}" for row, name in enumerate(places["name"])], dtype=object)
    lonlat = places[["lon", "lat"]].to_numpy(float)
    return same_and_near(stems, Plane(*lonlat[0]).xy(lonlat), COMPOUND_METRES)
