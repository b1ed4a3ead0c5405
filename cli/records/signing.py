"""The commands `records certificate`, `sign`, `resolve` and `explain`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..options import Json, StationPath, over_a_page
from ..output import say_done
from ..stations import Reason, Remark, Signer, connect, signing_credentials
from .options import Seq

if TYPE_CHECKING:
    from ...daemon.front.control import Recorded


class Meaning(StrEnum):
    """What a signature says."""

    PERFORMED = "performed"
    REVIEWED = "reviewed"
    APPROVED = "approved"


class Resolution(StrEnum):
    """What a review can be resolved as."""

    PASS = "pass"
    FAIL = "fail"


MeaningOption = Annotated[Meaning, typer.Option(help="What the signature says.")]


def certificate(
    station: StationPath,
    seq: Seq,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", callback=over_a_page, help="By default, certificate-SEQ.html."
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Write a decision's certificate, as one page to print."""
    from ...daemon.front.records import write_certificate

    output = output or Path(f"certificate-{seq}.html")
    write_certificate(station, seq, output)
    say_done({"file": str(output)}, as_json, f"Wrote {output}.")


def sign(
    station: StationPath,
    seq: Seq,
    meaning: MeaningOption,
    event: Annotated[
        bool, typer.Option("--event", help="SEQ is an event, such as a batch's closing.")
    ] = False,
    reason: Remark = None,
    name: Signer = None,
    as_json: Json = False,
) -> None:
    """Sign a decision or an event. The daemon must be running."""
    from ...daemon.front.control import checked, commands

    command = checked(
        commands.Sign,
        table="events" if event else "decisions",
        seq=seq,
        meaning=meaning.value,
        reason=reason,
    )
    daemon = connect(station)
    say_annotation(daemon.annotate(command, signing_credentials(daemon, name)), as_json)


def resolve(
    station: StationPath,
    seq: Seq,
    verdict: Annotated[Resolution, typer.Argument(metavar="pass|fail", show_default=False)],
    reason: Reason,
    name: Signer = None,
    as_json: Json = False,
) -> None:
    """Resolve a review with a signed record. The decision stays as it was."""
    from ...daemon.front.control import checked, commands

    command = checked(commands.ResolveReview, seq=seq, verdict=verdict.value, reason=reason)
    daemon = connect(station)
    say_annotation(daemon.annotate(command, signing_credentials(daemon, name)), as_json)


def explain(
    station: StationPath, seq: Seq, reason: Reason, name: Signer = None, as_json: Json = False
) -> None:
    """Give the reason for an event, such as a change of the station file."""
    from ...daemon.front.control import Credentials, checked, commands

    command = checked(commands.Explain, seq=seq, reason=reason)
    say_annotation(connect(station).annotate(command, Credentials(name)), as_json)


def say_annotation(recorded: "Recorded[Any]", as_json: bool, subject: str | None = None) -> None:
    """Print a signature, resolution or explanation. `subject` names its row for a person."""
    from ...daemon.front.control import describe_annotation

    say_done(recorded.json, as_json, describe_annotation(recorded.event, subject))
