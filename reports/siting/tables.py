"""Fixed sites as tables. Sites are numbered from 1, in building order."""

import numpy as np
import pandas as pd

from reports.siting.result import FinishedSiting
from scenarios.siting.inputs import XY

FIGURES = ("mean_km", "p95_km", "longest_km")
_OWN = ("residents", "covered", "share", *FIGURES, "mean_cost", "capacity", "region")


def sites(result: FinishedSiting) -> pd.DataFrame:
    found = result.placed.sites
    table = found[["name", *_axes(result), "stage", *(column for column in _OWN if column in found)]]
    table = table.replace(np.inf, np.nan)
    table.insert(0, "number", np.arange(1, len(table) + 1))
    return table


def stages(result: FinishedSiting) -> pd.DataFrame:
    placed = result.placed
    rows = [
        {"stage": stage.number, "sites": int((placed.sites.stage <= stage.number).sum())}
        | {figure: getattr(stage.spread, figure) for figure in FIGURES}
        | {name: values[stage.number - 1] for name, values in placed.stage_figures.items() if stage.number}
        for stage in placed.stages
    ]
    return pd.DataFrame(rows).replace(np.inf, np.nan)


def assignments(result: FinishedSiting) -> pd.DataFrame:
    inputs, last = result.inputs, result.placed.stages[-1]
    columns = ["name", *_axes(result), "people", "site", "km", "reason"]
    if last.site is None or last.km is None:
        return pd.DataFrame(columns=columns)
    homes = inputs.homes.assign(site=last.site + 1, km=last.km, reason="")
    if last.covered is not None:
        homes.loc[~last.covered, "reason"] = "not_covered"
    homes.loc[last.site < 0, ["site", "km", "reason"]] = (0, np.nan, "no_path")
    if len(inputs.cut_off):
        homes = pd.concat([homes, inputs.cut_off.assign(site=0, km=np.nan)], ignore_index=True)
    return homes.assign(site=homes.site.astype("Int64").replace(0, pd.NA))[columns].reset_index(drop=True)


def _axes(result: FinishedSiting) -> list[str]:
    return XY if result.inputs.plane is None else ["lat", "lon"]
