"""The `centre` commands that release approved methods to the stations, and withdraw them."""

from pathlib import Path
from typing import Annotated

import typer

from ..options import Json
from ..output import say, say_done
from ..stations import Reason
from .options import Address, Fingerprints, Seals, open_centre, trusted_seals

Digest = Annotated[str, typer.Argument(metavar="HASH", show_default=False)]
KeyFile = Annotated[Path, typer.Option("--key", metavar="FILE", help="The centre's private key.")]


def key(
    path: Annotated[Path, typer.Argument(metavar="FILE", show_default=False)], as_json: Json = False
) -> None:
    """Make the centre's signing key, unless the file exists, and show its public half."""
    from ...daemon.front.centre import centre_key

    public, made = centre_key(path)
    advice = [f"Made {path}. Keep it, and a copy, away from the database's server."] * made
    line = f'centre_key = "{public}"'
    say_done({"centre_key": public, "made": made}, as_json, *advice, "Under [fleet], put:", line)


def methods(address: Address = None, as_json: Json = False) -> None:
    """The methods that are approved, released or withdrawn, and where each is in use."""
    with open_centre(address) as centre:
        found = centre.methods()
    for each in found:
        places = (
            f"{key.replace('_', ' ')} {', '.join(each[key])}"
            for key in ("approved_on", "held_by", "active_on")
            if each[key]
        )
        say_done(
            each, as_json, "; ".join(["{method:.16}  {name}: {state}".format(**each), *places])
        )
    if not (found or as_json):
        say("No station has sent a method that could be published.")


def publish(
    method: Digest,
    key_file: KeyFile,
    reason: Reason,
    station: Annotated[
        str | None, typer.Option("--station", metavar="NAME", help="Whose approval to go by.")
    ] = None,
    seals: Seals = None,
    fingerprints: Fingerprints = None,
    address: Address = None,
    as_json: Json = False,
) -> None:
    """Release an approved method to every station. There, a person activates it."""
    with open_centre(address) as centre:
        trusted = trusted_seals(seals, fingerprints)
        notice = centre.publish(method, key_file, reason, station, trusted)
    assert notice.source
    approval = f"{notice.source.signature['name']} approved on {notice.source.station}"
    say_done(notice.model_dump(), as_json, f"Released {notice.name}, which {approval}.")


def withdraw(
    method: Digest,
    key_file: KeyFile,
    reason: Reason,
    address: Address = None,
    as_json: Json = False,
) -> None:
    """Retire a method on every station, for good. Where it is in use, results become `invalid`."""
    with open_centre(address) as centre:
        notice = centre.withdraw(method, key_file, reason)
    advice = "`centre methods` shows which stations have yet to hear."
    say_done(notice.model_dump(), as_json, f"Withdrew {notice.name}. {advice}")
