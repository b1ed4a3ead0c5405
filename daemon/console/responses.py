"""The responses that are not JSON: reports to show, and files to save."""

import re

from fastapi.responses import HTMLResponse

_REPORT_POLICY = (
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; form-action 'none'; "
    "base-uri 'none'; frame-ancestors 'self'; sandbox allow-same-origin allow-modals"
)


def report_page(html: str | bytes) -> HTMLResponse:
    """Send a report in which no script can run, whoever wrote it. The console may frame it."""
    return HTMLResponse(html, headers={"Content-Security-Policy": _REPORT_POLICY})


def download(name: str) -> dict[str, str]:
    """Return the header that has a browser save the response under this name."""
    plain = re.sub(r"[^A-Za-z0-9._-]+", "_", name).strip("._")[-120:] or "download"
    return {"Content-Disposition": f'attachment; filename="{plain}"'}
