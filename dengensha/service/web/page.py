"""The page and its scripts. They hold no data, so they need no token."""

from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Literal

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import FileResponse, HTMLResponse

from dengensha.service.web.controls import control, labels
from dengensha.service.web.guards import messages_for
from dengensha.service.web.uploads import SUFFIXES
from reports.common.chart_style import PALETTE, text_on
from reports.common.messages import Messages, catalogue
from reports.common.rendering import templates_of
from scenarios.settings import starter
from scenarios.settings.siting import KEYS

# Windows takes these from its registry, where a script is often plain text.
_TYPES = {".js": "text/javascript", ".css": "text/css"}
_SECTIONS = ("serve.", "choice.", "stage.", "time.")
router = APIRouter(include_in_schema=False)


@router.get("/")
def index(request: Request, language: Literal["en", "ja"] | None = None) -> HTMLResponse:
    return HTMLResponse(_html(language or messages_for(request).language))


@router.get("/static/{name}")
def static(name: str) -> FileResponse:
    if (path := _static_files().get(name)) is None:
        raise HTTPException(404)
    return FileResponse(path, media_type=_TYPES[path.suffix])


@cache
def _html(language: str) -> str:
    messages = Messages(language)
    environment = templates_of("dengensha.service.web")
    environment.globals |= {
        "say": lambda key: messages(f"serve.{key}"),
        "control": lambda key: control(key, messages),
        "siting_keys": KEYS,
        "assumed": starter.ASSUMED,
        "suffixes": ",".join(SUFFIXES),
    }
    texts = {
        key.removeprefix("serve."): {"other": forms[language], "one": forms.get(f"{language}_one")}
        for key, forms in catalogue().items()
        if key.startswith(_SECTIONS)
    }
    colours = [{"fill": colour, "text": text_on(colour)} for colour in PALETTE]
    given = {"messages": texts, "labels": labels(messages), "colours": colours}
    given |= {
        "start": {"assumed": starter.ASSUMED, "vehicle": starter.VEHICLE, "days": starter.FIRST_PLAN_DAYS}
    }
    return environment.get_template("page.html").render(language=language, given=given)


@cache
def _static_files() -> dict[str, Path]:
    leaflet = Path(str(files("xstatic.pkg.leaflet"))) / "data"
    own = [path for path in Path(__file__).with_name("static").iterdir() if path.suffix in _TYPES]
    labels = Path(str(files("reports"))) / "run" / "scripts" / "labels.js"
    return {path.name: path for path in (*own, labels, leaflet / "leaflet.js", leaflet / "leaflet.css")}
