"""The user's changes to the list of sites: places added, moved or renamed."""

from collections.abc import Sequence

import pandas as pd

from scenarios.base.errors import InputError
from scenarios.base.notes import Note
from scenarios.files.text import fold
from scenarios.places.sites import find_site, given_sites
from scenarios.roads.network import Roads
from scenarios.settings.sections import PlaceEdit


def edited(
    roads: Roads, sites: pd.DataFrame, edits: Sequence[PlaceEdit], notes: list[Note]
) -> tuple[Roads, pd.DataFrame]:
    """An edited place stands alone, even if it was part of a compound."""
    if not edits:
        return roads, sites
    old = {
        at: find_site(sites, edit.replaces, "area.places") for at, edit in enumerate(edits) if edit.replaces
    }
    points = pd.DataFrame(
        [edit.point or sites[["lat", "lon"]].iloc[old[at]].tolist() for at, edit in enumerate(edits)],
        columns=["lat", "lon"],
    ).assign(name=[edit.name.strip() for edit in edits], origin="")
    sites = sites.drop(index=sites.index[list(old.values())])
    taken = set(sites["name"].map(fold))
    for name in points["name"]:
        if fold(name) in taken:
            raise InputError(
                "area.places: two places would be called {name!r}. Give one another name.", name=name
            )
        taken.add(fold(name))
    roads, new = given_sites(roads, points, notes)
    if "compound" in sites:
        new = new.assign(stem=new["name"].map(fold), compound=range(-len(new), 0))
    sites = pd.concat([sites, new], ignore_index=True)
    return roads, sites.assign(compound=pd.factorize(sites.compound)[0]) if "compound" in sites else sites
