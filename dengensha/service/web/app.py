"""The web application: the API, the page, and how errors are told."""

import logging
import sqlite3
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.security import HTTPBearer
from starlette.exceptions import HTTPException

from dengensha import __version__
from dengensha.service.problems import RefusalError, is_disk_full
from dengensha.service.web import api, page
from dengensha.service.web.guards import Guards, refused
from placement.tours.ahead import compiling_ahead
from scenarios.base.errors import InputError

_log = logging.getLogger(__name__)


def application(service: api.Service) -> FastAPI:
    @asynccontextmanager
    async def working(_: FastAPI) -> AsyncIterator[None]:
        service.dispatcher.start()
        try:
            with compiling_ahead("timetable", "tickets"):  # while the user chooses files
                yield
        finally:
            service.dispatcher.stop()
            service.store.close()

    # FastAPI's own documentation pages load their scripts from the internet.
    app = FastAPI(
        title="dengensha",
        version=__version__,
        openapi_url="/api/openapi.json",
        docs_url=None,
        redoc_url=None,
        lifespan=working,
    )
    app.state.service = service
    # Only to describe the token in OpenAPI; the guards check it.
    token = [Depends(HTTPBearer(auto_error=False))] if service.access.token else []
    app.include_router(api.router, dependencies=token)
    app.include_router(page.router)
    app.add_middleware(Guards, access=service.access, upload_mb=service.limits.upload_mb)
    # Intake refuses bad input, so an InputError that gets this far is about a file that was stored.
    for kind in (RefusalError, RequestValidationError, HTTPException, OSError, sqlite3.Error, InputError):
        app.add_exception_handler(kind, _tell)
    return app


async def _tell(request: Request, error: Exception) -> Response:
    response = refused(request, _as_refusal(request, error))
    response.headers.update(getattr(error, "headers", None) or {})
    return response


def _as_refusal(request: Request, error: BaseException) -> RefusalError:
    if isinstance(error, RefusalError):
        return error
    if isinstance(error.__cause__, RefusalError):  # raised while FastAPI was reading the body
        return error.__cause__
    if is_disk_full(error) or getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL:
        return RefusalError(507, "disk_full")
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        field = next((part for part in first["loc"][1:] if isinstance(part, str)), "body")
        return RefusalError(422, "request", field, text=f"{field}: {first['msg']}")
    if isinstance(error, HTTPException):
        return RefusalError(error.status_code, "request", None, text=error.detail.rstrip("."))
    run_id = request.path_params.get("id")
    if run_id and request.app.state.service.store.find(run_id) is None:  # deleted meanwhile
        return RefusalError(404, "no_run", "id")
    _log.error("The data folder cannot be used.", exc_info=error)
    return RefusalError(507, "storage")
