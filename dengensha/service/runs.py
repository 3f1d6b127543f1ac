"""A run: one job on one scenario."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from dengensha.service.problems import Reason
from scenarios.base.limits import RESIDENTS

Kind = Literal["check", "run", "sweep", "size", "site", "replan"]
State = Literal["queued", "running", "finished", "failed", "cancelled"]
ACTIVE: tuple[State, ...] = ("queued", "running")


class Progress(BaseModel, frozen=True):
    stage: str
    done: int
    total: int


class Count(BaseModel, frozen=True):
    model_config = ConfigDict(extra="forbid")

    place: str = Field(max_length=200)
    served: int = Field(ge=0, le=RESIDENTS)
    turned_away: int = Field(default=0, ge=0, le=RESIDENTS)


class News(BaseModel, frozen=True):
    """What a replan is told besides its scenario."""

    model_config = ConfigDict(extra="forbid")

    at: str = Field(max_length=40, description='The time now, as "12:00" or "day 2 09:00"')
    lost: list[int] = Field(default_factory=list, max_length=1000, description="The vehicles' numbers")
    counts: list[Count] = Field(default_factory=list, max_length=2000)
    fleet: str | None = Field(default=None, max_length=200, description="By default, that on the poster")


class Facts(BaseModel, frozen=True):
    """What the index keeps and clients see alike."""

    id: str
    name: str
    title: str = Field(description="The scenario's name")
    kind: Kind
    base: str | None = Field(description="The run of which this is a what-if; it may have been deleted")
    origin: str = Field(description="The first run in the chain of bases")
    files: dict[str, str] = Field(description="The SHA-256 of each uploaded file")
    created: datetime
    state: State = "queued"
    attempts: int = Field(default=0, description="How often it was started")
    started: datetime | None = None
    ended: datetime | None = None
    results: list[str] = Field(default_factory=list, description="The names of the files to fetch")
    has_overview: bool = Field(default=False, description="Whether the page has a map of it")
    news: News | None = Field(default=None, description="Of a replan")


class Run(Facts, frozen=True):
    reason: Reason | None = None
    loose: list[str] | None = None
    """The uploads that a worker is to recognise; None unless that was asked for."""


def has_plan(run: Run) -> bool:
    return run.kind in ("run", "replan") and run.state == "finished"


def in_force(runs: Iterable[Run]) -> set[str]:
    """For each town that has been planned again, its latest replan. `runs` are the oldest first."""
    return set({run.origin: run.id for run in runs if run.kind == "replan" and has_plan(run)}.values())


def now() -> datetime:
    return datetime.now(UTC)
