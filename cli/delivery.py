"""The commands of `spectraqc delivery`."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

import typer

from .coverage import say_scopes
from .options import Json, StationPath, group
from .output import badge, printable, say, say_done, say_json
from .stations import connect

app = group("Follow a delivery, container by container.")

Lot = Annotated[str, typer.Option("--lot", metavar="LOT", help="The supplier's lot.")]


@app.command("open")
def open_(
    station: StationPath,
    material: Annotated[str, typer.Option(metavar="NAME", help="What the labels say.")],
    lot: Lot,
    containers: Annotated[
        str, typer.Option(metavar="N|A,B,...", help="How many there are, or their names.")
    ],
    replicates: Annotated[int, typer.Option(help="The scans that each container must pass.")] = 1,
    supplier: Annotated[str | None, typer.Option(metavar="NAME", help="Who sent it.")] = None,
    gtin: Annotated[
        str | None, typer.Option(metavar="DIGITS", help="The product code on its labels.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Book a delivery in. Then use `measure --lot LOT --container NAME`."""
    from ..daemon.front.control import checked, commands

    counted = re.fullmatch(r"\s*\d{1,9}\s*", containers)  # a longer number is a name, as an SSCC is
    count_or_names: Any = int(containers) if counted else containers.split(",")
    command = checked(
        commands.OpenDelivery,
        material=material,
        lot=lot,
        containers=count_or_names,
        replicates=replicates,
        supplier=supplier,
        gtin=gtin,
    )
    recorded = connect(station).open_delivery(command)
    opened = recorded.event
    done = f"Opened lot {opened.lot} of {opened.material}. Containers: {len(opened.containers)}."
    say_done(recorded.json["detail"], as_json, done)


@app.command()
def show(
    station: StationPath,
    lot: Lot,
    material: Annotated[
        str | None, typer.Option(metavar="NAME", help="If two materials share the lot number.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Every scan of every container. Exits 0 only when all the containers have passed."""
    from ..daemon.front.work import delivery_result

    summary, covered = delivery_result(station, lot, material)
    _say_delivery({**summary, "scopes": [each.as_dict() for each in covered]}, as_json)
    for each in () if as_json else summary["containers"]:
        status = badge(each["status"], width=8)
        scans = ", ".join(f"{scan['verdict']} (decision {scan['seq']})" for scan in each["scans"])
        say(f"  {status}  {printable(each['container'] or 'no container named')}  {scans}".rstrip())
    if not as_json:
        say_scopes(*covered)
    raise typer.Exit(0 if summary["verdict"] == "pass" else 1)


@app.command("list")
def list_(station: StationPath, as_json: Json = False) -> None:
    """Every delivery, newest first."""
    from ..daemon.front.work import delivery_summaries

    for summary in delivery_summaries(station):
        _say_delivery(summary, as_json)


def _say_delivery(summary: Mapping[str, Any], as_json: bool) -> None:
    if as_json:
        say_json(summary)
        return
    left = f"{len(summary['untested'])} of {len(summary['containers'])} containers untested"
    heading = "{opened_utc:.10}  {material}, lot {lot}: {verdict}".format(**summary)
    say(printable(f"{heading}; {left}"))
    if earlier := summary["not_passed_earlier"]:
        decisions = ", ".join(map(str, earlier[-8:]))
        say(f"  WARNING: before this was opened, the lot had scans that did not pass: {decisions}")
