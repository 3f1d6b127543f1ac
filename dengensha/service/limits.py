"""How much the service takes on."""

from collections.abc import Iterable

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from scenarios.base.errors import InputError, suggestion

MOST_FILES = 200


class Limits(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    upload_mb: float = Field(default=200, gt=0, description="One request; and a zipped scenario, unzipped")
    queue: int = Field(default=20, gt=0, description="Runs that may wait")
    run_minutes: float = Field(default=60, gt=0, description="One run, while the computer is awake")
    memory_mb: float = Field(default=4000, gt=0, description="One run, over all its processes")
    free_mb: float = Field(default=200, ge=0, description="With less disk space, new runs are refused")


def parse_limits(assignments: Iterable[str]) -> Limits:
    """Each is NAME=VALUE."""
    given = {name.strip(): value for name, _, value in (text.partition("=") for text in assignments)}
    for name in given.keys() - Limits.model_fields.keys():
        raise InputError(f"--limit {name}: there is no such limit. {suggestion(name, Limits.model_fields)}")
    try:
        return Limits.model_validate(given)
    except ValidationError as failure:
        error = failure.errors()[0]
        raise InputError(f"--limit {error['loc'][0]}={error['input']}: {error['msg']}.") from None
