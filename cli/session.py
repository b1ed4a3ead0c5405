"""The commands `spectraqc login`, `logout` and `password`."""

from typing import Annotated

import typer

from .options import Json, StationPath
from .output import printable, say, say_json
from .stations import connect, read_new_password, read_password, session_file


def login(
    station: StationPath,
    user: Annotated[str, typer.Option(metavar="NAME", help="Your name on this station.")],
    as_json: Json = False,
) -> None:
    """Sign in, for the commands that follow. The password is asked for, or read from stdin."""
    from ..config.files import replacing

    daemon = connect(station)
    who = daemon.sign_in(user, read_password("Password"))
    daemon.sign_out()  # the session from before this one
    with replacing(session_file(station), mode=0o600) as draft:
        draft.write_text(who["session"])
    if as_json:
        say_json(who)
        return
    say(printable(f"Signed in as {who['full_name']} ({', '.join(who['roles'])})."))
    if who["must_change_password"]:
        say("Choose a new password first, with `spectraqc password`.")


def logout(station: StationPath) -> None:
    """Sign out."""
    try:
        connect(station).sign_out()
    finally:
        session_file(station).unlink(missing_ok=True)
    say("Signed out.")


def password(station: StationPath) -> None:
    """Change your own password. From stdin, the old and the new take a line each."""
    daemon = connect(station)
    daemon.actor()  # so that a user who is not signed in is told before the prompts
    daemon.change_password(read_password("Present password"), read_new_password())
    say("The password is changed.")
