"""What a worker is asked to do."""

from dataclasses import dataclass
from pathlib import Path

from dengensha.service.runs import Kind, News


@dataclass(frozen=True, slots=True)
class Task:
    kind: Kind
    inputs: Path
    out: Path
    journal: Path
    """Outlasts an attempt, so that a sweep goes on where it was."""
    scheduler: str | None
    loose: list[str] | None = None
    news: News | None = None
    before: Path | None = None
