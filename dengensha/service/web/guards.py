"""Who may ask, and how much they may send."""

import hashlib
import secrets
from dataclasses import dataclass
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from dengensha.service.problems import RefusalError
from reports.common.messages import Messages
from scenarios.base.limits import MB

COOKIE = "dengensha"
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; "
    "frame-ancestors 'none'; base-uri 'none'; form-action 'self'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


@dataclass(frozen=True, slots=True)
class Admission:
    host: str
    token: str | None

    @property
    def cookie(self) -> str:
        """Stands for the token in a browser, whose links and frames cannot send a header."""
        return hashlib.sha256(f"cookie {self.token}".encode()).hexdigest()

    def check(self, request: Request) -> None:
        headers, path = request.headers, request.scope["path"]
        host = headers.get("host", "").lower()
        # A web site can point its own name at this machine, but the browser then sends that name.
        if is_loopback(self.host) and not is_loopback(_host_name(host)):
            raise RefusalError(403, "host", "Host")
        if "origin" in headers and headers["origin"].lower() not in (f"http://{host}", f"https://{host}"):
            raise RefusalError(403, "origin", "Origin")
        if not path.startswith("/api/") or path == "/api/health":
            return
        # A link, as in an e-mail, may lead to a report: the site that holds it learns nothing.
        is_link = request.method == "GET" and headers.get("sec-fetch-dest") == "document"
        if headers.get("sec-fetch-site", "none") not in ("none", "same-origin") and not is_link:
            raise RefusalError(403, "origin", "Sec-Fetch-Site")
        scheme, _, given = headers.get("authorization", "").partition(" ")
        if self.token and not (
            (scheme.lower() == "bearer" and _same(given, self.token))
            or _same(request.cookies.get(COOKIE, ""), self.cookie)
        ):
            raise RefusalError(401, "token", "Authorization")


class Guards:
    """Middleware, so that a request is judged before any of its body is read."""

    def __init__(self, app: ASGIApp, access: Admission, upload_mb: float) -> None:
        self._app, self._access, self._upload_mb = app, access, upload_mb

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        request, received = Request(scope), 0

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            self._check_size(received)
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in _HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        try:
            self._access.check(request)
            self._check_size(int(request.headers.get("content-length", 0)))
        except RefusalError as refusal:
            await refused(request, refusal)(scope, receive, with_headers)
        else:
            await self._app(scope, counted, with_headers)

    def _check_size(self, size: int) -> None:
        if size > self._upload_mb * MB:
            raise RefusalError(413, "too_large", "upload_mb", limit=self._upload_mb)


def messages_for(request: Request) -> Messages:
    return Messages("ja" if request.headers.get("accept-language", "").lower().startswith("ja") else "en")


def refused(request: Request, refusal: RefusalError) -> JSONResponse:
    headers = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "10"}}.get(refusal.status)
    return JSONResponse(refusal.reason.told(messages_for(request)).model_dump(), refusal.status, headers)


def _host_name(header: str) -> str:
    try:
        return "" if "@" in header else urlsplit(f"//{header}").hostname or ""
    except ValueError:
        return ""


def _same(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(), secret.encode())
