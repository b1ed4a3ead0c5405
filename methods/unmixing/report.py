"""The report of an unmixing: spectra, maps, and how far to trust them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps

from ...algorithms.arrays import Array
from ...algorithms.axis import describe_range
from ...algorithms.spectra import Kind
from ..report import Report
from ..report.plots import nth_line, shortened, trace
from .contents import UnmixedScene, describe_match
from .lookup import TOLERANCE, Unexplained

LIMITS = (
    "An abundance is a share of the signal, not of the mass. Strong absorbers and fine powders "
    "count for more than they weigh.",
    "Light reaches only a few hundred micrometres into a tablet. In Lopes's study a coating of "
    "under 3% of the mass read as 30% or more in five of six tablets. Image a cut face to see "
    "the core.",
    "Low contents read high: in the same study, 4.5% read as 14%. A few percent of a material is "
    "no proof that it is there, and this is not an assay.",
    "Every usable pixel counts, the background included. Crop the image to the sample.",
)
BLIND_LIMITS = (
    "An endmember is pure only if some pixels lack each of the others. Materials that always "
    "occur together, as in a granule or a fine blend, come out as one, with no sign of it.",
    "A resemblance to a library spectrum is a lead. Confirm it by another technique.",
)
_COLUMNS = 4
_MOST_MAPS = 48  # more would make a page too heavy to open
_WIDEST = 400  # pixels of a map


def unmixing_report(contents: UnmixedScene, preprocessing: str) -> Report:
    scene = contents.scene
    names = [each.name for each in scene.captures]
    report = Report("Unmixing", names[0] if len(names) == 1 else f"{len(names)} cubes, pooled")
    report.warnings(contents.warnings)
    report.facts(
        {
            "Endmembers": f"found blind, by {contents.algorithm}"
            if contents.algorithm
            else "given",
            "Bands": f"{len(scene.axis)}, in {describe_range(scene.axis.extent, scene.axis.unit)}",
            "Preprocessing": preprocessing,
            "Abundances": contents.mixing.describe(),
        }
    )
    report.section("Mean abundances", "In percent of the signal.")
    report.table(
        ["Cube", "Pixels used", *contents.names, "Median residual"],
        (
            [
                name,
                contents.used(i),
                *np.round(100 * contents.means(i), 1),
                float(np.nanmedian(scene.image(i, contents.residual))),
            ]
            for i, name in enumerate(names)
        ),
    )
    report.section("Endmembers")
    _spectra(report, contents, "As used in the fit.", contents.names, contents.mixing.endmembers)
    for name, match in zip(contents.names, contents.matches, strict=False):
        report.text(f"{name} {describe_match(match)}.")
    _maps(report, contents)
    if contents.unexplained:
        _unexplained(report, contents, contents.unexplained)
    report.section("Limits of the method")
    for limit in (*LIMITS, *BLIND_LIMITS) if _is_blind(contents) else LIMITS:
        report.text(limit)
    return report


def _is_blind(contents: UnmixedScene) -> bool:
    return bool(contents.algorithm or (contents.unexplained and contents.unexplained.found))


def _spectra(
    report: Report, contents: UnmixedScene, caption: str, names: Sequence[str], spectra: Array
) -> None:
    axis, kind = contents.scene.axis, contents.scene.kind
    with report.figure(caption) as plot:
        lines = [trace(plot, axis, row, **nth_line(i)) for i, row in enumerate(spectra)]
        plot.set_ylabel("value" if kind is Kind.UNKNOWN else kind)
        labels = [shortened(name) for name in names[:14]]
        plot.legend(lines[:14], labels, loc="upper left", bbox_to_anchor=(1, 1))


def _maps(report: Report, contents: UnmixedScene) -> None:
    scene = contents.scene
    report.section(
        "Maps",
        "Abundances, and the RMS residual of each pixel. Pixels that were left out are grey.",
    )
    highest = float(np.nanquantile(contents.residual, 0.999))
    shown = max(1, _MOST_MAPS // (len(contents.names) + 1))
    for i, capture in enumerate(scene.captures[:shown]):
        shares = np.moveaxis(scene.image(i, contents.abundances), -1, 0)
        maps = [(n, image, 1.0, "viridis") for n, image in zip(contents.names, shares, strict=True)]
        maps.append(("residual", scene.image(i, contents.residual), highest or 1.0, "magma"))
        columns = _COLUMNS if len(maps) not in (2, 3, 5, 6, 9) else min(3, len(maps))
        aspect = float(np.clip(shares.shape[1] / shares.shape[2], 0.3, 1.5))
        for start in range(0, len(maps), columns):
            with report.figure(capture.name, 7.6 / columns * aspect + 0.8, columns) as plots:
                for plot in plots:
                    plot.set_axis_off()
                for plot, each in zip(plots, maps[start : start + columns], strict=False):
                    _map(plot, *each)
    if len(scene.captures) > shown:
        report.text(f"Only the first {shown} cubes are shown. abundances.hdr holds them all.")


def _map(plot: Any, title: str, image: Array, highest: float, colours: str) -> None:
    step = -(-max(image.shape) // _WIDEST)
    drawn = plot.imshow(
        image[::step, ::step],
        cmap=colormaps[colours].with_extremes(bad="#cccccc"),
        vmin=0,
        vmax=highest,
        interpolation="none",
        aspect="equal" if 0.1 < image.shape[0] / image.shape[1] < 10 else "auto",
    )
    plot.set_title(shortened(title))
    plot.figure.colorbar(drawn, ax=plot, location="bottom", shrink=0.8, pad=0.02)


def _unexplained(report: Report, contents: UnmixedScene, rest: Unexplained) -> None:
    report.section(
        "Unexplained signal",
        f"Beyond noise, the pure spectra leave {rest.share:.1%} of the signal unexplained. Above "
        f"{TOLERANCE:.0%}, the pixels are also unmixed blind.",
    )
    if rest.found:
        names = [f"blind_{i}" for i in range(1, len(rest.found) + 1)]
        spectra = np.array([match.spectrum for match in rest.found])
        _spectra(report, contents, "The endmembers that were found blind.", names, spectra)
        report.table(
            ["Endmember", "Explained by the pure spectra", "In the library"],
            (
                [name, "no" if foreign else "yes", describe_match(match)]
                for name, match, foreign in zip(names, rest.found, rest.foreign, strict=True)
            ),
        )
    report.warnings(rest.warnings)
