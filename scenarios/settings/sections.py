"""Every key of the scenario file, with its type, range and default."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from scenarios.base import limits
from scenarios.base.translatable import Text
from scenarios.settings.fields import (
    Amount,
    Crs,
    Date,
    Files,
    Minutes,
    NameOrPoint,
    OneOrMore,
    Pause,
    Point,
    Positive,
    Section,
    Share,
    Speed,
    TimeOfDay,
    Word,
    added,
    dotted,
    each_of,
)
from scenarios.settings.siting import SitingSettings

FORMAT = 1
GSI, GSI_PACKED = "gsi", "gsi-elevation.zip"
"""In area.elevation, the first stands for a download of GSI's tiles, which a pack keeps as the second."""

Calling = Literal["by_batch", "together"]
PlaceKind = Literal[
    "townhall", "school", "community_centre", "station", "library", "sports_centre", "college", "park",
    "post_office", "kindergarten", "place_of_worship",
]  # fmt: skip
"""The kinds of landmark where a vehicle may stand, the better known first."""
Hazard = Literal[
    "earthquake", "tsunami", "flood", "inland_flood", "landslide", "storm_surge", "fire", "volcano"
]
_CHANCE = {
    "no_show",
    "lateness_minutes",
    "walk_spread",
    "charge_spread",
    "walk_in",
    "patience_minutes",
    "priority",
    "road_failure",
    "own_choice",
    "try_again",
    "turnout_spread",
}


class PlaceEdit(Section):
    name: Annotated[str, Field(pattern=r"\S")]
    point: Point | None = None
    replaces: str | None = None

    @model_validator(mode="after")
    def _somewhere(self) -> Self:
        if not (self.point or self.replaces):
            raise ValueError("give the place a point, or say which place it replaces")
        return self


class Area(Section):
    roads: str | None = None
    boundary: str | None = None
    place: str | None = None
    osm_id: Annotated[str, Field(pattern=r"^[RW][0-9]+$")] | None = None
    sites: OneOrMore | None = None
    osm_sites: list[PlaceKind] = Field(default_factory=list)
    crs: Crs | None = None
    places: list[PlaceEdit] = added([])
    elevation: Files = added([])
    road_speeds: bool = added(False)
    speed_factor: Annotated[float, Field(ge=0.01, le=1)] = added(1.0)
    hazard: Annotated[Hazard, Word] | None = added(None)
    every_site: bool = added(False)

    @property
    def site_files(self) -> list[str]:
        return each_of(self.sites)


class Columns(Section):
    """Headers that the user names, for whichever lists have them."""

    name: OneOrMore | None = None
    lat: OneOrMore | None = None
    lon: OneOrMore | None = None
    people: OneOrMore | None = None
    elderly: OneOrMore | None = None
    district: OneOrMore | None = None
    address: OneOrMore | None = None
    capacity: OneOrMore | None = None
    place: OneOrMore | None = None
    kw: OneOrMore | None = None
    priority: OneOrMore | None = None
    backup_hours: OneOrMore | None = None
    public: OneOrMore | None = None
    served: OneOrMore | None = None
    turned_away: OneOrMore | None = None

    @property
    def named(self) -> dict[str, list[str]]:
        return {meaning: each_of(headers) for meaning, headers in self if headers}


class Residents(Section):
    files: Files = Field(default_factory=list)
    count: Annotated[int, Field(ge=1, le=limits.RESIDENTS)] | None = None
    walk_kmh: Speed = 4.0
    elderly_walk_kmh: Speed | None = None
    turnout: Annotated[float, Field(gt=0, le=1)] = 1.0
    power_back: list[str] = added([])

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.files and self.count is not None:
            raise ValueError("give either files or count, not both")
        return self


class Planning(Section):
    method: Annotated[Literal["best", "exact", "weighted-kmeans", "kmeans", "exhaustive"], Word] = "best"
    charge_minutes: Minutes = 60.0
    charge_wh: Positive = 10.0
    max_walk_minutes: Minutes | None = None
    stops: Annotated[int, Field(ge=1)] | None = None
    walk_weight: Annotated[float, Field(ge=0, le=1000)] = 1.0
    setup_minutes: Pause = 0.0
    leave_out_percent: Annotated[float, Field(ge=0, le=50)] = 0.0
    must_visit: list[NameOrPoint] = Field(default_factory=list)
    forbid: list[NameOrPoint] = Field(default_factory=list)
    depot: NameOrPoint | None = None
    refill_sites: str | None = None
    walk_limits: list[Minutes] | None = None
    effort: Annotated[float, Field(ge=0.001, le=1000)] = 1.0
    time_limit_seconds: Annotated[float, Field(gt=0)] | None = None


class NoticeSettings(Section):
    call: Annotated[Literal["nearest", "district"], Word] = "nearest"
    step_minutes: Annotated[int, Field(ge=1, le=60)] = 30
    min_stop_minutes: Annotated[float, Field(ge=0, le=1440)] = 60.0
    spare_percent: Annotated[float, Field(ge=0, le=1000)] = 10.0
    max_places: Annotated[int, Field(ge=1)] | None = None
    districts: str | None = None
    sender: Annotated[str, Field(max_length=60)] | None = added(None)
    date: Date | None = added(None)
    contact: Annotated[str, Field(max_length=120)] | None = added(None)
    lead_minutes: Annotated[float, Field(ge=0, le=2880)] = added(60.0)

    @model_validator(mode="after")
    def _announceable(self) -> Self:
        if 60 % self.step_minutes:
            raise ValueError("step_minutes should divide an hour, as 10, 15, 20, 30 and 60 do")
        if self.districts and self.call != "district":
            raise ValueError('a table of districts needs call = "district"')
        return self


class Simulation(Section):
    calling: Annotated[Calling, Word] = "by_batch"
    replications: Annotated[int, Field(ge=1, le=100_000)] = 1
    no_show: Share = 0.0
    lateness_minutes: Pause = 0.0
    walk_spread: Share = 0.0
    charge_spread: Share = 0.0
    walk_in: Share = 0.0
    walk_in_minutes: Minutes | None = None
    patience_minutes: Minutes | None = None
    priority: Share = 0.0
    elderly_first: bool = False
    departure: Annotated[Literal["when_done", "timetable"], Word] = "when_done"
    least_charge: Annotated[float, Field(ge=0.01, le=1)] = 0.5
    road_failure: Annotated[float, Field(ge=0, lt=1)] = 0.0
    own_choice: Share = added(0.0)
    try_again: Share = added(0.0)
    turnout_spread: Share = added(0.0)
    replan: bool = added(False)


class OpeningHours(Section):
    start: TimeOfDay | None = None
    open: TimeOfDay | None = None
    close: TimeOfDay | None = None
    outage_days: Annotated[float, Field(gt=0, le=60)] | None = None
    repeat_hours: Annotated[float, Field(ge=1, le=1000)] = 24.0
    phone_hours: Annotated[float, Field(gt=0, le=1000)] = 24.0

    @model_validator(mode="after")
    def _a_window(self) -> Self:
        if (self.open is None) != (self.close is None) or (self.open or "") >= (self.close or "~"):
            raise ValueError("give both open and close, with open the earlier")
        return self


class Closure(Section):
    ways: list[int] = Field(default_factory=list)
    point: Point | None = None
    file: str | None = None
    applies_to: Annotated[Literal["vehicles", "everyone"], Word] = "vehicles"
    from_minutes: Pause = 0.0

    @model_validator(mode="after")
    def _somewhere(self) -> Self:
        if not (self.ways or self.point or self.file):
            raise ValueError("say what is closed, with ways, point or file")
        return self


class VehicleType(Section):
    name: str | None = None
    slots: Annotated[int, Field(ge=1, le=1_000_000)]
    count: Annotated[int, Field(ge=1, le=limits.VEHICLES)] = 1
    drive_kmh: Speed = 50.0
    preset: Annotated[Literal["generator_truck", "ev", "phev"], Word] | None = None
    output_kw: Positive | None = None
    energy_kwh: Positive | None = None
    kwh_per_km: Amount | None = None
    reserve_kwh: Amount | None = None
    refill_minutes: Pause | None = None
    breakdowns_per_day: Annotated[float, Field(ge=0, le=100)] = 0.0
    repair_minutes: Minutes | None = None
    cost: Positive | None = None
    height_m: Annotated[float, Field(gt=0, le=10)] | None = added(None)
    width_m: Annotated[float, Field(gt=0, le=10)] | None = added(None)
    weight_t: Annotated[float, Field(gt=0, le=200)] | None = added(None)


class Station(Section):
    slots: Annotated[int, Field(ge=1, le=1_000_000)]
    file: str | None = None
    place: NameOrPoint | None = None
    stage: Annotated[int, Field(ge=0)] | None = None

    @model_validator(mode="after")
    def _somewhere(self) -> Self:
        if bool(self.file) == bool(self.place):
            raise ValueError("say where the station is, with either file or place")
        if self.place and self.stage is not None:
            raise ValueError("stage picks among the sites of a file, and cannot go with place")
        return self

    @property
    def where(self) -> str:
        """Equal for stations in the same places."""
        return self.model_dump_json(exclude={"slots"})


class PinnedStop(Section):
    vehicle: Annotated[int, Field(ge=1)]
    place: NameOrPoint
    day: Annotated[int, Field(ge=1, le=1000)] = 1
    opens: TimeOfDay
    closes: TimeOfDay

    @model_validator(mode="after")
    def _a_window(self) -> Self:
        if self.opens >= self.closes:
            raise ValueError("a pinned stop should close after it opens")
        return self


class Fleet(Section):
    name: str | None = None
    vehicles: list[VehicleType] = Field(default_factory=list)
    stations: list[Station] = Field(default_factory=list)
    own_plan: str | None = None
    pinned: list[PinnedStop] = added([])

    @model_validator(mode="after")
    def _something(self) -> Self:
        if not (self.vehicles or self.stations):
            raise ValueError("give it vehicles, such as vehicles = [{ slots = 300 }], or stations")
        if self.own_plan and self.stations:
            raise ValueError("own_plan routes vehicles, and cannot go with stations")
        if any(pin.vehicle > sum(kind.count for kind in self.vehicles) for pin in self.pinned):
            raise ValueError("a stop is pinned for a vehicle that the fleet does not have")
        return self

    @property
    def label(self) -> str:
        parts = [f"{kind.count} x {kind.slots}" for kind in self.vehicles]
        return self.name or " + ".join(parts + [f"fixed {station.slots}" for station in self.stations])


class Facility(Section):
    name: Annotated[str, Field(pattern=r"\S")]
    point: Point | None = None
    kw: Positive
    priority: Annotated[int, Field(ge=1, le=1000)] = 1
    backup_hours: Annotated[float, Field(ge=0, le=100_000)] = 0.0
    public: bool = False


class Facilities(Section):
    file: str | None = None
    places: list[Facility] = Field(default_factory=list)
    load_factor: Annotated[float, Field(gt=0, le=100)] = 1.0

    @model_validator(mode="after")
    def _some(self) -> Self:
        if not (self.file or self.places):
            raise ValueError("list the facilities, with file or places")
        return self


class Sizing(Section):
    share: Annotated[float, Field(ge=0.5, le=1)] = 0.95
    within_hours: Annotated[float, Field(gt=0, le=2000)] | None = None
    vehicles: list[VehicleType] = Field(default_factory=list)
    most_vehicles: Annotated[int, Field(ge=1, le=1000)] = 100
    answers: Annotated[int, Field(ge=1, le=20)] = 3

    @property
    def within_minutes(self) -> float:
        return (self.within_hours or 0) * 60


class Settings(Section):
    format: Literal[1] = 1
    name: str = ""
    language: Annotated[Literal["en", "ja"], Word] = "en"
    seed: Annotated[int, Field(ge=0, lt=2**32)] = 0
    area: Area = Area()
    residents: Residents = Residents()
    columns: Columns = added(Columns())
    plan: Planning = Planning()
    notice: NoticeSettings | None = added(None)
    simulation: Simulation = Field(Simulation(), validate_default=True)
    hours: OpeningHours = OpeningHours()
    closures: list[Closure] = Field(default_factory=list)
    facilities: Facilities | None = added(None)
    fleets: list[Fleet] = Field(default_factory=list)
    sweep: Annotated[dict[str, Annotated[list[Any], Field(min_length=1)]], BeforeValidator(dotted)] = Field(
        default_factory=dict
    )
    size: Sizing | None = None
    siting: SitingSettings | None = None

    @model_validator(mode="after")
    def _distinct_fleets(self) -> Self:
        labels = [fleet.label for fleet in self.fleets]
        for label in labels:
            if labels.count(label) > 1:
                raise ValueError(Text("two fleets are called {label!r}; give each its own name", label=label))
        return self

    @model_validator(mode="after")
    def _one_kind_of_plan(self) -> Self:
        if not self.notice and any(fleet.pinned for fleet in self.fleets):
            raise ValueError("pinned stops are for timetables; add [notice], or use plan.must_visit")
        if self.simulation.replan and not self.notice and (self.residents.files or self.residents.count):
            raise ValueError("only a timetable can be planned again; add [notice], or drop simulation.replan")
        if self.notice and self.plan.stops is not None:
            raise ValueError("plan.stops is for ticket plans; with [notice], use notice.max_places")
        if self.notice and self.plan.method not in ("best", "exact"):
            raise ValueError('that plan.method makes ticket plans; with [notice], use plan.method = "best"')
        return self

    @model_validator(mode="after")
    def _what_facilities_need(self) -> Self:
        if self.size and self.size.within_hours is None and not self.facilities:
            raise ValueError("size.within_hours is missing; say by when the residents should be served")
        if self.facilities and not self.hours.outage_days:
            raise ValueError(
                "facilities need power for the whole outage; give its length as hours.outage_days"
            )
        if self.facilities and any(fleet.own_plan for fleet in self.fleets):
            raise ValueError(
                "own_plan routes every vehicle, and cannot go with facilities; pin its stops instead"
            )
        return self

    @field_validator("fleets")
    @classmethod
    def _not_too_many(cls, fleets: list[Fleet]) -> list[Fleet]:
        for fleet in fleets:
            if (count := sum(kind.count for kind in fleet.vehicles)) > limits.VEHICLES:
                raise ValueError(
                    Text(
                        "one fleet has {count:,} vehicles in all; "
                        "that should be less than or equal to {most}",
                        count=count,
                        most=limits.VEHICLES,
                    )
                )
        return fleets

    @field_validator("simulation")
    @classmethod
    def _closes_on_time(cls, simulation: Simulation, info: ValidationInfo) -> Simulation:
        """The default on a timetable. It is not marked as given, so that it goes when [notice] does."""
        given = simulation.model_fields_set
        if not info.data.get("notice") or "departure" in given:
            return simulation
        return Simulation.model_construct(given, **dict(simulation) | {"departure": "timetable"})

    @property
    def has_chance(self) -> bool:
        """Whether two replications can differ."""
        sources = self.simulation.model_dump(include=_CHANCE).values()
        return any(sources) or any(
            kind.breakdowns_per_day for fleet in self.fleets for kind in fleet.vehicles
        )

    def input_files(self) -> dict[str, str]:
        """Every file that the scenario names, by its dotted key."""
        files = {f"area.{key}": getattr(self.area, key) for key in ("roads", "boundary")}
        if isinstance(self.area.sites, list):
            files |= {f"area.sites.{number}": name for number, name in enumerate(self.area.sites)}
        else:
            files["area.sites"] = self.area.sites
        files |= {f"residents.files.{number}": name for number, name in enumerate(self.residents.files)}
        files |= {f"area.elevation.{at}": name for at, name in enumerate(self.area.elevation) if name != GSI}
        files |= {f"fleets.{number}.own_plan": fleet.own_plan for number, fleet in enumerate(self.fleets)}
        files |= {
            f"fleets.{number}.stations.{at}.file": station.file
            for number, fleet in enumerate(self.fleets)
            for at, station in enumerate(fleet.stations)
        }
        files["plan.refill_sites"] = self.plan.refill_sites
        files["facilities.file"] = self.facilities and self.facilities.file
        files["notice.districts"] = self.notice and self.notice.districts
        files |= {f"closures.{number}.file": closure.file for number, closure in enumerate(self.closures)}
        files |= self.siting.input_files() if self.siting else {}
        return {key: name for key, name in files.items() if name}
