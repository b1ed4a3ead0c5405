"""The commands `records backup` and `records restore`."""

from pathlib import Path
from typing import Annotated

import typer

from ..options import Json, StationPath
from ..output import printable, say, say_json
from ..stations import Reason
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
    from ...daemon.front.integrity import back_up_record

    audit, output = back_up_record(station, output)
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
    from ...daemon.front.integrity import restore_record

    done, set_aside = restore_record(station, backup, reason)
    if as_json:
        say_json(done)
        return
    say("Restored {decisions} decisions and {events} events.".format(**done["new"]))
    if set_aside:
        had = ", with {decisions} and {events},".format(**done["old"]) if done["old"] else ""
        say(printable(f"What was there{had} is in {set_aside}."))
    say("Users, passwords and methods are as they were at the backup. Check them.")
