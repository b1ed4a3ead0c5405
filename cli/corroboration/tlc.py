"""`spectraqc tlc`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from ...algorithms.errors import InputError, suggest
from ..options import Expect, ExpectColumn, Json, require_one_claim
from ..output import say_verdicts, warn
from .searching import Top, say_searches

_PER_SYSTEM = "[SYSTEM=]HRF"
_MOST_NAMED = 8


def tlc(
    table: Annotated[
        Path, typer.Option(metavar="RF.csv", help="Listed values: substances by solvent systems.")
    ],
    plate: Annotated[
        Path | None, typer.Argument(metavar="[PLATES.csv]", show_default=False)
    ] = None,
    rf: Annotated[
        list[str] | None,
        typer.Option(metavar="SYSTEM=RF", help="A corrected value, in place of a file."),
    ] = None,
    system: Annotated[
        list[str] | None, typer.Option(metavar="COL", help="Use only these systems of the file.")
    ] = None,
    sd: Annotated[
        list[str] | None, typer.Option(metavar=_PER_SYSTEM, help="The deviation. Default: 3.")
    ] = None,
    window: Annotated[
        list[str] | None, typer.Option(metavar=_PER_SYSTEM, help="Either way. Default: 7.")
    ] = None,
    expect: Expect = None,
    expect_column: ExpectColumn = None,
    top: Top = 5,
    as_json: Json = False,
) -> None:
    """Correct thin-layer Rf values, and search your own table of them or verify a claim."""
    from ...drivers.formats.tables import read_columns
    from ...methods.corroboration.tlc import SD, WINDOW, RfTable
    from . import plates

    if bool(plate) == bool(rf) or (rf and (system or expect_column)):
        raise InputError("Give either a file of plates (with its columns), or values with --rf.")
    require_one_claim(expect, expect_column)
    listed = read_columns(table)
    if plate:
        runs = read_columns(plate)
        systems = plates.systems(listed, system or plates.columns_run(runs, listed, expect_column))
        spots = list(plates.spots(runs, systems, expect_column))
    else:
        typed = [_setting(text, "--rf") for text in rf or ()]
        systems = plates.systems(listed, [name for name, _ in typed])
        (values,) = plates.as_hrf(np.array([[value for _, value in typed]]), "--rf")
        spots = [plates.Spot("typed", values, None, None)]
    names = plates.substances(listed)
    library = RfTable(
        names,
        systems,
        plates.read_hrf(listed, systems, names),
        _per_system(sd, "--sd", SD, systems),
        _per_system(window, "--window", WINDOW, systems),
    )

    searches, verdicts = [], []
    for sample, hrf, standards, own_claim in spots:
        claim = expect if own_claim is None else own_claim
        if claim is None:
            searches.append((sample, library.search(hrf, standards, top)))
        else:
            decision = library.verify(hrf, claim, standards)
            verdicts.append({"sample_id": sample, "expected": claim, **decision.as_dict()})
    if plate and spots[0].standards is None:
        warn("No row is a `standard`, so the values are taken as corrected.")
    if verdicts:
        say_verdicts(verdicts, as_json)
    say_searches(searches, _describe, as_json, _lists)


def _setting(text: str, option: str) -> tuple[str, float]:
    name, _, number = text.rpartition("=")
    try:
        return name, float(number.replace(",", "."))
    except ValueError:
        raise InputError(f"{option} takes SYSTEM=NUMBER, not {text!r}.") from None


def _per_system(
    texts: Sequence[str] | None, option: str, default: float, systems: Sequence[str]
) -> list[float]:
    from ...algorithms.names import column_key

    keys, given = [column_key(system) for system in systems], {}
    for name, value in (_setting(text, option) for text in texts or ()):
        if name and column_key(name) not in keys:
            raise InputError(f"{option}: the system {name!r} was not run. {suggest(name, systems)}")
        given[column_key(name)] = value
    return [given.get(key, given.get("", default)) for key in keys]


def _describe(candidate: Mapping[str, Any]) -> str:
    return (
        "share {share:6.1%}, discrepancy {discrepancy:.3g}, systems {systems}, "
        "p = {probability:.3g}"
    ).format_map(candidate)


def _lists(scores: Mapping[str, Any]) -> list[str]:
    hrf = (f"{key} {'missing' if x is None else round(x, 1)}" for key, x in scores["hrf"].items())
    lines = [f"Corrected hRf: {', '.join(hrf)}"]
    for search, names in scores["lists"].items():
        more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
        title = search.replace("_", " ").capitalize()
        lines.append(f"{title}: {', '.join(names[:_MOST_NAMED]) or 'none'}{more}")
    return [*lines, f"Mean list length of the table: {scores['mean_list_length']:.2f}"]
