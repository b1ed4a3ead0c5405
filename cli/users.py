"""The commands of `spectraqc users`."""

from typing import Annotated

import typer

from ..daemon.front import UserRole
from .options import Json, StationPath, group
from .output import brief, printable, say, say_done, say_json
from .stations import Reason, connect, read_new_password

app = group("Add and change the users of a station.")

Name = Annotated[str, typer.Argument(metavar="NAME", show_default=False)]
_ROLE = typer.Option("--role", case_sensitive=False, help="May be repeated.")
_FULL_NAME = typer.Option(metavar="TEXT", help="As it stands in signatures.")


@app.command("list")
def list_(station: StationPath, as_json: Json = False) -> None:
    """List the users, with their roles."""
    from ..daemon.front.work import accounts

    for user in accounts(station):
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
    from ..daemon.front.control import checked, commands

    command = checked(commands.AddUser, name=name, full_name=full_name, roles=roles, reason=reason)
    recorded = connect(station).add_user(command, read_new_password())
    added = recorded.event
    after = " They must change the password at first use." if added.temporary else ""
    say_done(recorded.json, as_json, f"Added {added.user}.{after}")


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
    from ..daemon.front.control import checked, commands

    command = checked(
        commands.ChangeUser,
        name=name,
        full_name=full_name,
        roles=roles or None,
        enabled=enabled,
        unlock=unlock,
        reason=reason,
    )
    recorded = connect(station).change_user(command, read_new_password() if reset else None)
    changed = recorded.event
    new = {**changed.new, **({"password": "temporary"} if reset else {})}
    say_done(recorded.json, as_json, f"Changed {changed.user}: {brief(new)}.")


@app.command()
def recover(station: StationPath, name: Name, reason: Reason, as_json: Json = False) -> None:
    """Give an administrator a temporary password, while the daemon is stopped."""
    from ..daemon.front.station import recover_administrator

    recorded = recover_administrator(station, name, reason, read_new_password)
    done = f"{recorded.event.user} has a temporary password. This is in the audit trail."
    say_done(recorded.json, as_json, done)
