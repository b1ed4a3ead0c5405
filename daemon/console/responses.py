"""Shapes of requests and responses that several routes share."""

import re
from typing import Any

from fastapi.responses import HTMLResponse

from ...config.section import Section

_REPORT_POLICY = (
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; form-action 'none'; "
    "base-uri 'none'; frame-ancestors 'self'; sandbox allow-same-origin allow-modals"
)


class Signing(Section):
    """What makes a request a signature: the password again; or, with no sign-in, a name."""

    password: str | None = None
    user: str | None = None

    @property
    def signer(self) -> dict[str, Any]:
        return {"password": self.password, "user": self.user}

    @property
    def rest(self) -> dict[str, Any]:
        return self.model_dump(exclude={"password", "user"})


def report_page(html: str | bytes) -> HTMLResponse:
    """No script can run in it, whoever wrote it. The console may frame and print it."""
    return HTMLResponse(html, headers={"Content-Security-Policy": _REPORT_POLICY})


def download(name: str) -> dict[str, str]:
    """The header that has a browser save the response."""
    plain = re.sub(r"[^A-Za-z0-9._-]+", "_", name).strip("._")[-120:] or "download"
    return {"Content-Disposition": f'attachment; filename="{plain}"'}
