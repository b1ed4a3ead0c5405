"""Enrolling stations at the centre, revoking and renewing them, and listing their states."""

import secrets
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from psycopg import sql

from ...algorithms.errors import InputError, suggest
from ..runtime.clock import timestamp
from .connection import Centre, one, role_of
from .rows import escaped, key_of, unescaped
from .schema import groups

ALARM_LASTS = timedelta(hours=1)  # where two share a name, the other's contacts must not clear it
# A station that loses power or its network must not keep its chain locked.
_ROLE_SETTINGS = {"idle_in_transaction_session_timeout": "2min", "tcp_keepalives_idle": "60"}


@dataclass(frozen=True)
class RecordCopy:
    """A copy of a station's record."""

    chain: int
    station: str
    role: str
    generation: int
    superseded: bool
    reason: str | None


def record_copies(centre: Centre, station: str | None = None) -> list[RecordCopy]:
    """Return the copies of every station's record or of one's, each station's oldest first."""
    query = (
        f"SELECT {', '.join(RecordCopy.__annotations__)} FROM spectraqc.copies ORDER BY key, chain"
    )
    known = [RecordCopy(**unescaped(row)) for row in centre.execute(query)]
    if station is None:
        return known
    if own := [each for each in known if key_of(each.station) == key_of(station)]:
        return own
    names = sorted({each.station for each in known})
    raise InputError(f"No station {station!r} is enrolled. {suggest(station, names)}")


def enrol(centre: Centre, station: str, new_password: bool = False) -> tuple[str, str]:
    """Enrol a station, and return its role and password. The server gets only a verifier."""
    if not (key := key_of(station)) or len(station) > 100 or not station.isprintable():
        raise InputError("A station's name has from 1 to 100 printable characters.")
    with centre.transaction():
        if new_password:
            role = record_copies(centre, station)[-1].role
        elif centre.execute("SELECT 1 FROM spectraqc.stations WHERE key = %s", [key]).fetchall():
            raise InputError(
                f"{station} is enrolled already, and each station needs a name of its own. "
                "To give the same station another password, use --new-password."
            )
        else:
            _add(centre, station, role := role_of(centre.info.dbname, station))
        password = secrets.token_urlsafe(24)
        verifier = centre.pgconn.encrypt_password(
            password.encode(), role.encode(), b"scram-sha-256"
        )
        _alter(centre, role, sql.SQL("LOGIN PASSWORD {}").format(verifier.decode()))
    return role, password


def revoke(centre: Centre, station: str) -> None:
    """Stop a station from connecting. Its rows stay."""
    _alter(centre, record_copies(centre, station)[-1].role, sql.SQL("NOLOGIN PASSWORD NULL"))


def renew(centre: Centre, station: str, reason: str) -> RecordCopy:
    """Keep the present copy as it is, and open an empty one for the station to fill."""
    if not reason.strip():
        raise InputError("Give a --reason.")
    with centre.transaction():
        last = record_copies(centre, station)[-1]
        query = "SELECT refusal FROM spectraqc.contacts WHERE chain = %s FOR UPDATE"
        if one(centre, query, last.chain)["refusal"] is None:
            raise InputError(f"{last.station} has not been refused, so its copy needs no renewal.")
        _open_chain(centre, last.role, last.generation + 1, reason.strip())
    return record_copies(centre, station)[-1]


def station_states(centre: Centre) -> list[dict[str, Any]]:
    """Return each station's rows, lag, last contact and alarm.

    The lag is what the station last reported. The centre cannot know what it has written since.
    """
    query = """
        SELECT station, generation, head.decisions, head.events, head.time_utc AS last_row_utc,
            written, seen, refused, refusal, now(), coalesce(rolcanlogin, false) AS admitted
        FROM spectraqc.copies JOIN spectraqc.contacts USING (chain)
        CROSS JOIN spectraqc.head(chain) LEFT JOIN pg_roles ON rolname = role
        WHERE NOT superseded ORDER BY key"""
    return [_station_state(**row) for row in centre.execute(query)]


def _station_state(
    written: int | None,
    seen: datetime | None,
    refused: datetime | None,
    refusal: str | None,
    now: datetime,
    **row: Any,
) -> dict[str, Any]:
    cleared = refused and seen and seen > refused + ALARM_LASTS
    return {
        **row,
        "lag_rows": written and max(written - row["decisions"] - row["events"], 0),
        "contact_utc": seen and timestamp(seen.timestamp()),
        "silent_s": seen and round(max((now - seen).total_seconds(), 0.0), 1),
        "alarm": None if cleared else refusal,
    }


def _add(centre: Centre, station: str, role: str) -> None:
    create = sql.SQL("CREATE ROLE {} CONNECTION LIMIT 8 IN ROLE {}")
    centre.execute(create.format(sql.Identifier(role), groups(centre)["stations"]))
    for name, value in _ROLE_SETTINGS.items():
        _alter(centre, role, sql.SQL("SET {} = {}").format(sql.Identifier(name), value))
    query = "INSERT INTO spectraqc.stations (name, key, role) VALUES (%s, %s, %s)"
    centre.execute(query, [station.strip(), key_of(station), role])
    _open_chain(centre, role, 1, None)


def _alter(centre: Centre, role: str, change: sql.Composable) -> None:
    centre.execute(sql.SQL("ALTER ROLE {} {}").format(sql.Identifier(role), change))


def _open_chain(centre: Centre, role: str, generation: int, reason: str | None) -> None:
    query = """
        WITH opened AS (
            INSERT INTO spectraqc.chains (station, generation, reason)
            SELECT station, %s, %s FROM spectraqc.stations WHERE role = %s RETURNING chain)
        INSERT INTO spectraqc.contacts (chain) TABLE opened"""
    centre.execute(query, [generation, escaped(reason), role])
