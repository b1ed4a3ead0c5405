"""Starting the process that serves `/health` and `/metrics`.

A fault in its files stops the start. A busy port is only an alarm.
"""

import re
from pathlib import Path

from ...algorithms.errors import InputError
from ...config.files import decode, read_bytes
from ..access.sessions import Sessions
from ..runtime.service_process import ServiceProcess
from ..runtime.station import Station
from ..runtime.web import check_certificate

_TOKEN = re.compile(r"[!-~]{16,1000}")


def services(station: Station, sessions: Sessions, until_done: bool) -> list[ServiceProcess]:
    settings = station.file.monitoring
    if settings.port is None or until_done:
        return []
    check_certificate(settings, "monitoring")
    token = read_token(settings.token_file) if settings.token_file else None
    arguments = (station.settings.data_dir, settings, token)
    return [ServiceProcess("monitoring", f"{__package__}.server", *arguments)]


def read_token(path: Path) -> str:
    token = decode(read_bytes(path, 1 << 20)).strip()
    if not _TOKEN.fullmatch(token):
        raise InputError(
            f"{path} must hold only a token: 16 to 1000 ASCII characters, with no space."
        )
    return token
