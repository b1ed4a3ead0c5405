"""Building the kiosk's method from tablets that are known to be genuine."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ...algorithms.arrays import Floats, Mask
from ...algorithms.axis import Range
from ...algorithms.blas import one_thread
from ...algorithms.chain import Chain
from ...algorithms.errors import InputError, listed
from ...algorithms.spectra import Spectra
from ..copies import Copies
from ..decision import Verdict
from ..identification.reference import FEWEST_SPECTRA, Fakes, UnchallengedReference, learn_reference
from ..identification.reference_scope import MixtureTrial
from ..identification.training import quiet_calibration
from ..intake import Intake
from ..names import as_text, means_by_name
from .contents import Contents
from .dose import Dose
from .faces import Face
from .fingerprint import Likeness, sourcing_features, sourcing_steps
from .kiosk import KioskMethod
from .samples import Measurement, gather
from .spread import LEAST_DEVIATION, Spread

FEWEST_BANDS, MOST_SUBSTANCES = 16, 1000
_STRAY_SPECTRUM = 5.0  # times the usual distance from the median
_STRAY_TEXTURE = 6.0  # robust standard deviations
_UNEXPLAINED = (
    "The pure spectra do not explain the product, so what a tablet seems to hold is only a part of "
    "it. Add the spectra of its other ingredients."
)


@one_thread()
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
    product: str | None = None,
    challenge: Iterable[Measurement] | None = None,
    challenge_ids: Sequence[str] | None = None,
) -> KioskMethod:
    """A kiosk's method, built from tablets that are known to be genuine.

    `genuine` are pairs of a signal and its references. The signals are cubes (lines, samples,
    bands), each of one or more tablets, or else point spectra (n, bands). `ids` and `groups` have
    an entry for each cube, or for each point spectrum. `pixel_um` is in micrometres.

    `pure` is a library of names and spectra, among them the `active` and the `coating`. `alpha` is
    each test's nominal false-alarm rate; under 0.01, it only turns `fail` into `review`. With a
    `product` name, the method verifies claims. `challenge` are known fakes, which it learns to
    refuse.

    >>> kiosk = build_kiosk([(cube, references)], product="Paracetamol")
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
    within = () if samples.faces else ranges  # cubes are cut already
    whole = quiet_calibration(samples.spectra, samples.ids, within, None, None)
    grid, axis = whole.intake.grid, whole.intake.axis
    if len(axis) < FEWEST_BANDS:
        raise InputError(f"A kiosk needs {FEWEST_BANDS} bands or more, not {len(axis)}.")
    faces = [face.on(grid) for face in samples.faces]
    textures = np.array([replace(face).texture for face in faces]) if faces else None
    copies = Copies.find(whole.absorbance.values, whole.ids)
    batches = copies.groups(
        None if groups is None else as_text(groups[origin] for origin in samples.origins)
    )
    rows = copies.kept
    stray = _strays(whole.absorbance.take(rows), None if textures is None else textures[rows])
    warnings = list(copies.warnings)
    if stray.any():
        left_out = listed([samples.ids[row] for row in rows[stray]])
        warnings.append(f"Left out, as unlike the other tablets: {left_out}. Check them.")
    batches = batches and [batches[place] for place in np.flatnonzero(~stray)]
    reference = learn_reference(whole.take(rows[~stray]), batches, alpha=alpha, product=product)
    rows, means = rows[~stray][reference.rows], reference.left_out.absorbance

    contents = dose = spread = None
    refused, substances = np.zeros(len(rows), bool), tuple[MixtureTrial, ...]()
    if pure is not None:
        names, library = _library(*pure, whole.intake)
        contents = Contents.learn(names, library, means.values, axis, active, coating)
        foreign = contents.foreign
        substances = reference.left_out.substances([names[i] for i in foreign], library[foreign])
        if contents.active is not None:
            dose, refused = Dose.learn(contents, contents.active, reference.left_out, alpha)
        if len(names) == 1:  # every tablet would seem to be made of that alone
            contents = None
        elif not contents.explains(means):
            warnings.append(_UNEXPLAINED)
    if faces:
        active_row = contents.active_row() if contents else None
        spread = Spread.learn([faces[row] for row in rows], active_row, alpha, pixel_um)
        refused = refused | spread.refused_when_left_out()
        for face, name in zip(faces, samples.ids, strict=True):
            if imaging_fault := spread.imaging_fault(face, None):
                raise InputError(
                    f"Tablet {name!r} is not imaged as the rest are. {imaging_fault.message}"
                )
    likeness = Likeness.learn(means, None if textures is None else textures[rows])
    kiosk = KioskMethod(reference.method, spread, contents, likeness, (), dose=dose)
    fakes, stopped = None, np.zeros(1, bool)
    if challenge is not None:
        fakes, stopped = _try_fakes(kiosk, reference, challenge, challenge_ids, ranges)
    spectrum = reference.challenged(fakes, substances, refused, stopped)
    return replace(kiosk, spectrum=spectrum, warnings=(*warnings, *spectrum.warnings))


def _try_fakes(
    kiosk: KioskMethod,
    reference: UnchallengedReference,
    challenge: Iterable[Measurement],
    ids: Sequence[str] | None,
    ranges: Sequence[Range],
) -> tuple[Fakes, Mask]:
    """The known fakes' spectra, and which of them the kiosk refuses before it has learned them."""

    def verdict(face: Face) -> Verdict:
        return kiosk.decide_faces([face.on(kiosk.spectrum.intake.grid)], [None], None)[0].verdict

    tablets = gather(challenge, ranges, ids, keep=verdict)
    fakes = reference.admit(tablets.spectra, tablets.ids)
    points = replace(kiosk, spread=None)
    verdicts = tablets.faces or [each.verdict for each in points.decide(fakes.absorbance)]
    return fakes, np.array([each is not Verdict.PASS for each in verdicts])


def _strays(absorbance: Spectra, textures: Floats | None) -> Mask:
    """Which of the tablets given as genuine are too unlike the rest to be kept.

    A fake among the genuine tablets would teach the method to pass its like.
    """
    features = sourcing_features(absorbance, Chain(sourcing_steps(absorbance)))
    distances = np.linalg.norm(features - np.median(features, axis=0), axis=1)
    stray: Mask = distances > _STRAY_SPECTRUM * np.median(distances)
    if textures is not None:
        misses = np.abs(textures - np.median(textures, axis=0))
        deviations = np.maximum(1.4826 * np.median(misses, axis=0), 2 * LEAST_DEVIATION)
        stray |= (misses > _STRAY_TEXTURE * deviations).any(axis=1)
    enough = np.sum(~stray) >= FEWEST_SPECTRA
    return stray if enough else np.zeros_like(stray)


def _library(names: Sequence[str], pure: Spectra, intake: Intake) -> tuple[Sequence[str], Floats]:
    """Each substance once, as the mean absorbance of its spectra on the method's grid."""
    if len(names) != len(pure) or not len(pure):
        raise InputError(f"There are {len(names)} names for {len(pure)} pure spectra.")
    absorbance, faults = intake.lenient().admit(pure)
    for row, (name, fault) in enumerate(zip(as_text(names), faults, strict=True)):
        if fault or not name:
            cause = fault.message if fault else "It has no name."
            raise InputError(f"Pure spectrum {row + 1} ({name!r}) cannot be used. {cause}")
    substances, means = means_by_name(names, absorbance.values)
    if (count := len(substances)) > MOST_SUBSTANCES:
        raise InputError(f"A library holds up to {MOST_SUBSTANCES} substances, not {count}.")
    return substances, means
