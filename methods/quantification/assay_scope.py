"""An assay's challenge, in words and as plain facts."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from ...algorithms.axis import Range, Unit
from ..scope import CAUGHT, Aspect, Curve, Scope, percent
from .challenge import AssayChallenge
from .fitness import Fitness

if TYPE_CHECKING:
    from .assay import AssayMethod

NO_LIMITS = (
    "Content is not tested: the assay has no limits, so a sample passes whatever it reads, if it "
    "is inside the model."
)
_CONTENT = (Aspect.DOSE, Aspect.LIMITS)


def assay_scope(method: AssayMethod) -> Scope:
    """The scope of an assay, from its challenge and its fitness for its limits."""
    challenge, fitness, limits = method.challenge, method.fitness, method.limits
    if challenge is None:
        return Scope.not_assessed(Aspect.PURITY, *(() if limits else _CONTENT))
    gates = (
        _false_alarms(challenge, method.transfer is not None),
        _purity(challenge, method.intake.axis.unit),
    )
    if fitness is None or limits is None:
        untested, said = (Aspect.PURITY, *_CONTENT), (NO_LIMITS,)
        return Scope(untested=untested, catches=said, details=gates, no_limits=said)
    unfit = tuple(_shortfalls(method, fitness, limits))
    catches = _catches(method.target, fitness, limits)
    title = "The chance that a sample reads as within the limits"
    return Scope(
        tested=() if unfit else _CONTENT,
        untested=(Aspect.PURITY, *(_CONTENT if unfit else ())),
        # An unfit assay's chances are extrapolated, and under a pass they would only reassure.
        catches=() if unfit else (catches,),
        details=(*[catches] * bool(unfit), *_chances(fitness), _guard(method, fitness), *gates),
        unfit=unfit,
        accepted=fitness.accepted,
        curves=(Curve(title, f"True {method.target}", fitness.contents, fitness.chances, limits),),
    )


def unfit_warnings(scope: Scope) -> list[str]:
    """The warning for an unfit assay, as a list that is empty for a fit one."""
    if not scope.unfit:
        return []
    outcome = (
        "It was accepted, so it passes samples that it cannot tell from bad ones."
        if scope.accepted
        else "It gives `review` where it would pass. Mend that, or give a reason to "
        "use it even so with --accept-unfit."
    )
    return [f"The assay is unfit for its limits, and its scope says why. {outcome}"]


def challenge_facts(challenge: AssayChallenge) -> dict[str, Any]:
    """The figures for a method's summary."""
    facts: dict[str, Any] = {
        "false_alarm_rate": challenge.false_alarm_rate,
        "false_alarms": {"spectra": challenge.tried, "held": challenge.held},
    }
    if fitness := challenge.fitness:
        facts |= {
            "fit": not fitness.shortfalls,
            "accepted_unfit": fitness.accepted,
            "caught_outside": fitness.caught_at,
            "chance_of_pass_outside": [_rounded(asdict(each)) for each in fitness.outside],
            "guard_band_holds": _rounded(asdict(fitness.guard)),
        }
    return facts


def _rounded(figures: dict[str, float | None]) -> dict[str, float | None]:
    """Round the chances to a hundredth of a percent, and leave the lengths as they are."""
    lengths = ("distance", "width")
    return {k: v if v is None or k in lengths else round(v, 4) for k, v in figures.items()}


def _shortfalls(method: AssayMethod, fitness: Fitness, limits: Range) -> Iterator[str]:
    known, short = method.history.references, fitness.shortfalls
    sides = zip(("low", "high"), ("below", "above"), limits, fitness.past, strict=True)
    if few := [f"{n} clearly {side} {limit:g}" for key, side, limit, n in sides if key in short]:
        yield (
            f"Its calibration, from {known.min():.4g} to {known.max():.4g}, has too few samples "
            f"outside the limits: {' and '.join(few)}, where {fitness.least_past} are needed."
        )
    if "standards" in short:
        yield "The standards of its transfer do not reach the limits, so it is untried there."
    if "error" in short:
        yield (
            f"Its error of {fitness.error:.3g} is over {fitness.most_error:.3g}, a quarter of the "
            "width of the limits."
        )
    if "mean" in short:
        yield "It predicts little better than the mean of its reference values."
    if short == ("misses",):  # otherwise it only follows from the rest
        yield "It reads some samples that are far outside the limits as within them."


def _catches(target: str, fitness: Fitness, limits: Range) -> str:
    specification = "the limits of {:g} to {:g}".format(*limits)
    if fitness.shortfalls or fitness.caught_at is None:
        middle = fitness.outside[len(fitness.outside) // 2]
        return (
            f"If {target} is {middle.distance:.3g} outside {specification}, the chance that it "
            f"reads as within them is {_chance(max(middle.below or 0, middle.above))}."
        )
    distance = f"{fitness.caught_at:.3g} or more " if fitness.caught_at else ""
    return (
        f"It would catch {percent(CAUGHT)} of samples whose {target} is {distance}outside "
        f"{specification}."
    )


def _chances(fitness: Fitness) -> Iterator[str]:
    for side, limit in (("below", "lower"), ("above", "upper")):
        at_limit, *beyond = ((each.distance, getattr(each, side)) for each in fitness.outside)
        if at_limit[1] is not None:
            listed = ", ".join(f"{_chance(chance)} at {far:.3g} {side}" for far, chance in beyond)
            yield (
                f"The chance that a sample reads as good is {_chance(at_limit[1])} at the {limit} "
                f"limit, {listed}."
            )
    yield (
        f"Left out, a sample reads with an error of {fitness.error:.3g}, and shows "
        f"{percent(fitness.slope)} of a change in its content."
    )
    if fitness.tried_outside:
        yield (
            f"Of {fitness.tried_outside} left-out spectra whose reference values are outside the "
            f"limits, {fitness.passed_outside} read as good."
        )
    else:
        yield "No calibration sample is outside the limits, so these chances are extrapolated."


def _guard(method: AssayMethod, fitness: Fitness) -> str:
    guard = fitness.guard
    subject = (
        f"The guard band of {guard.width:.3g} holds"
        if method.guard_band
        else f"A guard band of {guard.width:.3g}, the 95% interval, would hold"
    )
    return (
        f"{subject} {_chance(guard.held)} of good samples like the calibration's for review, and "
        f"{_chance(guard.held_at_centre)} of those midway between the limits."
    )


def _false_alarms(challenge: AssayChallenge, transferred: bool) -> str:
    tried = "standards of the transfer" if transferred else "good spectra"
    measured = f"They hold {challenge.held} of {challenge.tried} {tried} that were left out."
    if not challenge.by_group:
        measured += " No batch was left out whole, so they may hold more of a new one."
    if challenge.false_alarm_rate is None:
        return f"The gates are at their narrowest, and not set for a false-alarm rate. {measured}"
    return (
        f"The gates were set{' on the first instrument' * transferred} to send no more than about "
        f"{100 * challenge.false_alarm_rate:g}% of good samples to review. {measured}"
    )


def _purity(challenge: AssayChallenge, unit: Unit) -> str:
    band = challenge.foreign_band
    width = f"{band.width:.3g}{' axis units' if unit is Unit.UNKNOWN else f' {unit.value}'}"
    if band.height is None:
        return f"It has no test of purity, and missed a simulated foreign band {width} wide."
    return (
        f"It has no test of purity but its residual gate. That caught a simulated foreign band, "
        f"{width} wide and {band.height:.2g} high in absorbance, in {percent(CAUGHT)} of left-out "
        "spectra. A substance that absorbs as the ingredients do may not be caught at all."
    )


def _chance(chance: float) -> str:
    """A chance in words, never as none or as certain, which no calibration can show."""
    if chance < 0.001:
        return "under 0.1%"
    return "over 99%" if chance > 0.99 else percent(chance)
