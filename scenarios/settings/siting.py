"""The keys of [siting], and which of them each method uses."""

from typing import Annotated, Literal, TypeVar

from pydantic import BeforeValidator, Field

from scenarios.base.translatable import Text
from scenarios.settings.fields import Amount, Positive, Section, Word

T = TypeVar("T")
# A single number needs no brackets.
Some = Annotated[
    list[T], Field(min_length=1), BeforeValidator(lambda value: value if isinstance(value, list) else [value])
]
Method = Literal["median", "center", "coverage", "connected", "staged", "regions", "line"]

_ON_HOMES = ("candidates", "existing", "travel")
_NETWORK = ("count", *_ON_HOMES, "capacity", "time_limit_seconds")
KEYS = {
    "median": (*_NETWORK, "cost"),
    "center": _NETWORK,
    "coverage": (*_NETWORK, "radius_km"),
    "connected": ("count", *_ON_HOMES, "range_km", "start", "sigma", "rho", "time_limit_seconds"),
    "staged": ("stages", "stage_weights", *_ON_HOMES, "cost", "start", "starts", "weight", "effort"),
    "regions": ("count", "cost", "starts"),
    "line": ("count", "cost", "exponent", "means", "deviations", "shares"),
}
_REQUIRED = {
    "count": Text("count = 4, the number of new sites"),
    "stages": Text("stages = [6, 4], the new sites of each stage"),
    "radius_km": Text("radius_km = 1.0, how near a site must be to cover a home"),
    "range_km": Text("range_km = 100, how far a vehicle goes on a charge"),
}


def _capacity(value: object) -> object:
    if value != "listed" and (isinstance(value, bool) or not isinstance(value, int | float) or not value > 0):
        raise ValueError(Text('{value!r} should be a number of residents above 0, or "listed"', value=value))
    return value


class SitingSettings(Section):
    method: Annotated[Method, Word] | None = None
    count: Annotated[int, Field(ge=0, le=5000)] | None = None
    stages: Some[Annotated[int, Field(ge=1)]] | None = None
    candidates: str | None = None
    existing: str | None = None
    travel: Annotated[Literal["walk", "drive", "straight"], Word] | None = None
    cost: Annotated[Literal["distance", "squared"], Word] | None = None
    radius_km: Positive | None = None
    range_km: Positive | None = None
    capacity: Annotated[float | Literal["listed"], BeforeValidator(_capacity), Word] | None = None
    stage_weights: Some[Positive] | None = None
    means: Some[float] | None = None
    deviations: Some[Positive] | None = None
    shares: Some[Amount] | None = None
    exponent: Annotated[float, Field(ge=1, le=8)] | None = None
    solver: Annotated[str, Word] = "best"
    start: Annotated[str, Word] | None = None
    starts: Annotated[int, Field(ge=1, le=100_000)] | None = None
    weight: Amount | None = None
    sigma: Annotated[int, Field(ge=1)] | None = None
    rho: Annotated[float, Field(ge=0, lt=1)] | None = None
    effort: Annotated[float, Field(ge=0.001, le=1000)] | None = None
    time_limit_seconds: Positive | None = None

    @property
    def uses_homes(self) -> bool:
        return self.method not in ("regions", "line")

    @property
    def squared(self) -> bool:
        return self.cost == "squared" if self.cost else self.method == "staged"

    @property
    def stage_counts(self) -> list[int]:
        return self.stages or ([self.count] if self.count else [])

    def input_files(self) -> dict[str, str | None]:
        return {"siting.candidates": self.candidates, "siting.existing": self.existing}

    def unused(self) -> list[str]:
        """Given keys with no bearing. They are no error, so that `--set` can change the method."""
        if self.method is None:
            return []
        used = {"method", "solver", *KEYS[self.method]}
        used |= {"count"} if self.method == "staged" and not self.stages else set()
        used |= {"cost"} if self.cost == "distance" else set()
        used -= {"cost"} if self.method == "line" and self.exponent else set()
        return [f"siting.{key}" for key, value in self if value is not None and key not in used]

    def lacking(self) -> str | None:
        """The line to add before the method can run."""
        if self.method is None:
            return Text('method = "median". Choose from: {methods}', methods=", ".join(KEYS))
        optional = {"connected": "count", "staged": "stages" if self.count else ""}.get(self.method)
        absent = (key for key in KEYS[self.method] if getattr(self, key) is None and key != optional)
        return next((_REQUIRED[key] for key in absent if key in _REQUIRED), None)
