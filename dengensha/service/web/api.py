"""The routes under /api."""

import io
from dataclasses import dataclass
from typing import Annotated, Any, Literal
from urllib.parse import quote
from zipfile import ZIP_DEFLATED, ZipFile

from fastapi import APIRouter, Depends, Form, Path, Request, Response, UploadFile
from fastapi.responses import FileResponse
from pydantic import BaseModel, ConfigDict, Field, Json

from dengensha import __version__
from dengensha.service.limits import Limits
from dengensha.service.problems import Problem, RefusalError
from dengensha.service.runs import ACTIVE, Facts, Kind, News, Progress, Run, in_force, now
from dengensha.service.store import Store
from dengensha.service.web import intake
from dengensha.service.web.guards import COOKIE, Admission, messages_for
from dengensha.service.work.dispatcher import Dispatcher
from scenarios.settings.scenario import load

LONGEST_NAME = 200
# A report holds users' text. Even if some of it ran as a script, it could not reach the API.
_SANDBOX = {
    "Content-Security-Policy": "sandbox allow-scripts allow-modals allow-downloads allow-popups; "
    "frame-ancestors 'self'"
}
_BINARY: dict[int | str, dict[str, Any]] = {200: {"content": {"*/*": {}}}}


@dataclass(frozen=True, slots=True)
class Service:
    store: Store
    dispatcher: Dispatcher
    limits: Limits
    access: Admission


class Status(Facts, frozen=True):
    progress: Progress | None = Field(description="While it is running")
    ahead: int | None = Field(description="While it is queued: the runs that wait before it")
    problem: Problem | None = Field(description="Why it failed")
    in_force: bool = Field(description="Whether it is its town's latest finished replan")


class Health(BaseModel):
    status: Literal["ok"] = "ok"
    version: str = __version__


class Submission(BaseModel):
    model_config = ConfigDict(extra="forbid")

    kind: Kind = Field(default="run", description="The command to run; `check` only reads the inputs")
    name: str = Field(default="", max_length=LONGEST_NAME, description="By default, the scenario's")
    files: list[UploadFile] = Field(
        default_factory=list, description="A scenario and the files that it names, or a zip of their folder"
    )
    base: str = Field(default="", description="A run whose scenario and files to start from")
    example: Literal["en", "ja", ""] = Field(
        default="", description="Start from the sample town of that language"
    )
    recognise: bool = Field(
        default=False,
        description="Tell from their content what the files that the scenario does not name are",
    )
    values: Json[dict[str, Any]] = Field(
        default="{}",
        validate_default=True,
        description='Dotted scenario keys to change, as JSON: {"plan.stops": 8}. null clears a key',
    )
    news: Json[News | None] = Field(
        default="null",
        validate_default=True,
        description='For `replan`, whose `base` is the plan in force, as JSON: {"at": "12:00", "lost": [2]}',
    )


class Renaming(BaseModel):
    model_config = ConfigDict(extra="forbid", str_strip_whitespace=True)

    name: str = Field(min_length=1, max_length=LONGEST_NAME)


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


TheService = Annotated[Service, Depends(_service)]


async def _run(service: TheService, run_id: Annotated[str, Path(alias="id")]) -> Run:
    return service.store.get(run_id)


TheRun = Annotated[Run, Depends(_run)]
router = APIRouter(
    prefix="/api",
    responses={"4XX": {"model": Problem}, 507: {"model": Problem, "description": "The disk is full"}},
)


def _status(request: Request, run: Run, latest: set[str] | None = None) -> Status:
    service, ahead = request.app.state.service, None
    if run.state == "queued":
        ahead = sum(other.state == "queued" and other.created < run.created for other in service.store.all())
    return Status(
        **run.model_dump(exclude={"reason", "loose"}),
        progress=service.dispatcher.progress(run),
        ahead=ahead,
        in_force=run.id in (in_force(service.store.all()) if latest is None else latest),
        problem=run.reason.told(messages_for(request)) if run.reason else None,
    )


@router.get("/health")
async def health() -> Health:
    """The one call that never needs the token."""
    return Health()


@router.get("/limits")
async def limits(service: TheService) -> Limits:
    return service.limits


@router.post("/session", status_code=204)
async def sign_in(service: TheService, response: Response) -> None:
    """Sets a cookie that stands for the token, for a browser."""
    response.set_cookie(COOKIE, service.access.cookie, path="/api", httponly=True, samesite="lax")


@router.post("/runs", status_code=202)
def submit(
    request: Request,
    service: TheService,
    response: Response,
    form: Annotated[Submission, Form(media_type="multipart/form-data")],
) -> Status:
    """Queue a run. Uploaded files replace those of `base` with the same names; `values` apply last."""
    files = intake.example_files(form.example) if form.example else []
    run = intake.submit(
        service.store,
        service.limits,
        kind=form.kind,
        name=form.name.strip(),
        files=[*files, *((file.filename or "", file.file) for file in form.files)],
        base=service.store.get(form.base, "base") if form.base else None,
        values=form.values,
        recognise=form.recognise,
        news=form.news,
    )
    service.dispatcher.wake()
    response.headers["Location"] = f"/api/runs/{run.id}"
    return _status(request, run)


@router.get("/runs")
def list_runs(request: Request, service: TheService) -> list[Status]:
    """The newest first."""
    latest = in_force(runs := service.store.all())
    return [_status(request, run, latest) for run in reversed(runs)]


@router.get("/runs/{id}")
async def follow(request: Request, run: TheRun) -> Status:
    return _status(request, run)


@router.patch("/runs/{id}")
def rename(request: Request, service: TheService, run: TheRun, renaming: Renaming) -> Status:
    return _status(request, service.store.rename(run.id, renaming.name))


@router.post("/runs/{id}/cancel")
def cancel(request: Request, service: TheService, run: TheRun) -> Status:
    """A run that has ended stays as it is."""
    service.store.move(run.id, ACTIVE, state="cancelled", ended=now())
    return _status(request, service.store.get(run.id))


@router.delete("/runs/{id}", status_code=204)
def delete(service: TheService, run: TheRun) -> None:
    """It must have ended. Its what-ifs are kept."""
    service.store.delete(run.id)


@router.get("/runs/{id}/scenario")
def scenario(service: TheService, run: TheRun) -> dict[str, Any]:
    """Its settings, defaults included."""
    return load(service.store.inputs(run)).settings.model_dump(mode="json", exclude_none=True)


@router.get("/runs/{id}/scenario.zip", response_class=Response, responses=_BINARY)
def scenario_folder(service: TheService, run: TheRun) -> Response:
    """A folder that gives the same result on the command line."""
    content = io.BytesIO()  # in memory, so that runs can be rescued from a full disk
    with ZipFile(content, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for path in sorted(service.store.inputs(run).iterdir()):
            archive.write(path, path.name)
    disposition = f"attachment; filename*=UTF-8''{quote(run.name or run.id, safe='')}.zip"
    return Response(content.getvalue(), 200, {"Content-Disposition": disposition}, "application/zip")


@router.get("/runs/{id}/overview", include_in_schema=False)
async def overview(service: TheService, run: TheRun) -> Response:
    """What was read and planned, as the page draws it. It is for the page alone, and may change."""
    if not (path := service.store.out(run) / "overview.json").is_file():
        raise RefusalError(404, "no_result", "id", name=path.name)
    return FileResponse(path)


@router.get("/runs/{id}/results/{name:path}", response_class=FileResponse, responses=_BINARY)
async def result(service: TheService, run: TheRun, name: str) -> Response:
    """One of the run's `results`, such as report.html or result.json."""
    if name not in run.results or not (path := service.store.out(run) / "results" / name).is_file():
        raise RefusalError(404, "no_result", "name", name=name)
    return FileResponse(path, headers=_SANDBOX)
