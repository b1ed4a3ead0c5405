"""`records certificate`, `records sign`, `records resolve` and `records explain`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from ..options import Json, StationPath, over_a_page
from ..output import say_done
from ..stations import Reason, Remark, Signer, ask, open_record, signer
from .options import Seq

Meaning = StrEnum("Meaning", ["performed", "reviewed", "approved"])
Meant = Annotated[Meaning, typer.Option(help="What the signature says.")]
Resolution = StrEnum("Resolution", ["pass", "fail"])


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
    from ...config.station import station_file
    from ...daemon.records.reports.certificate import certificate

    output = output or Path(f"certificate-{seq}.html")
    with open_record(station) as record:
        certificate(record, seq, station_file(station).station.name).write(output)
    say_done({"file": str(output)}, as_json, f"Wrote {output}.")


def sign(
    station: StationPath,
    seq: Seq,
    meaning: Meant,
    event: Annotated[
        bool, typer.Option("--event", help="SEQ is an event, such as a batch's closing.")
    ] = False,
    reason: Remark = None,
    name: Signer = None,
    as_json: Json = False,
) -> None:
    """Sign a decision or an event. The daemon must be running."""
    table = "events" if event else "decisions"
    note = {"kind": "signed", "table": table, "seq": seq, "meaning": meaning.value}
    enter(station, {**note, "reason": reason}, signer(station, name), as_json)


def resolve(
    station: StationPath,
    seq: Seq,
    verdict: Annotated[Resolution, typer.Argument(metavar="pass|fail", show_default=False)],
    reason: Reason,
    name: Signer = None,
    as_json: Json = False,
) -> None:
    """Resolve a review with a signed record. The decision stays as it was."""
    note = {"kind": "review_resolved", "seq": seq, "verdict": verdict.value, "reason": reason}
    enter(station, note, signer(station, name), as_json)


def explain(
    station: StationPath, seq: Seq, reason: Reason, name: Signer = None, as_json: Json = False
) -> None:
    """Give the reason for an event, such as a change of the station file."""
    enter(station, {"kind": "explained", "seq": seq, "reason": reason}, {"user": name}, as_json)


def enter(
    station: Path, note: dict[str, Any], who: dict[str, Any], as_json: bool, subject: str = ""
) -> None:
    """`subject` is what a person would call the row, such as `batch:B7`."""
    from ...daemon.records.queries.trail import sentence

    (event,) = ask(station, "note", 60, note=note, **who)
    detail = event["detail"]
    name = detail.get("signature", {}).get("full_name") or detail["operator"]
    said = sentence({**event, "subject": subject or event["subject"]})
    say_done(event, as_json, f"{said} By {name}, in event {event['seq']}.")
