"""The `centre` commands that look up lots, suppliers, drift and cases across sites."""

from functools import partial
from typing import Annotated, Any

import typer

from ...algorithms.errors import InputError
from ..options import Json
from ..output import printable, say, say_decision, say_done
from .options import Address, OnlyStation, StationName, open_centre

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
        groups = centre.lot_totals(name, material, partial(_say_test, as_json=as_json))
    if not groups:
        raise InputError(f"The centre has no test of lot {name!r}{' as that' * bool(material)}.")
    for each in () if as_json else groups:
        say(printable(f"{each['station']}, {each['material'] or name}: {_counts(each)}"))
    _exit_by_outcomes(groups)


def supplier(
    name: Annotated[str, typer.Argument(metavar="SUPPLIER", show_default=False)],
    address: Address = None,
    as_json: Json = False,
) -> None:
    """How each of a supplier's lots has fared. Exits 0 only if every test came out as `pass`."""
    with open_centre(address) as centre:
        groups = centre.supplier_totals(name)
    if not groups:
        raise InputError(f"The centre has no test of anything from {name!r}.")
    for each in groups:
        what = f"{each['material'] or 'no material named'}, lot {each['lot'] or 'not named'}"
        where = ", ".join(each["stations"])
        say_done(each, as_json, f"{each['first_utc'][:10]}  {what}: {_counts(each)}; at {where}")
    _exit_by_outcomes(groups)


def drift(station: OnlyStation = None, address: Address = None, as_json: Json = False) -> None:
    """Each instrument's control charts, the worst first. Exits 1 if one is out of control."""
    with open_centre(address) as centre:
        found = centre.control_charts(station)
    if not found:
        raise InputError("There are no control limits yet. An assay's first results set them.")
    for each in found:
        state = "in control" if each["in_control"] else "OUT OF CONTROL"
        shifts = ", ".join(f"{name} {c['shift']:+.2f}" for name, c in each["charts"].items())
        alarms = "{alarms} alarms since {set_utc:.10}".format(**each)
        line = f"{each['station']}/{each['instrument']}: {state}; in sigmas, {shifts}; {alarms}"
        say_done(each, as_json, line)
    raise typer.Exit(0 if all(each["in_control"] for each in found) else 1)


def cases(
    station: StationName,
    sample_id: Annotated[str, typer.Argument(metavar="SAMPLE_ID", show_default=False)],
    address: Address = None,
    as_json: Json = False,
) -> None:
    """The failed tablets, at any kiosk, that seem to share this one's source."""
    with open_centre(address) as centre:
        found = centre.similar_cases(station, sample_id)
    for each in found:
        line = "{time_utc:.19}Z  {station}  {sample_id}  distance {distance:.2f}".format(**each)
        say_done(each, as_json, line + _remarks(each))
    if not (found or as_json):
        say("No other case is like it.")


def _say_test(test: dict[str, Any], as_json: bool) -> None:
    """Print one test of a lot. People are shown only those that were not a plain pass."""
    if as_json or {test["verdict"], test["outcome"]} != {"pass"}:
        heading = "{time_utc:.19}Z  {station} {seq}{}  ".format(_remarks(test), **test)
        say_decision(test, as_json, heading)


def _remarks(test: dict[str, Any]) -> str:
    remarks = []
    if resolution := test["resolution"]:
        remarks.append("resolved as {verdict} by {name}: {reason}".format(**resolution))
    elif test["outcome"] != test["verdict"]:
        remarks.append(f"a fail, since the delivery is of {test['material']}")
    if test["superseded"]:
        remarks.append("only in an earlier copy of its record")
    return f" ({'; '.join(remarks)})" if remarks else ""


def _counts(group: dict[str, Any]) -> str:
    resolved = f" ({group['resolved']} by resolution)" if group["resolved"] else ""
    return _COUNTS.format(**group) + resolved


def _exit_by_outcomes(groups: list[dict[str, Any]]) -> None:
    others = sum(each[verdict] for each in groups for verdict in ("fail", "review", "invalid"))
    raise typer.Exit(1 if others else 0)
