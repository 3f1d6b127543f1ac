"""Every key of the scenario file, with its type, range and default."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

FORMAT = 1
MAX_RESIDENTS = 20_000_000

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


Place = Annotated[str | list[float], BeforeValidator(_place)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


class Area(Section):
    roads: str | None = None
    boundary: str | None = None
    sites: str | None = None


class Residents(Section):
    files: list[str] = Field(default_factory=list)
    count: Annotated[int, Field(ge=1, le=MAX_RESIDENTS)] | None = None
    walk_kmh: Speed = 4.0
    turnout: Annotated[float, Field(gt=0, le=1)] = 1.0

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.files and self.count is not None:
            raise ValueError("give either files or count, not both")
        return self


class Planning(Section):
    method: Literal["best", "exact", "weighted-kmeans", "kmeans", "exhaustive"] = "best"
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
    calling: Calling = "by_batch"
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
    language: Literal["en", "ja"] = "en"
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
