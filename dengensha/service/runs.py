"""A run: one job on one scenario."""

from datetime import UTC, datetime
from typing import Literal

from pydantic import BaseModel, Field

from dengensha.service.problems import Reason

Kind = Literal["check", "run", "sweep", "size", "site"]
State = Literal["queued", "running", "finished", "failed", "cancelled"]
ACTIVE: tuple[State, ...] = ("queued", "running")


class Progress(BaseModel, frozen=True):
    stage: str
    done: int
    total: int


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


class Run(Facts, frozen=True):
    reason: Reason | None = None
    loose: list[str] | None = None
    """The uploads that a worker is to recognise; None unless that was asked for."""


def now() -> datetime:
    return datetime.now(UTC)
