"""Connections to the centre, which are encrypted beyond this PC and have time limits."""

import ipaddress
import os
import re
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeAlias

import psycopg
from psycopg.conninfo import conninfo_to_dict
from psycopg.rows import dict_row

from ...algorithms.errors import InputError
from ...config.files import read_head
from ...config.station import StationFile
from .rows import key_of

Centre: TypeAlias = psycopg.Connection[dict[str, Any]]
Parameters: TypeAlias = dict[str, Any]  # libpq's


def role_of(database: str, station: str) -> str:
    """Return the name of a station's database role.

    A server's databases share its roles, whose names are short, so it ends in a hash.
    """
    readable = re.sub(r"[^a-z0-9]+", "_", key := key_of(station)).strip("_")[:40]
    return f"station_{readable}_{sha256(f'{database}/{key}'.encode()).hexdigest()[:8]}"


def of_station(file: StationFile) -> Parameters:
    """Return the connection parameters in a station file's table `[fleet]`."""
    if (fleet := file.fleet) is None:
        raise InputError("The station file has no table [fleet].")
    password = None
    if fleet.password_env and not (password := os.environ.get(fleet.password_env)):
        raise InputError(f"The environment variable {fleet.password_env} is not set.")
    if fleet.passfile:
        _check_passfile(fleet.passfile)
    given = {
        "host": fleet.host,
        "port": fleet.port,
        "dbname": fleet.database,
        "user": fleet.user or role_of(fleet.database, file.station.name),
        "password": password,
        "passfile": fleet.passfile,
        "sslrootcert": fleet.root_certificate,
        "connect_timeout": round(fleet.timeout_s),
    }
    return secured({key: str(value) for key, value in given.items() if value})


def _check_passfile(path: Path) -> None:
    """Refuse a passfile that libpq would ignore, since it would say only "no password"."""
    head = read_head(path, 4)
    if not head.isascii() or b"\0" in head:
        raise InputError(f"Save the passfile {path} as UTF-8, with no byte-order mark.")
    if os.name == "posix" and path.stat().st_mode & 0o077:
        raise InputError(f"Others can read the passfile {path}. Use chmod 600 on it.")


def of_address(address: str) -> Parameters:
    """Return the connection parameters in a URL, or in libpq's `key=value` form."""
    try:
        given = conninfo_to_dict(address)
    except (psycopg.Error, ValueError):  # its message may quote a password
        raise InputError("Give the centre as postgresql://USER@HOST:PORT/DATABASE.") from None
    if "password" in given:
        raise InputError(
            "Others on this PC can see a command's options, so leave the password out of the "
            "centre's address. Use libpq's passfile, or PGPASSWORD."
        )
    return secured({"connect_timeout": 30, **given})


def secured(given: Parameters) -> Parameters:
    """Require TLS with a verified name, beyond loopback or if a root certificate is given."""
    hosts = [
        host
        for key in ("host", "hostaddr", "service")
        for host in (given.get(key) or os.environ.get(f"PG{key.upper()}", "")).split(",")
    ]
    if all(map(_is_local, hosts)) and "sslrootcert" not in given:
        return given
    if given.get("sslmode", "verify-full") != "verify-full":
        raise InputError(f"The centre needs sslmode=verify-full, and not {given['sslmode']}.")
    return {**given, "sslmode": "verify-full", "gssencmode": "disable"}  # GSS would replace TLS


def _is_local(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host in ("", "localhost") or host.startswith("/")


@contextmanager
def connect(parameters: Parameters) -> Iterator[Centre]:
    """Connect to the centre. Within the block, an error of PostgreSQL becomes an `InputError`.

    Nothing is kept in the session, so that a connection pooler may be used.
    """
    fixed: Parameters = {"client_encoding": "utf8", "application_name": "spectraqc"}
    try:
        centre = psycopg.connect(
            autocommit=True, prepare_threshold=None, row_factory=dict_row, **parameters | fixed
        )
    except psycopg.Error as error:
        advice = " Has it been enrolled, under this name?" if "authentication" in str(error) else ""
        advice = advice if str(parameters.get("user")).startswith("station_") else ""
        raise InputError(f"The centre cannot be reached: {_cause(error)}.{advice}") from None
    try:
        yield centre
    except psycopg.OperationalError as error:
        raise InputError(f"The centre failed: {_cause(error)}.") from None
    except psycopg.Error as error:
        raise InputError(f"The centre refused: {_cause(error)}.") from None
    finally:
        centre.close()


def _cause(error: psycopg.Error) -> str:
    line = error.diag.message_primary or str(error).partition("\n")[0]
    return " ".join(line.removeprefix("connection failed: ").split()).rstrip(".")


@contextmanager
def deadline(centre: Centre, seconds: float) -> Iterator[None]:
    """Shut the connection if the block takes longer than `seconds`.

    TCP's keep-alive would not do, since a frozen server still answers it.
    """
    late = threading.Event()
    with socket.fromfd(centre.fileno(), socket.AF_INET, socket.SOCK_STREAM) as connection:

        def cut() -> None:
            late.set()
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

        timer = threading.Timer(seconds, cut)
        timer.daemon = True
        timer.start()
        try:
            yield
        except psycopg.Error:
            if late.is_set():
                raise InputError(f"The centre did not answer in {seconds:g} s.") from None
            raise
        finally:
            timer.cancel()


def one(centre: Centre, query: str, *values: Any) -> dict[str, Any]:
    """Run a query that gives exactly one row, and return that row."""
    (row,) = centre.execute(query, values).fetchall()
    return row
