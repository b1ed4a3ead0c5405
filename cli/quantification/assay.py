"""`spectraqc build assay`."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ...algorithms.errors import InputError
from ..building import Output, Preprocess, Tables, save
from ..option_groups import expand_options
from ..options import Json, parse_range

if TYPE_CHECKING:
    from ...methods.quantification.assay import GuardBand
    from ...methods.quantification.building import Scheme

QUIET_SECONDS = 2.0
AcceptUnfit = Annotated[
    str | None,
    typer.Option(
        metavar="REASON", help="Let an assay pass samples though it is unfit for its limits."
    ),
]


@expand_options
def assay(
    tables: Tables,
    target: Annotated[str, typer.Option(metavar="COL", help="The column of reference values.")],
    output: Output,
    limits: Annotated[str | None, typer.Option(metavar="LO:HI", help="The specification.")] = None,
    guard_band: Annotated[
        str | None,
        typer.Option(metavar="WIDTH|interval", help="Review results this close to a limit."),
    ] = None,
    preprocess: Preprocess = None,
    components: Annotated[
        int | None, typer.Option(help="Fix the number of PLS components.")
    ] = None,
    intervals: Annotated[
        int | None,
        typer.Option(help="Intervals for interval PLS, or 0. Without --range, 10 by default."),
    ] = None,
    screen: Annotated[
        Literal["confirmed", "strict", "off"] | None,
        typer.Option(help="Which calibration outliers to exclude."),
    ] = None,
    cv: Annotated[
        str | None,
        typer.Option(
            "--cv", metavar="K|loo|batch", help="K folds (10), leave-one-out or by --group."
        ),
    ] = None,
    false_alarm_rate: Annotated[
        float,
        typer.Option(metavar="SHARE", help="Of good samples, the most that the gates may review."),
    ] = 0.01,
    accept_unfit: AcceptUnfit = None,
    as_json: Json = False,
) -> None:
    """A PLS calibration. Cross-validation chooses what is not fixed."""
    from ...methods.quantification import build_assay

    specification = None if limits is None else parse_range(limits, "--limits")
    guard, scheme = _guard_band(guard_band), _scheme(cv)
    datasets, shared = tables.load(preprocess)
    method = build_assay(
        values=[value for dataset in datasets for value in dataset.numbers(target)],
        target=target,
        limits=specification,
        guard_band=guard,
        components=components,
        intervals=intervals,
        screen=screen,
        cv=scheme,
        progress=_progress(),
        false_alarm_rate=false_alarm_rate,
        accept_unfit=accept_unfit,
        **shared,
    )
    save(method, output, tables.paths, as_json)


def _guard_band(text: str | None) -> GuardBand:
    if text == "interval":
        return "interval"
    try:
        width = 0.0 if text is None else float(text)
    except ValueError:
        width = math.nan
    if math.isnan(width):
        raise InputError(f"--guard-band takes a width or the word `interval`, not {text!r}.")
    return width


def _scheme(text: str | None) -> Scheme | None:
    match text and text.casefold():
        case None:
            return None
        case "loo":
            return "loo"
        case "batch":
            return "batch"
        case str(digits) if digits.isdecimal() and len(digits) < 10:
            return int(digits)
    raise InputError(f"--cv takes a number of folds, `loo` or `batch`, not {text!r}.")


def _progress() -> Callable[[str], None]:
    """Says the current stage on stderr now and then. A short search stays silent."""
    last = time.monotonic()

    def tell(stage: str) -> None:
        nonlocal last
        if (now := time.monotonic()) - last >= QUIET_SECONDS:
            typer.echo(f"{stage}...", err=True)
            last = now

    return tell
