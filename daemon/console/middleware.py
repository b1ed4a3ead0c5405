"""The checks on every request: its host name, its origin and its size."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from .config import ConsoleConfig

LARGEST_JSON = 1 << 20
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; "
        "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class RequestFilter:
    """Refuses a foreign or oversized request, and adds the security headers to every response.

    A page from elsewhere can make a browser call loopback, under its own name or under ours.
    """

    def __init__(self, app: ASGIApp, config: ConsoleConfig) -> None:
        self._app, self._config, self._hosts = app, config, frozenset(config.hosts)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers, taken = Headers(scope=scope), 0
        uploading = scope["method"] == "PUT"  # only files are put, and their routes stream them
        limit = self._config.settings.upload_mib << 20 if uploading else LARGEST_JSON
        too_large = HTTPException(413, f"A request is at most {limit >> 20} MiB.")

        async def receive_within_limit() -> Message:
            nonlocal taken
            message = await receive()
            if (taken := taken + len(message.get("body", b""))) > limit:
                raise too_large
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                given = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    given.setdefault(name, value)
            await send(message)

        refusal = self._refusal_if_foreign(scope, headers)
        if refusal is None and int(headers.get("content-length", 0)) > limit:
            refusal = too_large
        if refusal:
            response = JSONResponse({"error": refusal.detail}, refusal.status_code)
            await response(scope, receive, send_with_headers)
        else:
            await self._app(scope, receive_within_limit, send_with_headers)

    def _refusal_if_foreign(self, scope: Scope, headers: Headers) -> HTTPException | None:
        host = headers.get("host", "").lower()
        if host not in self._hosts:
            return HTTPException(403, "The console does not answer to this host name.")
        own = f"{self._config.scheme}://{host}"
        linked = (scope["method"], scope["path"]) == ("GET", "/")  # as from an intranet's page
        foreign = headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
        if headers.get("origin", own).lower() != own or (foreign and not linked):
            return HTTPException(403, "The console takes no request from another site.")
        return None
