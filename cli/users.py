"""`spectraqc users`."""

from collections.abc import Mapping
from typing import Annotated, Any

import typer

from ..algorithms.errors import InputError
from ..algorithms.names import name_key
from ..daemon.protocol.roles import UserRole
from .options import Json, StationPath, group
from .output import brief, printable, say, say_done, say_json
from .stations import Reason, enter, new_secret, open_record

app = group("Add and change the users of a station.")

Name = Annotated[str, typer.Argument(metavar="NAME", show_default=False)]
_ROLE = typer.Option("--role", case_sensitive=False, help="May be repeated.")
_FULL_NAME = typer.Option(metavar="TEXT", help="As it stands in signatures.")


@app.command("list")
def list_(station: StationPath, as_json: Json = False) -> None:
    """List the users, with their roles."""
    from ..daemon.access.accounts import Accounts

    with open_record(station) as record:
        users = Accounts.read(record).listing()
    for user in users:
        if as_json:
            say_json(user)
        else:
            state = "disabled" if not user["enabled"] else "locked" if user["locked"] else "active"
            roles = ", ".join(user["roles"])
            say(printable(f"{user['name']:16}  {state:8}  {user['full_name']} ({roles})"))


@app.command()
def add(
    station: StationPath,
    name: Name,
    full_name: Annotated[str, _FULL_NAME],
    roles: Annotated[list[UserRole], _ROLE],
    reason: Reason,
    as_json: Json = False,
) -> None:
    """Add a user. The first is an administrator, and needs nobody to be signed in."""
    note = {"name": name, "full_name": full_name, "roles": roles, "reason": reason}
    event = enter(station, "user_added", note, new_password=new_secret())
    after = " They must change the password at first use." if event["detail"]["temporary"] else ""
    say_done(event, as_json, f"Added {_name(event)}.{after}")


@app.command()
def change(
    station: StationPath,
    name: Name,
    reason: Reason,
    full_name: Annotated[str | None, _FULL_NAME] = None,
    roles: Annotated[list[UserRole] | None, _ROLE] = None,
    enabled: Annotated[
        bool | None, typer.Option("--enable/--disable", help="Whether they may sign in.")
    ] = None,
    unlock: Annotated[bool, typer.Option("--unlock", help="End a lock-out.")] = False,
    reset: Annotated[
        bool, typer.Option("--reset-password", help="Give them a temporary password.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Change a user. Any roles that are given replace the old ones."""
    note = {"name": name, "full_name": full_name, "roles": roles or None, "enabled": enabled}
    note |= {"unlock": unlock, "reason": reason}
    event = enter(station, "user_changed", note, new_password=new_secret() if reset else None)
    new = event["detail"]["new"] | ({"password": "temporary"} if reset else {})
    say_done(event, as_json, f"Changed {_name(event)}: {brief(new)}.")


@app.command()
def recover(station: StationPath, name: Name, reason: Reason, as_json: Json = False) -> None:
    """Give an administrator a temporary password, while the daemon is stopped."""
    from ..config.files import encodable
    from ..config.station import data_folder
    from ..daemon.access import recovery

    if not 0 < len(reason := encodable(reason).strip()) <= 2000:
        raise InputError("Give a --reason, of up to 2000 characters.")
    event = recovery.recover(data_folder(station), name_key(name), reason, new_secret)
    done = f"{_name(event)} has a temporary password. This is in the audit trail."
    say_done(event, as_json, done)


def _name(event: Mapping[str, Any]) -> str:
    return str(event["subject"]).removeprefix("user:")
