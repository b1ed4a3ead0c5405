"""The command `spectraqc inspect`."""

from __future__ import annotations

from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer
from typer.core import TyperCommand

from ...algorithms.axis import Unit
from ...algorithms.errors import InputError
from ...algorithms.spectra import Cube, Kind
from ..options import Files, Json, XUnit, YKind
from ..output import printable, say, say_facts

if TYPE_CHECKING:
    from ...drivers.formats import Dataset

PICTURES = (".png", ".svg", ".pdf")


class OptionalPlot(TyperCommand):
    """A command whose `--plot` takes the next word only if that is the name of a picture."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        for at, (word, following) in enumerate(zip(args, [*args[1:], ""], strict=False)):
            if word == "--plot" and not following.lower().endswith(PICTURES):
                args[at] = "--plot="
        return super().parse_args(ctx, args)


def inspect(
    files: Files,
    plot: Annotated[
        str | None,
        typer.Option(metavar="[OUT.png]", help="Draw the spectra, by default in FILE.plot.png."),
    ] = None,
    x_unit: XUnit = None,
    y_kind: YKind = None,
    as_json: Json = False,
) -> None:
    """Say what each file holds: its format, axis, kind, range and metadata."""
    from ...drivers.formats import read

    if plot and not plot.lower().endswith(PICTURES):
        raise InputError(f"--plot writes {', '.join(PICTURES)}, not {plot!r}.")
    datasets = read(files, x_unit=x_unit, y_kind=y_kind)
    drawn = {}
    if plot is not None:
        from .plot import draw

        drawn["plot"] = plot or f"{datasets[0].path.stem}.plot.png"
        draw(datasets, Path(drawn["plot"]))
    for number, (_, parts) in enumerate(groupby(datasets, key=lambda dataset: dataset.path)):
        facts = {**_facts(list(parts)), **drawn}
        if as_json:
            say_facts(facts, as_json)
            continue
        if number:
            say("")
        metadata = facts.pop("metadata")
        say_facts({**facts, **{k: facts[k] or "not stated" for k in ("x_unit", "y_kind")}}, as_json)
        for key, value in metadata.items():
            say(printable(f"  {key}: {value[:200]}"))


def _facts(datasets: list[Dataset]) -> dict[str, Any]:
    """Describe one file's datasets. The figures are those of the first spectrum, as stored."""
    first = datasets[0]
    signal, axis = first.signal, first.signal.axis
    y = signal.values[(0,) * (signal.values.ndim - 1)]
    finite = y[np.isfinite(y)]
    image = signal.values.shape[:2] if isinstance(signal, Cube) else (None, None)
    return {
        "file": str(first.path),
        "format": first.format,
        "n_spectra": sum(len(dataset.ids) for dataset in datasets),
        "lines": image[0],
        "samples": image[1],
        "x_unit": None if axis.unit is Unit.UNKNOWN else axis.unit.value,
        "y_kind": None if signal.kind is Kind.UNKNOWN else signal.kind.value,
        "sample_id": first.ids[0],
        "n_points": len(axis),
        "x_min": axis.extent[0],
        "x_max": axis.extent[1],
        "y_min": float(finite.min()) if finite.size else None,
        "y_max": float(finite.max()) if finite.size else None,
        "n_missing": len(y) - len(finite),
        "columns": list(first.columns),
        "metadata": dict(first.metadata),
    }
