"""The figures of a case report. The reference is always grey, and the tablet orange."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.patches import Circle

from ...algorithms.arrays import Floats
from ...algorithms.errors import InputError
from ...algorithms.imaging.nuisance import baselines, project_out
from ...algorithms.spectra import Kind, Spectra
from ..report import Report
from ..report.plots import GREEN, GREY, RED, broken, shortened, trace
from ..unmixing import Library, unexplained
from .case_maps import MOST_MAPS, pixel_shares, present
from .contents import Contents
from .faces import Face
from .kiosk import KioskMethod
from .spread import MEASURES, Spread


def stage(report: Report, faces: Mapping[str, Face], passed: Sequence[bool]) -> None:
    """Draw where each tablet lay in the image."""
    with report.figure("Where each tablet lay, as the imager saw the stage.", 2.4) as plot:
        for (name, face), good in zip(faces.items(), passed, strict=True):
            line, sample = face.region.centre
            colour = GREEN if good else RED
            plot.add_patch(Circle((sample, line), face.region.diameter / 2, fc=colour, alpha=0.35))
            plot.text(sample, line, name, ha="center", va="center", size=8)
            plot.set(xlim=(0, face.frame[1]), ylim=(face.frame[0], 0))
        plot.set(aspect="equal", xticks=[], yticks=[])
        plot.spines[:].set_visible(True)


def spectra(report: Report, method: KioskMethod, absorbance: Floats) -> None:
    """Draw a tablet's spectrum over the range of the reference's."""
    axis = method.axis
    reference = project_out(baselines(axis), method.spectrum.training.absorbance)
    caption = (
        "Its spectrum, with the baseline taken off. Where the line leaves the grey band, it "
        "absorbs differently from every reference tablet."
    )
    with report.figure(caption, 2.8) as plot:
        band = (broken(axis, each) for each in (axis.values, reference.min(0), reference.max(0)))
        plot.fill_between(*band, color=GREY, alpha=0.45, label="the reference")
        trace(plot, axis, project_out(baselines(axis), absorbance), c=RED, label="this tablet")
        plot.set(ylabel="Absorbance")
        plot.legend()


def scores(report: Report, method: KioskMethod, absorbance: Floats) -> None:
    """Draw a tablet among the reference's, by principal components and by the test's distances."""
    model = method.spectrum
    rows = np.vstack([model.training.absorbance, absorbance])
    features = model.features(Spectra(rows, method.axis, Kind.ABSORBANCE))
    components = (features - model.subspace.mean) @ model.subspace.loadings.T
    components = np.pad(components, ((0, 0), (0, 1)))  # a model may have only one
    h, q = model.subspace.distances(features)
    weighed = np.column_stack([model.mahalanobis.weigh(h), model.residual.weigh(q)])
    caption = (
        "Each dot is a tablet. Left: the two main ways in which reference tablets vary. Right: "
        "the test itself. A tablet that matches lies inside the dashed line."
    )
    with report.figure(caption, 2.8, columns=2) as (left, right):
        for plot, points in ((left, components), (right, weighed)):
            (dots,) = plot.plot(*points[:-1, :2].T, "o", c=GREY)
            (diamond,) = plot.plot(*points[-1, :2], "D", c=RED, ms=7)
        left.set(xlabel="Principal component 1", ylabel="Principal component 2")
        left.figure.legend(
            [dots, diamond], ["the reference", "this tablet"], loc="outside upper center", ncols=2
        )
        edge = np.linspace(0, model.limit, 200)
        right.plot(edge, model.limit - edge, "k--", lw=0.8)
        right.set(xscale="symlog", yscale="symlog")
        for side in (right.xaxis, right.yaxis):
            side.set_major_formatter("{x:,.0f}")
        reach = 3 * np.maximum(weighed.max(axis=0), model.limit)
        right.set(xlim=(0, reach[0]), ylim=(0, reach[1]))
        right.set(xlabel="Differs in the usual ways", ylabel="Differs in new ways")


def mixing(report: Report, method: KioskMethod, spread: Spread, face: Face) -> None:
    """Draw a tablet's score image, histogram and mixing figures beside the reference's."""
    usual = np.where(spread.example[1] > 0, spread.example[0], np.nan)
    own = face.image(face.departures @ spread.channels[0])
    what = (method.contents and method.contents.active_name) or "the most varied ingredient"
    limit = float(max(np.nanquantile(np.abs(image), 0.995) for image in (usual, own))) or 1.0
    caption = (
        f"The signal of {what} across the face: red is above that tablet's own average, and blue "
        "below. The histogram counts the pixels."
    )
    with report.figure(caption, 2.6, columns=3) as (*maps, counts):
        pairs = (usual, "A reference tablet", GREY), (own, "This tablet", RED)
        for plot, (image, title, colour) in zip(maps, pairs, strict=True):
            _map(plot, image, title, cmap="RdBu_r", vmin=-limit, vmax=limit)
            heights, edges = np.histogram(image[np.isfinite(image)], 30, (-limit, limit))
            counts.stairs(100 * heights / np.isfinite(image).sum(), edges, color=colour, lw=1.5)
        counts.set(xlabel="less        average        more", ylabel="% of pixels", xticks=[])
    deviations = spread.deviations(face)
    caption = "Each figure of the mixing. Within the grey band it is as in the reference tablets."
    with report.figure(caption, 2.1) as plot:
        reach = 3 * spread.limit
        plot.axvspan(-spread.limit, spread.limit, color=GREY, alpha=0.2, lw=0)
        bars = plot.barh([m.name for m in MEASURES], deviations.clip(-reach, reach), color=RED)
        plot.bar_label(bars, [f"{z:+.1f}" for z in deviations], padding=3)
        plot.set(xlim=(-1.15 * reach, 1.15 * reach), xlabel="Standard deviations")
        plot.invert_yaxis()


def maps(report: Report, contents: Contents, face: Face) -> None:
    """Draw a map of each substance in a tablet, and of what is unexplained."""
    try:
        used, weights, energy = pixel_shares(contents, face)
    except InputError as error:
        report.text(f"No maps were drawn. {error}", warning=True)
        return
    shown = used[:MOST_MAPS]
    caption = (
        "Each substance's share of the signal in each pixel, and the share of the pixel's energy "
        "that the library leaves unexplained, noise included. White spots were left out."
    )
    with report.figure(
        caption, 0.9 + min(2.2, 8.4 / (len(shown) + 1)), columns=len(shown) + 1
    ) as plots:
        for plot, index, column in zip(plots, shown, weights.T, strict=False):
            drawn = _map(plot, face.image(100 * column), contents.names[index], vmin=0, vmax=80)
        plots[0].figure.colorbar(drawn, ax=plots[:-1], location="bottom", label="%", aspect=60)
        drawn = _map(plots[-1], face.image(100 * energy), "Unexplained", cmap="magma")
        drawn.set_clim(0, 50)
        plots[0].figure.colorbar(drawn, ax=plots[-1], location="bottom", label="%", aspect=12)


def unknown(report: Report, contents: Contents, face: Face) -> None:
    """Draw what blind unmixing finds in a tablet that the library does not explain."""
    used = present(contents, face)
    fitted = Library([contents.names[i] for i in used], contents.pure[used])
    try:
        rest = unexplained(face.absorbance, fitted, Library(contents.names, contents.pure))
    except InputError as error:
        report.text(f"The unknown substance could not be sought. {error}", warning=True)
        return
    foreign = [match for match, is_new in zip(rest.found, rest.foreign, strict=True) if is_new]
    if foreign:
        caption = (
            "Spectra that unmixing without the library finds in this tablet, and that the library "
            "does not explain. Their bands are a lead for the laboratory."
        )
        with report.figure(caption, 2.8) as plot:
            for match in sorted(foreign, key=lambda each: each.correlation)[:2]:
                label = f"{'like' if match.name else 'nearest is'} {match.nearest}"
                bands = project_out(baselines(face.axis), match.spectrum)
                trace(plot, face.axis, bands, label=f"{label} ({match.correlation:.2f})")
            plot.set(ylabel="Absorbance")
            plot.figure.legend(loc="outside upper center", ncols=2)
    report.warnings(rest.warnings)


def _map(plot: Any, image: Floats, title: str, **style: Any) -> Any:
    plot.set_title(shortened(title, 22), size=8)
    plot.set_axis_off()
    return plot.imshow(image, interpolation="none", **style)
