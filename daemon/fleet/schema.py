"""Migrating the centre's database, and checking its version."""

from psycopg import sql

from ...algorithms.errors import InputError
from .connection import Centre, one
from .migrations import MIGRATIONS

_LOCK = 0x5351_4331  # any number that other programs are unlikely to use


def groups(centre: Centre) -> dict[str, sql.Identifier]:
    """The roles that hold the stations' rights, and those of people who only read."""
    database = centre.info.dbname.encode()[:50].decode(errors="ignore")
    return {name: sql.Identifier(f"{database}_{name}") for name in ("stations", "readers")}


def migrate(centre: Centre) -> list[str]:
    """Bring a database up to date, all or nothing. Returns the migrations that it lacked."""
    if (encoding := centre.info.parameter_status("server_encoding")) != "UTF8":
        raise InputError(f"The database is in {encoding}. Create one with the encoding UTF8.")
    with centre.transaction():
        centre.execute("SELECT pg_advisory_xact_lock(%s)", [_LOCK])
        _refuse_newer(done := _applied(centre))
        for role in groups(centre).values():
            query = "SELECT to_regrole(%s) IS NULL AS missing"
            if one(centre, query, role.as_string(centre))["missing"]:
                centre.execute(sql.SQL("CREATE ROLE {}").format(role))
        due = [name for name in MIGRATIONS if name not in done]
        for name in due:
            centre.execute(sql.SQL(MIGRATIONS[name]).format(**groups(centre)))
            centre.execute("INSERT INTO spectraqc.migrations (name) VALUES (%s)", [name])
    return due


def check_version(centre: Centre, as_station: bool = False) -> None:
    """Refuse a centre of another version.

    A fleet is not upgraded in a day, so a station accepts a centre that is newer.
    """
    if not (done := _applied(centre)) >= set(MIGRATIONS):
        state = "is of an older version" if done else "has not been set up"
        raise InputError(f"The centre {state}. Its administrator must run `spectraqc centre init`.")
    if not as_station:
        _refuse_newer(done)


def _applied(centre: Centre) -> set[str]:
    if one(centre, "SELECT to_regclass('spectraqc.migrations') IS NULL AS missing")["missing"]:
        return set()
    return {row["name"] for row in centre.execute("SELECT name FROM spectraqc.migrations")}


def _refuse_newer(done: set[str]) -> None:
    if unknown := done - set(MIGRATIONS):
        raise InputError(f"The centre has the migration {max(unknown)}; upgrade spectraqc.")
