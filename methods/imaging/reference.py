"""Building the kiosk's method from tablets that are known to be genuine."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.axis import Range
from ...algorithms.errors import InputError
from ...algorithms.spectra import Kind, Spectra
from ..identification import build_conformity
from ..identification.reference import FEWEST_SPECTRA
from ..identification.training import listed
from ..intake import Intake
from ..method import name_key
from .contents import Contents
from .fingerprint import Likeness
from .kiosk import KioskMethod
from .samples import Measurement, gather
from .spread import Spread

FEWEST_BANDS, MOST_SUBSTANCES = 16, 1000


def build_kiosk(
    genuine: Iterable[Measurement],
    pure: tuple[Sequence[str], Spectra] | None = None,
    active: str | None = None,
    *,
    coating: str | None = None,
    ranges: Sequence[Range] = (),
    alpha: float = 1e-4,
    pixel_um: float | None = None,
    ids: Sequence[str] | None = None,
    groups: Sequence[str] | None = None,
) -> KioskMethod:
    """`genuine` are cubes, each of one or more tablets, or else point spectra, with references.

    `pure` is a library of names and spectra, among them the `active` and the `coating`. `alpha` is
    each test's nominal false-alarm rate; limits learned from a few dozen tablets refuse far more
    than that. `ids` and `groups` have an entry for each cube, or for each point spectrum.
    """
    if pure is None and (active or coating):
        raise InputError("An active or a coating is named among pure spectra, and none were given.")
    if pixel_um is not None and not 0 < pixel_um < math.inf:
        raise InputError(f"A pixel's size is a positive number of micrometres, not {pixel_um:g}.")
    samples = gather(genuine, ranges, ids, keep=lambda face: face)
    if len(samples.ids) < FEWEST_SPECTRA:
        raise InputError(
            f"A kiosk needs at least {FEWEST_SPECTRA} genuine tablets to learn how the product "
            f"varies, and there are {len(samples.ids)}."
        )
    if groups is not None and len(groups) != samples.origins[-1] + 1:
        raise InputError(f"There are {len(groups)} groups for {samples.origins[-1] + 1} samples.")
    if len(set(samples.ids)) < len(samples.ids):
        samples.ids = [f"{name} ({row})" for row, name in enumerate(samples.ids, 1)]
    spectrum = build_conformity(
        samples.spectra,
        ids=samples.ids,
        groups=None if groups is None else [groups[origin] for origin in samples.origins],
        ranges=() if samples.faces else ranges,
        alpha=alpha,
    )
    intake, warnings = spectrum.intake, list(spectrum.warnings)
    if len(intake.axis) < FEWEST_BANDS:
        raise InputError(f"A kiosk needs {FEWEST_BANDS} bands or more, not {len(intake.axis)}.")
    rows = [row for row, name in enumerate(samples.ids) if name not in spectrum.suspects]
    means = spectrum.training.absorbance[rows]

    contents = None
    if pure is not None:
        contents = Contents.learn(*_library(*pure, intake), means, intake.axis, active, coating)
    spread = textures = None
    if samples.faces:
        faces = [samples.faces[row].on(intake.grid) for row in rows]
        row = contents.active_row() if contents else None
        spread, strays = Spread.learn(faces, row, alpha, pixel_um)
        for face, name in zip(faces, (samples.ids[row] for row in rows), strict=True):
            if obstacle := spread.obstacle(face, None):
                raise InputError(
                    f"Tablet {name!r} is not imaged as the rest are. {obstacle.message}"
                )
        if strays:
            names = listed([samples.ids[rows[stray]] for stray in strays])
            warnings.append(f"Left out of the mixing limits, as unlike the rest: {names}.")
        textures = spread.tablets[:, : len(faces[0].texture)]
    likeness = Likeness.learn(Spectra(means, intake.axis, Kind.ABSORBANCE), textures)
    return KioskMethod(spectrum, spread, contents, likeness, tuple(warnings))


def _library(names: Sequence[str], pure: Spectra, intake: Intake) -> tuple[list[str], Floats]:
    """Each substance once, as the mean absorbance of its spectra on the method's grid."""
    if len(names) != len(pure) or not len(pure):
        raise InputError(f"There are {len(names)} names for {len(pure)} pure spectra.")
    absorbance, faults = replace(intake, darkest=math.inf, least_contrast=0.0).admit(pure)
    rows: dict[str, list[int]] = {}
    for row, (name, fault) in enumerate(zip(names, faults, strict=True)):
        if fault or not name.strip():
            cause = fault.message if fault else "It has no name."
            raise InputError(f"Pure spectrum {row + 1} ({name!r}) cannot be used. {cause}")
        rows.setdefault(name_key(name), []).append(row)
    if len(rows) > MOST_SUBSTANCES:
        raise InputError(f"A library holds up to {MOST_SUBSTANCES} substances, not {len(rows)}.")
    means = np.array([absorbance.values[each].mean(axis=0) for each in rows.values()])
    return [names[each[0]].strip() for each in rows.values()], means
