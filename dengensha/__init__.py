"""Plan, simulate and compare power-vehicle tours. Only the names in `__all__` are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dengensha._shadowing import refuse_if_hidden

if TYPE_CHECKING:
    from dengensha.arrays import Timetable, Tours, plan_timetable, plan_tours
    from dengensha.jobs.replan import replan
    from dengensha.jobs.run.job import run
    from dengensha.jobs.run.result import Result
    from dengensha.jobs.site.job import site
    from dengensha.jobs.site.result import SiteResult
    from dengensha.jobs.size import SizeResult, size
    from dengensha.jobs.sweep import SweepResult, sweep
    from placement.siting.connected import Chargers, connected_chargers, fewest_chargers
    from placement.siting.islands.solve import RegionSites, region_sites
    from placement.siting.line import LineSites, line_sites
    from placement.siting.network import InfeasibleError, Siting, max_coverage, p_center, p_median
    from placement.siting.staged.solve import StagedSites, staged_sites, staged_sites_among
    from scenarios.base.errors import InputError
    from scenarios.settings.scenario import Scenario, load

__version__ = "0.1.0"
__all__ = [
    "Chargers",
    "InfeasibleError",
    "InputError",
    "LineSites",
    "RegionSites",
    "Result",
    "Scenario",
    "SiteResult",
    "Siting",
    "SizeResult",
    "StagedSites",
    "SweepResult",
    "Timetable",
    "Tours",
    "connected_chargers",
    "fewest_chargers",
    "line_sites",
    "load",
    "max_coverage",
    "p_center",
    "p_median",
    "plan_timetable",
    "plan_tours",
    "region_sites",
    "replan",
    "run",
    "site",
    "size",
    "staged_sites",
    "staged_sites_among",
    "sweep",
]

# Loaded on first use, so that `dengensha --help` does not wait for pandas.
_MODULES = {
    "site": "dengensha.jobs.site.job",
    "SiteResult": "dengensha.jobs.site.result",
    "p_median": "placement.siting.network",
    "p_center": "placement.siting.network",
    "max_coverage": "placement.siting.network",
    "Siting": "placement.siting.network",
    "InfeasibleError": "placement.siting.network",
    "connected_chargers": "placement.siting.connected",
    "fewest_chargers": "placement.siting.connected",
    "Chargers": "placement.siting.connected",
    "staged_sites": "placement.siting.staged.solve",
    "staged_sites_among": "placement.siting.staged.solve",
    "StagedSites": "placement.siting.staged.solve",
    "region_sites": "placement.siting.islands.solve",
    "RegionSites": "placement.siting.islands.solve",
    "line_sites": "placement.siting.line",
    "LineSites": "placement.siting.line",
    "InputError": "scenarios.base.errors",
    "Result": "dengensha.jobs.run.result",
    "Scenario": "scenarios.settings.scenario",
    "Timetable": "dengensha.arrays",
    "plan_timetable": "dengensha.arrays",
    "Tours": "dengensha.arrays",
    "plan_tours": "dengensha.arrays",
    "load": "scenarios.settings.scenario",
    "replan": "dengensha.jobs.replan",
    "run": "dengensha.jobs.run.job",
    "SizeResult": "dengensha.jobs.size",
    "size": "dengensha.jobs.size",
    "SweepResult": "dengensha.jobs.sweep",
    "sweep": "dengensha.jobs.sweep",
}

refuse_if_hidden()


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'dengensha' has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
