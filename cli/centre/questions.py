"""Questions across sites."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Any

import typer

from ...algorithms.errors import InputError
from ..options import Json
from ..output import printable, say, say_decision
from .shared import Address, OnlyStation, StationName, open_centre, tell

_COUNTS = "{pass} pass, {fail} fail, {review} review, {invalid} invalid"


def lot(
    name: Annotated[str, typer.Argument(metavar="LOT", show_default=False)],
    material: Annotated[
        str | None, typer.Option(metavar="NAME", help="If two materials share the lot number.")
    ] = None,
    address: Address = None,
    as_json: Json = False,
) -> None:
    """Every test of a lot or batch, at any site. Exits 0 only if each has come out as `pass`."""
    with open_centre(address) as centre:
        from ...daemon.fleet.lots import of_lot, tally

        groups = tally(_shown(of_lot(centre, name, material), as_json), "station", "material")
    if not groups:
        raise InputError(f"The centre has no test of lot {name!r}{' as that' * bool(material)}.")
    for each in () if as_json else groups:
        say(printable(f"{each['station']}, {each['material'] or name}: {_counts(each)}"))
    _exit(groups)


def supplier(
    name: Annotated[str, typer.Argument(metavar="SUPPLIER", show_default=False)],
    address: Address = None,
    as_json: Json = False,
) -> None:
    """How each of a supplier's lots has fared. Exits 0 only if every test came out as `pass`."""
    with open_centre(address) as centre:
        from ...daemon.fleet.lots import of_supplier, tally

        groups = tally(of_supplier(centre, name), "supplier", "material", "lot")
    if not groups:
        raise InputError(f"The centre has no test of anything from {name!r}.")
    for each in groups:
        what = f"{each['material'] or 'no material named'}, lot {each['lot'] or 'not named'}"
        where = ", ".join(each["stations"])
        tell(each, as_json, f"{each['first_utc'][:10]}  {what}: {_counts(each)}; at {where}")
    _exit(groups)


def drift(station: OnlyStation = None, address: Address = None, as_json: Json = False) -> None:
    """Each instrument's control charts, the worst first. Exits 1 if one is out of control."""
    with open_centre(address) as centre:
        from ...daemon.fleet import trends

        found = list(trends.drift(centre, station))
    if not found:
        raise InputError("There are no control limits yet. An assay's first results set them.")
    found.sort(key=lambda each: (each["in_control"], -abs(each["charts"]["assay"]["shift"])))
    for each in found:
        state = "in control" if each["in_control"] else "OUT OF CONTROL"
        shifts = ", ".join(f"{name} {c['shift']:+.2f}" for name, c in each["charts"].items())
        alarms = "{alarms} alarms since {set_utc:.10}".format(**each)
        line = f"{each['station']}/{each['instrument']}: {state}; in sigmas, {shifts}; {alarms}"
        tell(each, as_json, line)
    raise typer.Exit(0 if all(each["in_control"] for each in found) else 1)


def cases(
    station: StationName,
    sample_id: Annotated[str, typer.Argument(metavar="SAMPLE_ID", show_default=False)],
    address: Address = None,
    as_json: Json = False,
) -> None:
    """The failed tablets, at any kiosk, that seem to share this one's source."""
    with open_centre(address) as centre:
        from ...daemon.fleet.cases import matching

        found = matching(centre, station, sample_id)
    for each in found:
        line = "{time_utc:.19}Z  {station}  {sample_id}  distance {distance:.2f}".format(**each)
        tell(each, as_json, line + _remarks(each))
    if not (found or as_json):
        say("No other case is like it.")


def _shown(findings: Iterable[dict[str, Any]], as_json: bool) -> Iterator[dict[str, Any]]:
    """People are shown only those that were not a plain pass."""
    for each in findings:
        if as_json or {each["verdict"], each["outcome"]} != {"pass"}:
            heading = "{time_utc:.19}Z  {station} {seq}{}  ".format(_remarks(each), **each)
            say_decision(each, as_json, heading)
        yield each


def _remarks(finding: dict[str, Any]) -> str:
    remarks = []
    if resolution := finding["resolution"]:
        remarks.append("resolved as {verdict} by {name}: {reason}".format(**resolution))
    elif finding["outcome"] != finding["verdict"]:
        remarks.append(f"a fail, since the delivery is of {finding['material']}")
    if finding["superseded"]:
        remarks.append("only in an earlier copy of its record")
    return f" ({'; '.join(remarks)})" if remarks else ""


def _counts(group: dict[str, Any]) -> str:
    resolved = f" ({group['resolved']} by resolution)" if group["resolved"] else ""
    return _COUNTS.format(**group) + resolved


def _exit(groups: list[dict[str, Any]]) -> None:
    others = sum(each[verdict] for each in groups for verdict in ("fail", "review", "invalid"))
    raise typer.Exit(1 if others else 0)
