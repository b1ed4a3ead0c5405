"""The process that serves `/health` and `/metrics`. It only reads."""

import re
from hmac import compare_digest
from pathlib import Path

from prometheus_client.exposition import choose_encoder
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.types import Receive, Scope, Send

from ...algorithms.errors import suggest
from ...config.monitoring import MonitoringSection
from ..protocol.readiness import reasons_not_ready
from ..protocol.status import Status
from ..runtime import web
from ..runtime.service_process import Tell
from .metrics import StatusCollector
from .status_poller import StatusPoller

_LOOPBACK = re.compile(r"(localhost|127(\.\d{1,3}){3}|\[::1\])(:\d+)?", re.IGNORECASE)


class Endpoints:
    """The ASGI application of `/health` and `/metrics`."""

    def __init__(self, poller: StatusPoller, token: str | None) -> None:
        self._poller, self._token = poller, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)
        response = self._refusal(request) or self._answer(request)
        response.headers.update({"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"})
        await response(scope, receive, send)

    def _refusal(self, request: Request) -> Response | None:
        if self._token:
            scheme, _, given = request.headers.get("authorization", "").partition(" ")
            if scheme.lower() != "bearer" or not compare_digest(
                given.strip().encode(), self._token.encode()
            ):
                return _error(401, "Give the token as a bearer.", {"WWW-Authenticate": "Bearer"})
        elif not _LOOPBACK.fullmatch(request.headers.get("host", "localhost")):
            # A web page can point its own name at loopback, and would then read the answer.
            return _error(403, "Without a token, ask for localhost.")
        if request.method not in ("GET", "HEAD"):
            return _error(405, "Use GET.", {"Allow": "GET, HEAD"})
        return None

    def _answer(self, request: Request) -> Response:
        match request.scope["path"]:
            case "/health":
                return _health(self._poller.status(), request.query_params.get("instrument"))
            case "/metrics":
                encode, kind = choose_encoder(request.headers.get("accept", ""))
                return Response(encode(StatusCollector(self._poller.status())), media_type=kind)
        return _error(404, "There are /health and /metrics.")


def _health(status: Status | None, instrument: str | None) -> Response:
    found = list(reasons_not_ready(status))
    if status and instrument is not None:
        if instrument not in (names := [each["name"] for each in status["instruments"]]):
            return _error(404, f"There is no such instrument. {suggest(instrument[:100], names)}")
        found = [each for each in found if each.instrument in (None, instrument)]
    body = {
        "healthy": not found,
        "reasons": [each._asdict() for each in found],
        "alarms": status["alarms"] if status else [],
    }
    return JSONResponse(body, 503 if found else 200)


def _error(code: int, message: str, headers: dict[str, str] | None = None) -> Response:
    return JSONResponse({"error": message}, code, headers)


def serve(tell: Tell, data_dir: Path, settings: MonitoringSection, token: str | None) -> None:
    listener = web.open_port(settings.host, settings.port or 0, "monitoring")
    poller = StatusPoller(data_dir, settings.frozen_s)
    poller.start()
    scheme, port = "https" if settings.certificate else "http", listener.getsockname()[1]
    tell(state="ready", error=None, address=web.url(scheme, settings.host, port), port=port)
    web.run(Endpoints(poller, token), listener, settings, most_connections=64)
