"""Asking a map server politely, and keeping its whole replies in the user's cache."""

import hashlib
import os
import tempfile
import time
from collections.abc import Callable, Mapping
from pathlib import Path

import requests
from platformdirs import user_cache_path
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from scenarios.base.errors import DownloadError, InputError
from scenarios.base.progress import announce

PAUSES_SECONDS = (5.0, 20.0, 60.0)
"""Before each further try when a server is busy, unless it asks for longer."""
TOO_MANY_SECONDS = 30.0
"""Overpass's policy, after a 429 that names no time."""
LONGEST_PAUSE_SECONDS = 600.0
_HEADERS = {"User-Agent": "dengensha (planning power-vehicle tours)", "Accept-Language": "ja,en"}


def server_for(service: str, default: str) -> str:
    # Not scenario keys: a file from someone else should not choose where we connect.
    return os.environ.get(f"DENGENSHA_{service}_URL") or default


def cache_path(server: str, query: str, suffix: str = ".json") -> Path:
    folder = Path(os.environ.get("DENGENSHA_CACHE") or user_cache_path("dengensha", appauthor=False))
    return folder / f"{hashlib.sha256(f'{server} {query}'.encode()).hexdigest()[:32]}{suffix}"


def kept(server: str, query: str, fetch: Callable[[], bytes], suffix: str = ".json") -> Path:
    """The file with what `fetch` gives. It raises ValueError for a reply that makes no sense."""
    if (path := cache_path(server, query, suffix)).is_file():
        return path
    try:
        content = fetch()
    except InputError:
        raise
    except ValueError:
        raise DownloadError(
            "{server} gave an empty or damaged reply. Try again later.", server=server
        ) from None
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as file:
            file.write(content)
        Path(file.name).replace(path)
    except OSError as error:
        raise InputError(
            "Cannot write to {folder} ({error}). Set DENGENSHA_CACHE to another folder.",
            folder=path.parent,
            error=str(error),
        ) from None
    return path


def ask(
    server: str,
    route: str,
    *,
    params: Mapping[str, str] | None = None,
    data: Mapping[str, str] | None = None,
    may_lack: bool = False,
) -> requests.Response:
    """A successful reply; or with `may_lack`, also a 404."""
    pauses, url = list(PAUSES_SECONDS), f"{server.rstrip('/')}/{route}"
    while True:
        announce("downloading")
        try:
            method = "POST" if data else "GET"
            reply = requests.request(method, url, params=params, data=data, headers=_HEADERS, timeout=330)
        except requests.RequestException as error:
            raise DownloadError(
                "No whole reply came from {server} ({kind}). To work offline, run `dengensha pack` "
                "while there is a network.",
                server=server,
                kind=type(error).__name__,
            ) from None
        if reply.ok or (may_lack and reply.status_code == 404):
            return reply
        if (status := reply.status_code) not in (429, 502, 503, 504):
            raise DownloadError(
                "{server} refused the request with HTTP {status}.", server=server, status=status
            )
        if not pauses or _asked_for(reply) > LONGEST_PAUSE_SECONDS:
            raise DownloadError(
                "{server} is busy (HTTP {status}) and stayed so. Try again later.",
                server=server,
                status=status,
            )
        time.sleep(max(pauses.pop(0), _asked_for(reply)))


def _asked_for(reply: requests.Response) -> float:
    try:
        return Retry().parse_retry_after(reply.headers["Retry-After"])
    except (KeyError, InvalidHeader):
        return TOO_MANY_SECONDS if reply.status_code == 429 else 0.0
