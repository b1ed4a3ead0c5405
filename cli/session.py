"""`spectraqc login`, `logout` and `password`."""

from typing import Annotated

import typer

from .options import Json, StationPath
from .output import printable, say, say_json
from .stations import ask, new_secret, secret, session_file


def login(
    station: StationPath,
    user: Annotated[str, typer.Option(metavar="NAME", help="Your name on this station.")],
    as_json: Json = False,
) -> None:
    """Sign in, for the commands that follow. The password is asked for, or read from stdin."""
    from ..config.files import replacing

    who = ask(station, "sign_in", 60, user=user, password=secret("Password"))
    ask(station, "sign_out", 60)  # whoever was here before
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
        ask(station, "sign_out", 60)
    finally:
        session_file(station).unlink(missing_ok=True)
    say("Signed out.")


def password(station: StationPath) -> None:
    """Change your own password. From stdin, the old and the new take a line each."""
    ask(station, "whoami", 60)
    ask(station, "password", 60, password=secret("Present password"), new_password=new_secret())
    say("The password is changed.")
