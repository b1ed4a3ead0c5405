"""The picture that `inspect --plot` draws."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...algorithms.arrays import Array
from ...algorithms.axis import Unit
from ...algorithms.spectra import Cube, Kind
from ...config.files import encodable, replacing
from ...drivers.formats import Dataset
from ...methods.report.plots import BLUE, COLOURS, drawing
from ..output import printable

MOST_SPECTRA = 200
MOST_PIXELS = 600  # along a side of the image
_AXES = {
    Unit.NANOMETRE: "Wavelength (nm)",
    Unit.MICROMETRE: "Wavelength (\u00b5m)",
    Unit.WAVENUMBER: "Wavenumber (cm\u207b\u00b9)",
    Unit.TWO_THETA: "2\u03b8 (\u00b0)",
    Unit.UNKNOWN: "Position (unit not stated)",
}


def draw(datasets: Sequence[Dataset], path: Path) -> None:
    """Plot the first dataset's spectra, and those of the others that share its unit and kind."""
    first = datasets[0]
    signal, picture = first.signal, io.BytesIO()
    is_cube = isinstance(signal, Cube)
    with (
        drawing(picture, path.suffix[1:].lower(), 4.2, 1 + is_cube) as axes,
        np.errstate(all="ignore"),
    ):
        plot = axes[1] if is_cube else axes
        title = _draw_cube(first, *axes) if is_cube else _draw_spectra(datasets, plot)
        plot.set_title(_label(f"{first.path.name}: {title}"), loc="left")
        plot.set_xlabel(_AXES.get(signal.axis.unit, signal.axis.unit.value))
        kind = signal.kind.replace("_percent", " (%)").replace("_", "-").capitalize()
        plot.set_ylabel("Value (kind not stated)" if signal.kind is Kind.UNKNOWN else kind)
        plot.margins(x=0)
        if signal.axis.unit is Unit.WAVENUMBER:
            plot.invert_xaxis()
    with replacing(path) as draft:
        draft.write_bytes(picture.getvalue())


def _draw_spectra(datasets: Sequence[Dataset], plot: Any) -> str:
    scale = datasets[0].signal.axis.unit, datasets[0].signal.kind
    alike = [
        (dataset, row)
        for dataset in datasets
        if (dataset.signal.axis.unit, dataset.signal.kind) == scale
        and not isinstance(dataset.signal, Cube)
        for row in range(len(dataset.ids))
    ]
    shown = [alike[i] for i in _even_indices(len(alike), MOST_SPECTRA)]
    style = {} if len(shown) <= len(COLOURS) else {"color": BLUE, "alpha": 0.35, "linewidth": 0.6}
    lines = [plot.plot(*_line(each, each.signal.values[row]), **style)[0] for each, row in shown]
    if 1 < len(shown) <= len(COLOURS):
        names = [_label(dataset.ids[row], 30) for dataset, row in shown]
        plot.legend(lines, names, loc="upper left", bbox_to_anchor=(1, 1))
    total = sum(len(dataset.ids) for dataset in datasets)
    count = f"{total:,} spectra" if total > 1 else "1 spectrum"
    return count if len(shown) == total else f"{len(shown)} of {count}"


def _draw_cube(dataset: Dataset, image: Any, plot: Any) -> str:
    """Draw a cube's mean over its bands, and the spectra of pixels from darkest to brightest."""
    values = dataset.signal.values
    lines, samples, _ = values.shape
    down, across = (-(-size // MOST_PIXELS) for size in (lines, samples))
    mean = np.array([_mean(line[::across]) for line in values[::down]])
    finite = np.flatnonzero(np.isfinite(mean))
    ranked = finite[np.argsort(mean.flat[finite])]
    low, high = np.percentile(mean.flat[finite], [1, 99]) if finite.size else (0, 1)
    shown = image.imshow(
        mean,
        cmap="gray",
        vmin=low,
        vmax=high,
        extent=(-0.5, samples - 0.5, lines - 0.5, -0.5),
        aspect="equal" if 0.2 < lines / samples < 5 else "auto",
        interpolation="nearest",
    )
    image.figure.colorbar(shown, ax=image, shrink=0.7)
    image.set(title="Mean of all bands", xlabel="Sample", ylabel="Line")
    image.grid(False)
    image.locator_params(integer=True)
    trim = len(ranked) // 50  # the very ends are dead or hot pixels
    for pixel, colour in zip(
        ranked[trim + _even_indices(len(ranked) - 2 * trim, 5)], COLOURS, strict=False
    ):
        line, sample = np.multiply(divmod(pixel, mean.shape[1]), (down, across))
        plot.plot(*_line(dataset, values[line, sample]), color=colour)
        image.plot(sample, line, "o", color=colour, markeredgecolor="white", markersize=7)
    return f"{lines} x {samples} pixels"


def _mean(spectra: Array) -> Array:
    finite = np.isfinite(spectra)
    mean: Array = np.where(finite, spectra, 0).sum(axis=1, dtype=np.float64) / finite.sum(axis=1)
    return mean


def _line(dataset: Dataset, y: Array) -> tuple[Array, Array]:
    """Return the x and y of a line, broken at the axis's holes, where it would suggest data."""
    axis = dataset.signal.axis
    holes = [segment.start for segment in axis.segments[1:]]
    drawable = np.where(np.abs(y.astype(float)) < 1e300, y, np.nan)
    return np.insert(axis.values, holes, np.nan), np.insert(drawable, holes, np.nan)


def _even_indices(count: int, most: int) -> Array:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def _label(text: str, most: int = 60) -> str:
    text = printable(encodable(text))
    return text if len(text) <= most else f"\u2026{text[1 - most :]}"
