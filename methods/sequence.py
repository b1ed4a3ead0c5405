"""Several methods on one measurement: identity, then conformity or assays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import Field

from ..algorithms.axis import Axis
from ..algorithms.errors import InputError, suggest
from ..algorithms.spectra import References, Spectra
from .composition.method import CompositionMethod
from .corroboration.peaks import PeakMethod
from .corroboration.polar import PolarMethod
from .decision import WORST_FIRST, Decision, Reason, Verdict
from .identification.conformity import ConformityMethod
from .identification.identity import IdentityMethod
from .method import Method, name_key
from .quantification.assay import AssayMethod

AnySingle: TypeAlias = (
    IdentityMethod | ConformityMethod | CompositionMethod | PeakMethod | PolarMethod | AssayMethod
)


@dataclass(frozen=True)
class Stage:
    name: str
    method: Annotated[AnySingle, Field(discriminator="type")]
    only_for: str | None = None  # the material or maker, as any earlier stage names it


@dataclass(frozen=True, eq=False)
class SequenceMethod(Method):
    """It passes only if every stage that applies does.

    A qualitative stage that does not pass ends the sequence, since an assay of the wrong material
    means nothing. An assay that does not pass leaves the other assays to run.
    """

    stages: tuple[Stage, ...]
    type: Literal["sequence"] = "sequence"

    def __post_init__(self) -> None:
        names = [stage.name for stage in self.stages]
        if len(names) < 2 or len(set(names)) < len(names):
            raise InputError("A sequence needs two or more stages, with different names.")
        known: list[str] = []
        for stage in self.stages:
            if stage.only_for is not None and name_key(stage.only_for) not in map(name_key, known):
                raise InputError(
                    f"No stage before {stage.name} names the material {stage.only_for!r}. "
                    f"{suggest(stage.only_for, known)}"
                )
            known += stage.method.names

    @property
    def names(self) -> tuple[str, ...]:
        return next((stage.method.names for stage in self.stages if stage.method.names), ())

    def decide_batch(
        self, batch: Spectra, claims: Sequence[str | None], references: References | None
    ) -> list[Decision]:
        trails: list[dict[str, Decision]] = [{} for _ in claims]
        materials = list(claims)
        # A later stage must agree on the material, unless its names are of another sort: makers.
        first_names = set(map(name_key, self.names))
        for stage in self.stages:
            rows = [row for row, trail in enumerate(trails) if _applies(stage, trail)]
            subset = Spectra(batch.values[rows], batch.axis, batch.kind)
            verifies = not first_names.isdisjoint(map(name_key, stage.method.names))
            expected = [materials[row] if verifies else None for row in rows]
            for row, decision in zip(
                rows, stage.method.decide(subset, expected, references), strict=True
            ):
                trails[row][stage.name] = decision
                materials[row] = materials[row] or decision.identity
        return [_combine(trail) for trail in trails]

    def reference_fault(self, axis: Axis, references: References) -> Reason | None:
        faults = (stage.method.reference_fault(axis, references) for stage in self.stages)
        return next(filter(None, faults), None)

    def rehearse(self) -> None:
        for stage in self.stages:
            stage.method.rehearse()

    def summary(self) -> dict[str, Any]:
        stages = {
            stage.name: stage.method.type + (f", for {stage.only_for}" if stage.only_for else "")
            for stage in self.stages
        }
        warnings = [w for stage in self.stages for w in stage.method.summary()["warnings"]]
        return {"stages": stages, "warnings": warnings}


def _applies(stage: Stage, trail: dict[str, Decision]) -> bool:
    if any(d.verdict is not Verdict.PASS and d.value is None for d in trail.values()):
        return False
    named = (name_key(d.identity) for d in trail.values() if d.identity)
    return stage.only_for is None or name_key(stage.only_for) in named


def _combine(trail: dict[str, Decision]) -> Decision:
    """The worst verdict, the first identity, and the value and scores of the first assay."""
    decisions = list(trail.values())
    verdict = min((d.verdict for d in decisions), key=WORST_FIRST.index)
    reasons = tuple(
        replace(reason, message=f"{name}: {reason.message}")
        for name, decision in sorted(trail.items(), key=lambda item: item[1].verdict is not verdict)
        for reason in decision.reasons
    )
    lead = next((d for d in decisions if d.value is not None), decisions[0])
    stages = [{"name": name, **decision.as_dict()} for name, decision in trail.items()]
    combined = Decision(
        verdict,
        reasons,
        identity=next((d.identity for d in decisions if d.identity), None),
        scores={**lead.scores, "stages": stages},
    )
    if verdict is Verdict.FAIL and not lead.reportable:
        return combined  # another stage's `fail` must not vouch for the value
    return replace(combined, value=lead.value, interval=lead.interval)


def build_sequence(*stages: tuple[str, Method] | tuple[str, Method, str | None]) -> SequenceMethod:
    """Each stage is (name, method), or (name, method, material) to run it for one material only."""
    built = []
    for name, method, *only_for in stages:
        if not isinstance(method, AnySingle):
            raise InputError(f"{name} is a sequence or a kiosk method, and cannot be a stage.")
        built.append(Stage(name, method, *only_for))
    return SequenceMethod(tuple(built))
