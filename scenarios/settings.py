"""Every key of the scenario file, with its type, range and default."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from scenarios import limits

FORMAT = 1

Speed = Annotated[float, Field(ge=0.1, le=200)]
Minutes = Annotated[float, Field(gt=0, le=100_000)]
Pause = Annotated[float, Field(ge=0, le=100_000)]
Share = Annotated[float, Field(ge=0, le=1)]
Calling = Literal["by_batch", "together"]


def _place(value: object) -> object:
    match value:
        case str():
            return value
        case [int() | float() as lat, int() | float() as lon] if abs(lat) <= 90 and abs(lon) <= 180:
            return [float(lat), float(lon)]
    raise ValueError(f"{value!r} should be a site's name or [lat, lon]")


def _crs(value: object) -> str:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    code = f"EPSG:{value}" if isinstance(value, int) else str(value)
    try:
        CRS(code)
    except CRSError:
        raise ValueError(f'{value!r} is not a coordinate system; write it like "EPSG:6677"') from None
    return code


# A choice may be typed in any case, and a single file needs no brackets.
_Word = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)
Files = Annotated[list[str], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]
Place = Annotated[str | list[float], BeforeValidator(_place)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


class Area(Section):
    roads: str | None = None
    boundary: str | None = None
    place: str | None = None
    osm_id: Annotated[str, Field(pattern=r"^[RW][0-9]+$")] | None = None
    sites: str | None = None
    osm_sites: list[Literal["school", "townhall", "community_centre"]] = Field(default_factory=list)
    crs: Annotated[str, BeforeValidator(_crs)] | None = None


class Residents(Section):
    files: Files = Field(default_factory=list)
    count: Annotated[int, Field(ge=1, le=limits.RESIDENTS)] | None = None
    walk_kmh: Speed = 4.0
    elderly_walk_kmh: Speed | None = None
    turnout: Annotated[float, Field(gt=0, le=1)] = 1.0

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.files and self.count is not None:
            raise ValueError("give either files or count, not both")
        return self


class Planning(Section):
    method: Annotated[Literal["best", "exact", "weighted-kmeans", "kmeans", "exhaustive"], _Word] = "best"
    charge_minutes: Minutes = 60.0
    max_walk_minutes: Minutes | None = None
    stops: Annotated[int, Field(ge=1)] | None = None
    walk_weight: Annotated[float, Field(ge=0, le=1000)] = 1.0
    setup_minutes: Pause = 0.0
    leave_out_percent: Annotated[float, Field(ge=0, le=50)] = 0.0
    must_visit: list[Place] = Field(default_factory=list)
    depot: Place | None = None
    walk_limits: list[Minutes] | None = None
    effort: Annotated[float, Field(ge=0.001, le=1000)] = 1.0
    time_limit_seconds: Annotated[float, Field(gt=0)] | None = None


class Simulation(Section):
    calling: Annotated[Calling, _Word] = "by_batch"
    replications: Annotated[int, Field(ge=1, le=100_000)] = 1
    no_show: Share = 0.0


class VehicleType(Section):
    slots: Annotated[int, Field(ge=1, le=1_000_000)]
    count: Annotated[int, Field(ge=1, le=1000)] = 1
    drive_kmh: Speed = 50.0


class Fleet(Section):
    name: str | None = None
    vehicles: Annotated[list[VehicleType], Field(min_length=1)]
    own_plan: str | None = None

    @property
    def label(self) -> str:
        return self.name or " + ".join(f"{kind.count} x {kind.slots}" for kind in self.vehicles)


class Settings(Section):
    format: Literal[1] = 1
    name: str = ""
    language: Annotated[Literal["en", "ja"], _Word] = "en"
    seed: Annotated[int, Field(ge=0, lt=2**32)] = 0
    area: Area = Area()
    residents: Residents = Residents()
    plan: Planning = Planning()
    simulation: Simulation = Simulation()
    fleets: list[Fleet] = Field(default_factory=list)

    @model_validator(mode="after")
    def _distinct_fleets(self) -> Self:
        labels = [fleet.label for fleet in self.fleets]
        for label in labels:
            if labels.count(label) > 1:
                raise ValueError(f"two fleets are called {label!r}; give each its own name")
        return self

    def input_files(self) -> dict[str, str]:
        """Every file that the scenario names, by its dotted key."""
        files = {f"area.{key}": getattr(self.area, key) for key in ("roads", "boundary", "sites")}
        files |= {f"residents.files.{number}": name for number, name in enumerate(self.residents.files)}
        files |= {f"fleets.{number}.own_plan": fleet.own_plan for number, fleet in enumerate(self.fleets)}
        return {key: name for key, name in files.items() if name}
