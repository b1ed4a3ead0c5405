"""`records backup` and `records restore`."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from ..options import Json, StationPath
from ..output import printable, say, say_json
from ..stations import Reason, open_record
from .checking import MOST_PROBLEMS


def backup(
    station: StationPath,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="A new file, or a folder; by default, in the data's."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Copy the record, and verify the copy. Exits 1 if it does not verify."""
    from ...config.station import data_folder
    from ...daemon.records.backups.backup import back_up

    if output is None or output.is_dir():
        folder = output or data_folder(station) / "backups"
        output = folder / f"records-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.db"
    with open_record(station) as record:
        audit = back_up(record, output)
    problems = audit.problems[:MOST_PROBLEMS]
    if as_json:
        result = {"file": str(output), "intact": not problems, **audit.counts}
        say_json({**result, "head": str(audit.head), "problems": problems})
    else:
        rows = "{decisions} decisions and {events} events".format(**audit.counts)
        say(printable(f"Copied {rows} to {output}.{'' if problems else ' The copy verifies.'}"))
        for problem in problems:
            say(f"ALTERED: {printable(problem)}.")
    raise typer.Exit(1 if problems else 0)


def restore(
    station: StationPath,
    backup: Annotated[Path, typer.Argument(metavar="BACKUP", show_default=False)],
    reason: Reason,
    as_json: Json = False,
) -> None:
    """Put a backup in the record's place, and move the record aside. Stop the daemon first."""
    from ...config.files import encodable
    from ...config.station import station_file
    from ...daemon.records.backups.restore import restore

    settings = station_file(station).station
    done = restore(settings, backup, encodable(reason))
    if as_json:
        say_json(done)
        return
    say("Restored {decisions} decisions and {events} events.".format(**done["new"]))
    if done["set_aside"]:
        had = ", with {decisions} and {events},".format(**done["old"]) if done["old"] else ""
        say(printable(f"What was there{had} is in {settings.data_dir / done['set_aside']}."))
    say("Users, passwords and methods are as they were at the backup. Check them.")
