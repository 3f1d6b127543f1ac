"""Which step of a run each scenario key first affects, and the cache keys that follow from that.

A step's key covers its own settings and those of every earlier step. A test fails on any key that is not
classified here.
"""

from typing import Any

from scenarios.files.digest import fingerprint
from scenarios.settings.presets import CAR, sizes_in
from scenarios.settings.scenario import Scenario
from scenarios.settings.sections import Settings

# A section named whole takes in the keys that it gains.
TOWN = (
    "language",
    "area",
    "residents",
    "columns",
    "closures",
    "facilities",
    "plan.depot",
    "plan.forbid",
    "plan.refill_sites",
)
PLAN = (
    "seed",
    "hours",
    "notice.call",
    "notice.step_minutes",
    "notice.min_stop_minutes",
    "notice.spare_percent",
    "notice.max_places",
    "notice.districts",
    "plan.method",
    "plan.charge_minutes",
    "plan.charge_wh",
    "plan.max_walk_minutes",
    "plan.stops",
    "plan.walk_weight",
    "plan.setup_minutes",
    "plan.leave_out_percent",
    "plan.must_visit",
    "plan.walk_limits",
    "plan.effort",
    "plan.time_limit_seconds",
)
RUN = ("fleets", "simulation", "notice.lead_minutes")
"""A plan is also cached by its own fleet, and a town by the fleets' sizes and stations."""
NOT_IN_A_RUN = ("format", "name", "sweep", "size", "siting", "notice.sender", "notice.date", "notice.contact")


def town_key(scenario: Scenario) -> str:
    """Equal for scenarios that give the same town, a graph passed from Python aside."""
    settings = scenario.settings
    # The walking limit decides whom a closure cuts off.
    limit = ["plan.max_walk_minutes"] if settings.closures or settings.plan.forbid else []
    # A timetable's places are other than a ticket plan's sites, and these keys decide which it needs.
    places = ("plan.max_walk_minutes", "plan.must_visit", "notice.districts")
    named = ["named places", _values(settings, *places)] if settings.notice else []
    if settings.area.hazard:  # a place that must be visited is kept, whatever its list says
        named.append(_values(settings, "plan.must_visit"))
    if not settings.area.sites:  # a pinned place is taken from the map even if it would not be chosen
        named += sorted({str(stop.place) for fleet in settings.fleets for stop in fleet.pinned})
    files = [fingerprint(scenario.path(name)) for name in settings.input_files().values()]
    sizes = [] if set(sizes_in(settings)) <= {CAR} else map(str, sizes_in(settings))
    stations = [station.where for fleet in settings.fleets for station in fleet.stations]
    return " ".join([_values(settings, *TOWN, *limit), *named, *stations, *files, *sizes])


def plan_key(settings: Settings) -> str:
    """All that a plan depends on besides the town and the fleet."""
    return _values(settings, *PLAN, *(key for key in TOWN if key.startswith("plan.")))


def run_key(scenario: Scenario) -> str:
    return "\n".join([town_key(scenario), plan_key(scenario.settings), _values(scenario.settings, *RUN)])


def _values(settings: Settings, *keys: str) -> str:
    include: dict[str, Any] = {}
    for section, _, name in (key.partition(".") for key in keys):
        include[section] = include.get(section, set()) | {name} if name else True
    return settings.model_dump_json(include=include)
