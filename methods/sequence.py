"""Several methods on one measurement: identity, then conformity or a kiosk, then assays."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import Field

from ..algorithms.axis import Axis
from ..algorithms.blas import one_thread
from ..algorithms.errors import InputError, suggest
from ..algorithms.names import name_key, same_name
from ..algorithms.spectra import Cube, References, Spectra, Spectrum
from ..config.station import ConsoleScreen
from .decision import WORST_FIRST, Decision, Reason, Verdict
from .imaging.answer import answer_of_stages
from .imaging.faces import Face, UnsoundCubeError, find_faces, mean_spectra
from .imaging.kiosk import KioskMethod
from .kinds import SingleMethod
from .method import Method, Specification, SpectralMethod
from .overlay import Overlay
from .scope import Aspect, Detection, Scope


@dataclass(frozen=True)
class Stage:
    """One method of a sequence, with its name and the one material that it is for, if any."""

    name: str
    method: Annotated[SingleMethod, Field(discriminator="type")]
    only_for: str | None = None  # the material or maker, as any earlier stage names it


@dataclass(frozen=True, eq=False)
class SequenceMethod(Method):
    """Several methods that judge one measurement in turn, and must all pass.

    A qualitative stage that does not pass ends the sequence, since an assay of the wrong material
    means nothing. An assay that does not pass leaves the other assays to run. A kiosk judges
    every sample, wherever it stands, because it says what a refused tablet holds.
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
        kiosks = [stage for stage in self.stages if stage.method.kiosk]
        if len(kiosks) > 1 or any(stage.only_for for stage in kiosks):
            raise InputError(
                "A sequence holds one kiosk at most, and it judges every sample. Build a sequence "
                "for each product."
            )

    @property
    def names(self) -> tuple[str, ...]:
        return next((stage.method.names for stage in self.stages if stage.method.names), ())

    @property
    def is_library(self) -> bool:
        return next((stage.method.is_library for stage in self.stages if stage.method.names), False)

    @property
    def reference_products(self) -> tuple[str | None, ...]:
        return tuple(name for stage in self.stages for name in stage.method.reference_products)

    @property
    def specification(self) -> Specification:
        """The first assay's specification, unless the assay depends on the sample."""
        assays = [stage for stage in self.stages if stage.method.specification.target]
        if assays and (len(assays) == 1 or assays[0].only_for is None):
            return assays[0].method.specification
        return Specification()

    def without_limits(self, material: str | None = None) -> tuple[str, ...]:
        found = (name for s in self.stages_for(material) for name in s.method.without_limits())
        return tuple(dict.fromkeys(found))

    @property
    def by_stage(self) -> dict[str, Method]:
        return {stage.name: stage.method for stage in self.stages}

    def only_for(self, stage: str) -> str | None:
        return next(each.only_for for each in self.stages if each.name == stage)

    @property
    def spectral_parts(self) -> tuple[SpectralMethod, ...]:
        return tuple(part for stage in self.stages for part in stage.method.spectral_parts)

    @cached_property
    def kiosk(self) -> KioskMethod | None:
        return next(filter(None, (stage.method.kiosk for stage in self.stages)), None)

    @cached_property
    def screen(self) -> ConsoleScreen:
        """The kiosk if a stage suits it, or the line if every material is assayed.

        A library that assays only some of its materials, say for moisture, is a warehouse's.
        """
        if any(stage.method.screen == "kiosk" for stage in self.stages):
            return "kiosk"
        on_line = [stage for stage in self.stages if stage.method.screen == "line"]
        assayed = {name_key(stage.only_for) for stage in on_line}
        materials = set(map(name_key, self.names))
        for_any_material = assayed - materials  # a stage that always runs, or runs for a maker
        return "line" if on_line and (for_any_material or materials <= assayed) else "warehouse"

    def overlays(
        self, spectrum: Spectrum, references: References, scores: Mapping[str, Any]
    ) -> list[Overlay]:
        return [
            replace(overlay, stage=ran["name"])
            for ran in scores.get("stages", ())
            for overlay in self.by_stage[ran["name"]].overlays(spectrum, references, ran["scores"])
        ]

    def decide_batch(
        self, batch: Spectra, claims: Sequence[str | None], references: References | None
    ) -> list[Decision]:
        return self._run(
            claims,
            lambda method, rows, required: method.decide(batch.take(rows), required, references),
        )

    @one_thread()
    def judge_image(
        self, cube: Cube, references: References | None, claim: str | None, pixel_um: float | None
    ) -> list[tuple[Decision, Face | None]]:
        """Find the tablets with the kiosk. The other stages judge each one's mean spectrum."""
        if (kiosk := self.kiosk) is None:
            return super().judge_image(cube, references, claim, pixel_um)
        try:
            faces = find_faces(cube, references, kiosk.spectrum.intake.grid)
        except UnsoundCubeError as error:
            return [(kiosk.invalid(error.reason), None)]

        def decide(method: Method, rows: list[int], required: list[str | None]) -> list[Decision]:
            tablets = [faces[row] for row in rows]
            if method is kiosk:
                return kiosk.decide_faces(tablets, required, pixel_um)
            grid = (method.spectral_parts or kiosk.spectral_parts)[0].intake.grid
            try:
                means = mean_spectra(cube, references, grid, tablets)
            except UnsoundCubeError as error:
                return [Decision.invalid(error.reason)] * len(rows)
            return method.decide(means, required)

        return list(zip(self._run([claim] * len(faces), decide), faces, strict=True))

    def _run(
        self,
        claims: Sequence[str | None],
        decide: Callable[[Method, list[int], list[str | None]], list[Decision]],
    ) -> list[Decision]:
        """Run the stages in order, and combine their decisions on each sample.

        `decide` applies a stage's method to some rows, with the name that each must have.
        """
        samples: list[dict[str, Decision]] = [{} for _ in claims]
        for stage, (verifies, peers) in zip(self.stages, self._name_checks, strict=True):
            rows = [row for row, decided in enumerate(samples) if _applies(stage, decided)]
            expected = [
                _required_name(claims[row] if verifies else None, peers, samples[row])
                for row in rows
            ]
            decisions = decide(stage.method, rows, expected) if rows else []
            for row, decision in zip(rows, decisions, strict=True):
                samples[row][stage.name] = decision
        return [self._with_kiosk_answer(_combine(decided), decided) for decided in samples]

    def _with_kiosk_answer(self, combined: Decision, decided: dict[str, Decision]) -> Decision:
        """Add the kiosk's scores, if there is one, with an answer that covers every stage."""
        if self.kiosk is None:
            return combined
        name = next(stage.name for stage in self.stages if stage.method is self.kiosk)
        others = {key: decision for key, decision in decided.items() if key != name}
        doses = [others[key] for key in self._dose_tests if key in others]
        scores = answer_of_stages(combined.verdict, decided[name], others, doses)
        return replace(combined, scores={**combined.scores, **decided[name].scores, **scores})

    @cached_property
    def _dose_tests(self) -> list[str]:
        """The stages that have shown that they can tell a wrong dose."""
        scopes = {stage.name: stage.method.scope() for stage in self.stages}
        return [name for name, each in scopes.items() if each.fit and Aspect.DOSE in each.tested]

    @cached_property
    def _name_checks(self) -> list[tuple[bool, list[str]]]:
        """For each stage, whether it verifies the claim, and the stages that it must agree with.

        Stages that share a name name the same sort of thing, such as materials or makers.
        """
        first = set(map(name_key, self.names))
        keys = {stage.name: set(map(name_key, stage.method.names)) for stage in self.stages}
        return [
            (bool(own & first), [name for name, theirs in keys.items() if own & theirs])
            for own in keys.values()
        ]

    def scope(self, material: str | None = None) -> Scope:
        """What a pass covers. A stage that may not have run counts as testing nothing."""
        scopes = {}
        for stage in self.stages_for(material):
            scope = stage.method.scope(material)
            if stage.only_for is None or same_name(stage.only_for, material):
                scopes[stage.name] = scope
            else:
                scopes[f"{stage.name}, for {stage.only_for}"] = replace(scope, tested=())
        return Scope.of_stages(scopes)

    def detections(self, material: str | None = None) -> Iterator[Detection]:
        for stage in self.stages_for(material):
            for found in stage.method.detections(material):
                yield found._replace(material=found.material or stage.only_for)

    def stages_for(self, material: str | None) -> list[Stage]:
        """The stages that may run on a sample which passes as `material`."""
        others = set() if material is None else {*map(name_key, self.names)} - {name_key(material)}
        return [stage for stage in self.stages if name_key(stage.only_for) not in others]

    def reference_fault(self, axis: Axis, references: References) -> Reason | None:
        faults = (stage.method.reference_fault(axis, references) for stage in self.stages)
        return next(filter(None, faults), None)

    def warm_up(self) -> None:
        for stage in self.stages:
            stage.method.warm_up()

    def summary(self) -> dict[str, Any]:
        stages = {
            stage.name: stage.method.type + (f", for {stage.only_for}" if stage.only_for else "")
            for stage in self.stages
        }
        warnings = [w for stage in self.stages for w in stage.method.summary()["warnings"]]
        product = {"product": self.kiosk.product} if self.kiosk else {}
        return {
            **product,
            "stages": stages,
            "warnings": [*warnings, *self._unshared_name_warnings()],
        }

    def _unshared_name_warnings(self) -> Iterator[str]:
        """Warn of each library that has no name in common with another stage.

        A second library that spells every name otherwise would seem to confirm the first.
        """
        for stage, (verifies, peers) in zip(self.stages, self._name_checks, strict=True):
            alone = not verifies and len(peers) == 1
            if stage.method.is_library and stage.only_for is None and alone:
                yield (
                    f"{stage.name} has no name in common with another stage, so a sample may pass "
                    "it as anything that it knows. If it names materials, spell them alike."
                )


def _applies(stage: Stage, decided: dict[str, Decision]) -> bool:
    if _is_unconfirmed(decided):
        return stage.method.kiosk is not None
    named = (name_key(d.identity) for d in decided.values() if d.identity)
    return stage.only_for is None or name_key(stage.only_for) in named


def _required_name(
    claim: str | None, peers: Sequence[str], decided: dict[str, Decision]
) -> str | None:
    """The name that a stage must find: the claim, or else what the first of its peers found."""
    found = (decided[name].identity for name in peers if name in decided)
    return next(found, None) if claim is None else claim


def _is_unconfirmed(decided: dict[str, Decision]) -> bool:
    """Whether a qualitative stage has not passed."""
    return any(d.verdict is not Verdict.PASS and d.value is None for d in decided.values())


def _combine(decided: dict[str, Decision]) -> Decision:
    """One decision: the worst verdict, the first identity, and the first assay's value."""
    decisions = list(decided.values())
    verdict = min((d.verdict for d in decisions), key=WORST_FIRST.index)
    reasons = tuple(
        replace(reason, message=f"{name}: {reason.message}")
        for name, decision in sorted(
            decided.items(), key=lambda item: item[1].verdict is not verdict
        )
        for reason in decision.reasons
    )
    lead = next((d for d in decisions if d.value is not None), decisions[0])
    stages = [{"name": name, **decision.as_dict()} for name, decision in decided.items()]
    combined = Decision(
        verdict,
        reasons,
        identity=next((d.identity for d in decisions if d.identity), None),
        scores={**lead.scores, "stages": stages},
    )
    if verdict is Verdict.FAIL and (_is_unconfirmed(decided) or not lead.reportable):
        return combined  # or `fail` would make reportable a value that is not to be trusted
    return replace(combined, value=lead.value, interval=lead.interval)


def build_sequence(*stages: tuple[str, Method] | tuple[str, Method, str | None]) -> SequenceMethod:
    """A method that runs several in order on one measurement, and passes only if all do.

    Each stage is (name, method), or (name, method, material) to run it for one material only.

    >>> build_sequence(("identity", library), ("water", assay, "Lactose"))
    """
    built = []
    for name, method, *only_for in stages:
        if not isinstance(method, SingleMethod):
            raise InputError(f"{name} is a sequence, and cannot be a stage. Give its own stages.")
        built.append(Stage(name, method, *only_for))
    return SequenceMethod(tuple(built))
