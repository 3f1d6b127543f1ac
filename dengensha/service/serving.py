"""Starting the server."""

import os
import socket
import webbrowser
from argparse import Namespace
from contextlib import suppress
from threading import Thread

import uvicorn
from platformdirs import user_data_path

from dengensha.service.limits import parse_limits
from dengensha.service.store import Store
from dengensha.service.web.api import Service
from dengensha.service.web.app import application
from dengensha.service.web.guards import Admission, is_loopback
from dengensha.service.work.dispatcher import Dispatcher
from reports.common.messages import Messages
from scenarios.base.errors import InputError
from sim.replications.pools import pool_for

DEFAULT_WORKERS = 2
SHORTEST_TOKEN = 16


def serve(options: Namespace) -> None:
    """Returns when the server is stopped."""
    access, limits = _access(options), parse_limits(options.limit)
    workers = DEFAULT_WORKERS if options.workers is None else options.workers
    if workers < 1:
        raise InputError(f"--workers is {workers}; it should be at least 1.")
    with pool_for(1, options.scheduler):  # a wrong address should show now, and not at the first run
        pass
    store = Store(options.data or user_data_path("dengensha", appauthor=False))
    app = application(Service(store, Dispatcher(store, limits, workers, options.scheduler), limits, access))
    config = uvicorn.Config(
        app, log_level="warning", lifespan="on", ws="none", proxy_headers=False, timeout_graceful_shutdown=3
    )
    with _listening(options.host, options.port) as listener, suppress(KeyboardInterrupt):
        for language in ("en", "ja"):
            print(Messages(language)("serve.started", url=_url(listener), data=store.root), flush=True)
        if options.open:
            Thread(target=webbrowser.open, args=(_url(listener),), daemon=True).start()
        uvicorn.Server(config).run([listener])


def _access(options: Namespace) -> Admission:
    token = options.token or os.environ.get("DENGENSHA_TOKEN") or None
    if token and not all("!" <= character <= "~" for character in token):
        raise InputError("The token may have only ASCII letters, digits and signs, with no spaces.")
    if not is_loopback(options.host) and len(token or "") < SHORTEST_TOKEN:
        raise InputError(
            f"--host {options.host} lets other computers in, so it needs a token of at least "
            f"{SHORTEST_TOKEN} characters. Set DENGENSHA_TOKEN, or give --token."
        )
    return Admission(options.host, token)


def _listening(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except (OSError, OverflowError) as error:
        raise InputError(
            f"Cannot listen on {host}, port {port} ({error}). Change --port or --host."
        ) from None
    # asyncio does this only for sockets of its own. Without it, each answer waits 40 ms for an ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _url(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    if host in ("0.0.0.0", "::"):
        host = socket.gethostname()
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"
