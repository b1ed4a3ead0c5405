"""Building a one-class reference, training it on known fakes, and challenging it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...algorithms.arrays import Floats, Indices, Mask
from ...algorithms.axis import Range
from ...algorithms.blas import one_thread
from ...algorithms.chain import Chain
from ...algorithms.errors import InputError, listed
from ...algorithms.simca import Subspace
from ...algorithms.spectra import Spectra
from ...algorithms.steps import Step
from ..calibration import Calibration, batches_of
from ..copies import Copies, name_copies, originals_of
from ..names import as_text
from .conformity import ConformityMethod
from .known_fakes import learn_fakes
from .one_class import ADVISED_SPECTRA, LEAST_ALPHA, Learner
from .preprocessing import reference_recipe
from .reference_challenge import LeftOut
from .reference_scope import MixtureTrial, ReferenceChallenge
from .training import Training, quiet_calibration

FEWEST_SPECTRA, ADVISED_GROUPS = 5, 3
TOLERATED = 5  # times alpha: more false alarms than this are warned of
STRAY = 6.0  # times the usual distance from the median spectrum
MOST_STRAYS = 0.2  # as a share; more are a second sort of sample


class Fakes(NamedTuple):
    """Known fakes, as absorbance on a reference's grid."""

    absorbance: Spectra
    ids: list[str]


class UnchallengedReference(NamedTuple):
    """A one-class model that has yet to be challenged."""

    method: ConformityMethod
    left_out: LeftOut
    rows: Indices  # for each spectrum of `left_out`, which of those given it is

    def admit(self, fakes: Spectra | Sequence[Spectra], ids: Sequence[str] | None) -> Fakes:
        batches = batches_of(fakes)
        count = sum(map(len, batches))
        names = [f"fake {row + 1}" for row in range(count)] if ids is None else list(as_text(ids))
        if not 0 < count == len(names):
            raise InputError(f"There are {len(names)} ids for {count} known fakes.")
        absorbance, faults = self.method.intake.lenient().admit_all(batches)
        for name, fault, x in zip(names, faults, self.method.features(absorbance), strict=True):
            if fault or not np.isfinite(x).all():
                cause = fault.message if fault else "Nothing is left of it after preprocessing."
                raise InputError(f"The known fake {name!r} cannot be used. {cause}")
        return Fakes(absorbance, names)

    def challenged(
        self,
        fakes: Fakes | None,
        substances: tuple[MixtureTrial, ...] = (),
        good_refused: Mask | bool = False,
        fakes_refused: Mask | bool = False,
    ) -> ConformityMethod:
        """The finished method: trained on the fakes, and with its challenge.

        The two masks say which good spectra, and which fakes, the further tests of a kiosk refuse.
        """
        method, left_out = self.method, self.left_out
        refused, tried, caught = ~left_out.passed | good_refused, 0, 0
        if fakes is not None:
            stopped = ~left_out.whole.passes(fakes.absorbance) | fakes_refused
            method, alarms, trials = self._with_known_fakes(fakes, stopped)
            refused, tried, caught = refused | alarms, len(trials), int(trials.sum())
        alarms_in_all = int(refused.sum()) + len(method.suspects)
        challenge = ReferenceChallenge(
            method.left_out, alarms_in_all, left_out.made_up(), substances, tried, caught
        )
        return replace(method, false_alarms=alarms_in_all, challenge=challenge)

    def _with_known_fakes(self, fakes: Fakes, stopped: Mask) -> tuple[ConformityMethod, Mask, Mask]:
        """The method with its test for fakes, and the good and fake spectra refused left out."""
        method, left_out, values = self.method, self.left_out, fakes.absorbance.values
        names = [method.training.ids[row] for row in np.flatnonzero(method.trusted)]
        originals = originals_of(values, left_out.absorbance.values, names)
        copies, warnings = Copies.find(values, fakes.ids), list(method.warnings)
        if same := [(a, b) for a, b in zip(fakes.ids, originals, strict=True) if b is not None]:
            warnings.append(
                "These known fakes are copies of reference spectra, and were left out: "
                f"{name_copies(same)}. Find out which they are."
            )
        warnings += copies.warnings
        rows = np.array([row for row in copies.kept if originals[row] is None], np.intp)
        if not len(rows):
            raise InputError("Every known fake is a copy of a reference spectrum. Check the files.")
        x, good = method.features(fakes.absorbance.take(rows)), method.features(left_out.absorbance)
        trained = learn_fakes(good, left_out.folds, left_out.passed, x, method.alpha)
        trials = stopped[rows] | trained.fakes_refused
        passing = ~stopped[rows] & (trained.test.likeness(x) <= trained.test.limit)
        if passing.any():
            warnings.append(
                f"{passing.sum()} of {len(rows)} known fakes cannot be told from the reference, "
                f"and would pass: {listed([fakes.ids[row] for row in rows[passing]])}."
            )
        if trials.mean() < 0.5:
            warnings.append(
                f"Only {trials.sum()} of {len(rows)} known fakes were refused when left out, so "
                "others like them cannot be told from the reference. Give more of each kind, or "
                "use another test."
            )
        with_fakes = replace(method, known_fakes=trained.test, warnings=tuple(warnings))
        return with_fakes, trained.good_refused, trials


@one_thread()
def build_conformity(
    spectra: Spectra | Sequence[Spectra],
    *,
    ids: Sequence[str] | None = None,
    groups: Sequence[str] | None = None,
    ranges: Sequence[Range] = (),
    steps: Sequence[Step] | None = None,
    components: int | None = None,
    alpha: float = 0.01,
    product: str | None = None,
    group_column: str | None = None,
    challenge: Spectra | Sequence[Spectra] | None = None,
    challenge_ids: Sequence[str] | None = None,
) -> ConformityMethod:
    """A one-class reference for the one product that all of `spectra` are.

    `spectra` are (n, bands), and `ids` and `groups` have an entry for each. `ranges` are in the
    unit of the axis. `alpha` is the share of good samples that may be refused; under 0.01, it only
    turns `fail` into `review`. With a `product` name, the method also verifies claims. `challenge`
    are known fakes, which it learns to refuse.

    >>> build_conformity(tablets, groups=batches).decide(suspects)
    """
    whole = quiet_calibration(spectra, ids, ranges, None, groups)
    reference = learn_reference(whole, groups, steps, components, alpha, product, group_column)
    fakes = None if challenge is None else reference.admit(challenge, challenge_ids)
    return reference.challenged(fakes)


def learn_reference(
    given: Calibration,
    groups: Sequence[str] | None = None,
    steps: Sequence[Step] | None = None,
    components: int | None = None,
    alpha: float = 0.01,
    product: str | None = None,
    group_column: str | None = None,
) -> UnchallengedReference:
    """The one-class model of these spectra, without their copies and strays."""
    if not 1e-6 <= alpha <= 0.5:
        raise InputError(f"alpha is a false-alarm rate from 0.000001 to 0.5, not {alpha:g}.")
    if product is not None and not product.strip():
        raise InputError("The product's name is blank.")
    copies = Copies.find(given.absorbance.values, given.ids)
    whole = given.take(copies.kept)
    if (count := len(whole.ids)) < FEWEST_SPECTRA:
        raise InputError(
            f"A reference needs at least {FEWEST_SPECTRA} spectra to learn how the product "
            f"varies, and there are {count}{', besides copies' if copies.pairs else ''}. For "
            "fewer, build an identity method."
        )
    batches = tuple(copies.groups(None if groups is None else as_text(groups)) or ())
    labels = (" ".join((product or "").split()),) * count
    training = Training(
        whole.absorbance.values, tuple(whole.ids), labels, batches, None, group_column
    )
    chosen = reference_recipe(whole.absorbance) if steps is None else steps
    features = whole.preprocess(chosen)[1].values
    stray = _strays(features)
    rows = np.flatnonzero(~stray)
    most = min(len(rows) // 2 - 1, features.shape[1] - 1)
    if components is not None and not 1 <= components <= most:
        raise InputError(f"These spectra support 1 to {most} components, not {components}.")

    kept = whole.take(rows)
    learner = Learner(kept.absorbance, training.only(rows).groups, Chain(chosen), components, alpha)
    model = learner.fit(learner.rows)
    left_out = LeftOut.of(learner, model)
    suspects = tuple(whole.ids[row] for row in np.flatnonzero(stray))
    alarms = len(suspects) + int(np.sum(~left_out.passed))
    proven = 0 if learner.group_folds(learner.rows) is None else len(set(batches))
    apart = [whole.ids[row] for row in rows[_apart(features[rows])]]
    warnings = _warnings(count, proven, suspects, apart, alarms, max(alpha, LEAST_ALPHA))
    method = ConformityMethod(
        whole.intake,
        kept.preprocess(chosen)[0],
        training,
        model.subspace,
        model.mahalanobis,
        model.residual,
        model.residual_spreads,
        model.limit,
        model.review_limit,
        alpha=alpha,
        left_out=count,
        false_alarms=alarms,
        product=labels[0] or None,
        suspects=suspects,
        warnings=(*copies.warnings, *warnings),
        narrowing=model.narrowing,
    )
    return UnchallengedReference(method, left_out, copies.kept[rows])


def _strays(x: Floats) -> Mask:
    """Spectra so far from the rest that a model which held them would let other things in."""
    distances = _from_middle(x)
    stray: Mask = distances > STRAY * np.median(distances)
    return stray if stray.mean() <= MOST_STRAYS else np.zeros_like(stray)


def _apart(x: Floats) -> Indices:
    """The rows of the smaller of two clusters, if a wide gap lies between them.

    Both must be too many to be strays. Nothing says which is right, so both stay in.
    """
    scores = x @ Subspace.fit(x, 1).loadings[0]
    order = np.argsort(scores)
    gaps = np.diff(scores[order])
    fewer, more = sorted(np.split(order, [int(gaps.argmax()) + 1]), key=len)
    if len(fewer) <= max(2, MOST_STRAYS * len(x)):
        return fewer[:0]
    usual = min(float(np.median(_from_middle(x[side]))) for side in (fewer, more))
    return np.sort(fewer) if gaps.max() > STRAY * usual else fewer[:0]


def _from_middle(x: Floats) -> Floats:
    return np.asarray(np.linalg.norm(x - np.median(x, axis=0), axis=1))


def _warnings(
    count: int,
    groups: int,
    suspects: Sequence[str],
    apart: Sequence[str],
    alarms: int,
    alpha: float,
) -> Iterator[str]:
    if suspects:
        yield f"Left out, as unlike the rest of the reference: {listed(suspects)}. Check them."
    if apart:
        yield (
            f"The reference holds two sorts of spectra, and both will pass. {len(apart)} lie far "
            f"from the rest: {listed(apart)}. Check that they are the same product."
        )
    if count < ADVISED_SPECTRA:
        yield (
            f"With {count} spectra the limits are rough, so many good samples will go to review. "
            f"Use {ADVISED_SPECTRA} or more."
        )
    if groups < ADVISED_GROUPS:
        yield (
            "The limits may not hold on new batches. Build from at least "
            f"{ADVISED_GROUPS} of about equal size, and name them with --group."
        )
    if alarms > max(2, TOLERATED * alpha * count):
        yield (
            f"{alarms} of {count} left-out spectra were refused, where {alpha:.0%} was intended. "
            "Add more spectra, from more batches."
        )
