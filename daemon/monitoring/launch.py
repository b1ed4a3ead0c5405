"""Starting the endpoints. A fault in their files stops the start; a busy port is only an alarm."""

import re
import ssl
from pathlib import Path

from ...algorithms.errors import InputError
from ...config.files import decode, read_bytes
from ..access.door import Door
from ..companion import Companion
from ..station import Station

_TOKEN = re.compile(r"[!-~]{16,1000}")


def companions(station: Station, door: Door, until_done: bool) -> list[Companion]:
    settings = station.file.monitoring
    if settings.port is None or until_done:
        return []
    if settings.certificate:
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        try:
            tls.load_cert_chain(settings.certificate, settings.private_key, password="")
        except OSError as error:
            advice = "It and its key must be PEM files, with no passphrase."
            raise InputError(
                f"[monitoring] cannot use {settings.certificate}: {error.strerror}. {advice}"
            ) from None
    token = read_token(settings.token_file) if settings.token_file else None
    arguments = (station.settings.data_dir, settings, token)
    return [Companion("monitoring", f"{__package__}.server", *arguments)]


def read_token(path: Path) -> str:
    token = decode(read_bytes(path, 1 << 20)).strip()
    if not _TOKEN.fullmatch(token):
        raise InputError(
            f"{path} must hold only a token: 16 to 1000 ASCII characters, with no space."
        )
    return token
