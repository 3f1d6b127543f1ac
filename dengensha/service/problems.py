"""Why a request was refused or a run failed, kept so that it can be told in either language."""

import errno
import os
from pathlib import Path

from pydantic import BaseModel, Field

from reports.common.messages import Messages
from scenarios.base.errors import InputError

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class Problem(BaseModel):
    """What a client is told."""

    code: str = Field(description="The kind of problem, for programs")
    field: str | None = Field(description="The form field, header, dotted scenario key or limit at fault")
    message: str = Field(description="In the language that Accept-Language asks for")


class Reason(BaseModel, frozen=True):
    """The catalogue words it, as `problem.<code>`."""

    code: str
    field: str | None = None
    values: dict[str, str | float] = Field(default_factory=dict)
    detail: dict[str, str] = Field(default_factory=dict)
    """What the library said, by language. It is the message's {text}."""

    @classmethod
    def of(cls, error: InputError, code: str, field: str | None, *folders: Path) -> "Reason":
        """Users know their files by name, and have no use for the `folders` where the server keeps them."""
        detail = {language: Messages(language, labels=True).error(error) for language in ("en", "ja")}
        for folder in folders:
            detail = {language: text.replace(f"{folder}{os.sep}", "") for language, text in detail.items()}
        return cls(code=code, field=field, detail=detail)

    def told(self, messages: Messages) -> Problem:
        values = self.values | ({"text": self.detail[messages.language]} if self.detail else {})
        message = Messages(messages.language, labels=True)(f"problem.{self.code}", **values)
        return Problem(code=self.code, field=self.field, message=message)


class RefusalError(Exception):
    def __init__(self, status: int, code: str, field: str | None = None, /, **values: str | float) -> None:
        super().__init__(code)
        self.status, self.reason = status, Reason(code=code, field=field, values=values)

    @classmethod
    def of(cls, error: InputError, code: str, field: str, *folders: Path) -> "RefusalError":
        refusal = cls(422, code)
        refusal.reason = Reason.of(error, code, field, *folders)
        return refusal


def is_disk_full(error: BaseException | None) -> bool:
    """Libraries wrap the error in their own."""
    while error is not None and getattr(error, "errno", None) not in _NO_ROOM:
        error = error.__cause__ or error.__context__
    return error is not None
