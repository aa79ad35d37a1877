"""Serves the report of campaigns as they run: on loopback, behind a token, and read-only.

The token travels in the address, not in a cookie, because a browser sends a host's cookies to all
of its ports, and on a login node those belong to other people.
"""

from __future__ import annotations

import errno
import json
import secrets
import socketserver
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from urllib.parse import parse_qsl, urlencode

from isopilot import running
from isopilot.errors import InputError, IsopilotError
from isopilot.formats.measured import Measured
from isopilot.report.html.curves import Curves, curves
from isopilot.report.html.page import Live, page, render, trace_or_fault
from isopilot.results.campaign import Campaign
from isopilot.store.grid import digest

HOST = "127.0.0.1"
_FRESH_FOR = 2.0  # seconds
_PAUSE = 5  # times as long as a page took to make, since the cores belong to the engines
_HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


@dataclass(frozen=True)
class _Answer:
    """An HTTP response."""

    text: str
    kind: str = "text/plain"
    status: HTTPStatus = HTTPStatus.OK


_NOT_FOUND = _Answer("There is no such page.", status=HTTPStatus.NOT_FOUND)
_NO_TOKEN = _Answer(
    "Open the whole address that `isopilot serve` printed, with its token.",
    status=HTTPStatus.FORBIDDEN,
)


@dataclass
class _View:
    """One campaign's page, which all of its readers share."""

    folder: Path
    live: Live
    measured: Sequence[Measured]
    _lock: threading.Lock = field(default_factory=threading.Lock)
    _text: str = ""
    _stale_at: float = 0.0
    _curves: tuple[object, Curves] | None = None

    def text(self) -> str:
        with self._lock:
            if (began := time.monotonic()) >= self._stale_at:
                campaign = running.collected(self.folder)
                between = self._between(campaign)
                self._text = page(campaign, measured=self.measured, live=self.live, between=between)
                now = time.monotonic()
                self._stale_at = now + max(_FRESH_FOR, _PAUSE * (now - began))
            return self._text

    def _between(self, campaign: Campaign) -> Curves:
        """The curves, kept until a point ends or the plan changes, since they are costly."""
        state = campaign.status().counts, campaign.manifest
        if not self._curves or self._curves[0] != state:
            self._curves = state, curves(campaign)
        return self._curves[1]


class LiveServer(socketserver.ThreadingTCPServer):
    """Shows one campaign's folder, or a list of those that a function gives at each visit."""

    daemon_threads = allow_reuse_address = True

    def __init__(
        self,
        shown: Path | Callable[[], Sequence[Path]],
        port: int = 0,
        measured: Sequence[Measured] = (),
    ) -> None:
        self._shown, self._measured = shown, measured
        self._token = secrets.token_urlsafe(24)
        self._views: dict[Path, _View] = {}
        try:
            super().__init__((HOST, port), _Handler)
        except OSError as error:
            fault = "is taken" if error.errno == errno.EADDRINUSE else f"is shut ({error.strerror})"
            raise InputError(f"port {port} {fault}; choose another, or leave --port out") from None
        self.port = self.server_address[1]
        self.url = f"http://{HOST}:{self.port}{self._link('/')}"

    def answer(self, target: str) -> _Answer:
        """The response to a GET of this path and query."""
        path, _, rest = target.partition("?")
        query = dict(parse_qsl(rest))
        if not secrets.compare_digest(query.get("token", "").encode(), self._token.encode()):
            return _NO_TOKEN
        try:
            return self._route(path, query)
        except (IsopilotError, OSError) as error:
            return _Answer(str(error), status=HTTPStatus.SERVICE_UNAVAILABLE)

    def handle_error(self, request: object, client_address: object) -> None:
        """Print a request's error, unless the browser merely hung up."""
        if not isinstance(sys.exception(), ConnectionError):  # a closed tab is no fault
            super().handle_error(request, client_address)  # type: ignore[arg-type]

    def _route(self, path: str, query: dict[str, str]) -> _Answer:
        if isinstance(self._shown, Path):
            folder: Path | None = self._shown
        elif path == "/" and "campaign" not in query:
            listed = list(self._listed(self._shown()))
            text = render("index.html", title="Campaigns", live=True, campaigns=listed)
            return _Answer(text, "text/html")
        else:
            folder = {_key(each): each for each in self._shown()}.get(query.get("campaign", ""))
        if folder and path == "/":
            return _Answer(self._view(folder).text(), "text/html")
        if folder and path == "/trace" and (point := query.get("point", "")).isalnum():
            return _Answer(json.dumps(trace_or_fault(Campaign(folder), point)), "application/json")
        return _NOT_FOUND

    def _view(self, folder: Path) -> _View:
        index = None if isinstance(self._shown, Path) else self._link("/")
        live = Live(self._link("/trace", campaign=_key(folder)), index)
        return self._views.setdefault(folder, _View(folder, live, self._measured))

    def _listed(self, folders: Sequence[Path]) -> Iterator[dict[str, object]]:
        for folder in reversed(folders):
            with suppress(IsopilotError, OSError):  # it is gone, or has yet to start
                campaign = Campaign(folder)
                yield {
                    "name": campaign.manifest.name,
                    "folder": folder,
                    "link": self._link("/", campaign=_key(folder)),
                    "counts": {name: n for name, n in campaign.status().counts.items() if n},
                }

    def _link(self, path: str, **query: str) -> str:
        return f"{path}?{urlencode({'token': self._token, **query})}"


def _key(folder: Path) -> str:
    return digest(str(folder))[:16]


class _Handler(BaseHTTPRequestHandler):
    """Answers GET and no other method, so that nothing can be changed through it."""

    server: LiveServer
    timeout = 30

    def do_GET(self) -> None:
        """Send the server's answer."""
        answer = self.server.answer(self.path)
        body = answer.text.encode(errors="replace")
        self.send_response(answer.status)
        content = {"Content-Type": f"{answer.kind}; charset=utf-8", "Content-Length": len(body)}
        for name, value in (_HEADERS | content).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: object) -> None:
        """Log nothing, since a log would hold the token."""
