"""The kiosk's method, which tests a tablet's match, contents and mixing, and links cases."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.axis import Axis
from ...algorithms.blas import one_thread
from ...algorithms.imaging.pixels import BadReferenceError, response
from ...algorithms.spectra import Cube, Kind, References, Spectra, Spectrum
from ...algorithms.steps.base import AxisNotCoveredError
from ...config.station import ConsoleScreen
from ..decision import WORST_FIRST, Decision, Reason, Verdict
from ..identification.conformity import ConformityMethod
from ..intake import not_covered
from ..method import Method, SpectralMethod
from ..overlay import Overlay
from ..scope import Aspect, Detection, Scope
from .answer import Answer, findings, risk_name
from .contents import TRACE, Contents
from .dose import Dose
from .faces import Face, UnsoundCubeError, find_faces, used_bands
from .fingerprint import Likeness
from .spread import MEASURES, Spread

_NOT_IMAGED = Reason(
    "not_imaged",
    "This reference also tests how the ingredients are spread, and a point spectrum cannot show "
    "that. Image the tablet.",
)
_NO_EDGE = Reason(
    "no_tablet", "No tablet's edge is in view. Put one on a clean, dark stage, and measure again."
)


@dataclass(frozen=True, eq=False)
class KioskMethod(Method):
    """Compares a tablet with a reference product, from an image or a point spectrum."""

    spectrum: ConformityMethod  # of each tablet's mean
    spread: Spread | None  # None if it was built from point spectra
    contents: Contents | None  # None without a library
    likeness: Likeness
    warnings: tuple[str, ...]
    type: Literal["kiosk"] = "kiosk"
    dose: Dose | None = None  # None without an active, or if version 0.1.0 built it
    title: str | None = None  # for a product that nobody named. It is shown, and verifies no claim

    @property
    def axis(self) -> Axis:
        return self.spectrum.intake.axis

    @property
    def product(self) -> str | None:
        """What the reference is called in answers and reports."""
        return self.spectrum.product or self.title

    @property
    def names(self) -> tuple[str, ...]:
        return self.spectrum.names

    @property
    def reference_products(self) -> tuple[str | None, ...]:
        return (self.product,)

    @property
    def spectral_parts(self) -> tuple[SpectralMethod, ...]:
        return (self.spectrum,)

    @property
    def kiosk(self) -> KioskMethod:
        return self

    @property
    def screen(self) -> ConsoleScreen:
        return "kiosk"

    def overlays(
        self, spectrum: Spectrum, references: References, scores: Mapping[str, Any]
    ) -> list[Overlay]:
        return self.spectrum.overlays(spectrum, references, scores)

    def scope(self, material: str | None = None) -> Scope:
        dose, challenge = self.dose, self.spectrum.challenge
        has = {Aspect.DOSE: self._tests_dose, Aspect.MIXING: self.spread is not None}
        if challenge is None:
            return Scope.not_assessed(Aspect.PURITY, *(each for each in has if not has[each]))
        scope = challenge.scope([each for each in has if has[each]], dose.catches() if dose else ())
        if dose is None:
            return scope
        details, curves = (*dose.details(), *scope.details), (dose.curve(), *scope.curves)
        return replace(scope, details=details, curves=curves)

    def detections(self, material: str | None = None) -> Iterator[Detection]:
        return self.spectrum.detections()

    @cached_property
    def _tests_dose(self) -> bool:
        if self.dose:
            return self.dose.is_a_test
        contents = self.contents
        return bool(contents and contents.active is not None and len(contents.names) > 1)

    def decide_cube(
        self,
        cube: Cube,
        references: References | None = None,
        *,
        pixel_um: float | None = None,
        expected: str | None = None,
    ) -> list[Decision]:
        """A decision for each tablet, in reading order; or one `invalid` for the whole cube.

        `cube` is (lines, samples, bands), and raw counts need `references`. `pixel_um` is a pixel's
        size in micrometres. `expected` is the product that the tablets are claimed to be.

        >>> [each.verdict for each in kiosk.decide_cube(cube, references)]
        """
        return [decision for decision, _ in self.judge_image(cube, references, expected, pixel_um)]

    @one_thread()
    def judge_image(
        self, cube: Cube, references: References | None, claim: str | None, pixel_um: float | None
    ) -> list[tuple[Decision, Face | None]]:
        try:
            faces = find_faces(cube, references, self.spectrum.intake.grid)
        except UnsoundCubeError as error:
            return [(self.invalid(error.reason), None)]
        decisions = self.decide_faces(faces, [claim] * len(faces), pixel_um)
        return list(zip(decisions, faces, strict=True))

    def decide_faces(
        self, faces: Sequence[Face], claims: Sequence[str | None], pixel_um: float | None
    ) -> list[Decision]:
        """A decision for each of one or more tablets that were found on this method's grid."""
        means = Spectra(np.array([face.mean for face in faces]), self.axis, Kind.ABSORBANCE)
        return self._decide(means, claims, None, faces, pixel_um)

    def decide_batch(
        self, batch: Spectra, claims: Sequence[str | None], references: References | None
    ) -> list[Decision]:
        return self._decide(batch, claims, references, [None] * len(batch), None)

    def similar(
        self, scores: Mapping[str, Any], earlier: Sequence[Mapping[str, Any]]
    ) -> list[tuple[int, float]]:
        """The `earlier` scores that seem to share this source: (index, distance), nearest first.

        Two genuine tablets lie about 1 apart. Scores without a comparable fingerprint are skipped.
        """
        return self.likeness.similar(scores, earlier)

    def _decide(
        self,
        batch: Spectra,
        claims: Sequence[str | None],
        references: References | None,
        faces: Sequence[Face | None],
        pixel_um: float | None,
    ) -> list[Decision]:
        matches = self.spectrum.decide(batch, None, references)
        absorbance = self.spectrum.intake.admit(batch, references).absorbance
        points = self.likeness.points(absorbance)
        rows = zip(matches, claims, absorbance.values, points, faces, strict=True)
        with np.errstate(all="ignore"):  # every test is written so that NaN does not pass it
            return [self._judge(*row, pixel_um) for row in rows]

    def _judge(
        self,
        match: Decision,
        claim: str | None,
        absorbance: Floats,
        points: Floats,
        face: Face | None,
        pixel_um: float | None,
    ) -> Decision:
        if match.verdict is Verdict.INVALID:
            return self.invalid(match.reasons[0], face)
        if face and face.region.fills_image and self.spread and not self.spread.filled_frame:
            return self.invalid(_NO_EDGE)
        risks, reading, contents = self._analyse(absorbance)
        mixed, reason, mixing = self._mixing(face, pixel_um)
        spectral, differences = match.verdict, match.reasons
        if face and reason and mixing is None and spectral is Verdict.FAIL and not risks:
            # Part of a tablet, or other optics, would move even a good tablet's mean.
            spectral, differences = Verdict.REVIEW, ()
        tests = [(spectral, differences), (mixed, (reason,) if reason else ())]
        if self.dose and reading is not None:
            tests.insert(0, self.dose.judge(reading))
        tests.sort(key=lambda test: WORST_FIRST.index(test[0]))
        verdict = Verdict.REVIEW if risks and tests[0][0] is Verdict.PASS else tests[0][0]
        reasons = (*risks, *(each for _, found in tests for each in found))
        if unverified := self.spectrum.claim_fault(claim):
            # What it lacks of this product says nothing about the one that it is sold as.
            verdict, reasons, risks = Verdict.REVIEW, (unverified,), []

        untested = (["mixing"] if mixing is None else []) + self._never_tested
        scale = face.region.diameter if face else 1.0
        risk = list(map(risk_name, risks))
        answer = Answer.worded(verdict, findings(verdict, reasons, risk), untested, self.product)
        scores = {
            "answer": answer.text,
            **self._named,
            "risk": risk,
            **contents,
            "spectrum": {key: match.scores[key] for key in ("full_distance", "limit", "bands")},
            **{key: match.scores[key] for key in ("known_fakes",) if key in match.scores},
            "mixing": mixing,
            "untested": untested,
            "position": face and face.position(),
            "masked": face and face.masked,
            "fingerprint": self.likeness.fingerprint(points, face.texture if face else None, scale),
        }
        identity = self.spectrum.product if verdict is Verdict.PASS else None
        return Decision(verdict, reasons, identity, scores=scores)

    def invalid(self, reason: Reason, face: Face | None = None) -> Decision:
        """The decision on an unsound measurement, with the scores that every answer has."""
        scores: dict[str, Any] = {
            "answer": Answer.worded(Verdict.INVALID, [reason.message]).text,
            **self._named,
            "risk": [],
            "composition": None,
            "position": face and face.position(),
            "fingerprint": None,
        }
        return Decision(Verdict.INVALID, (reason,), scores=scores)

    @property
    def _named(self) -> dict[str, str]:
        return {"product": self.product} if self.product else {}

    @property
    def _never_tested(self) -> list[str]:
        if self.spectrum.challenge is None:  # as version 0.1.0 answered
            contents = self.contents
            return ["contents"] if not contents else ["dose"] * (contents.active is None)
        return ["contents"] * (self.contents is None) + ["dose"] * (not self._tests_dose)

    def _analyse(self, absorbance: Floats) -> tuple[list[Reason], float | None, dict[str, Any]]:
        """The risks, the reading of the dose, and their scores."""
        risks: list[Reason] = []
        scores: dict[str, Any] = dict.fromkeys(("composition", "dose", "unexplained"))
        reading = None
        if contents := self.contents:
            analysis = contents.analyse(absorbance)
            risks = contents.risks(analysis._replace(dose=None) if self.dose else analysis)
            scores["composition"] = _composition(contents.names, analysis.shares)
            scores["unexplained"], reading = round(analysis.unexplained, 3), analysis.dose
        if self.dose and self.dose.direction:
            one = Spectra(absorbance[None], self.axis, Kind.ABSORBANCE)
            reading = float(self.dose.direction.readings(one, self.spectrum.chain)[0])
        if reading is not None:
            scores["dose"] = round(reading, 3)
            risks = [*self.dose.risks(reading), *risks] if self.dose else risks
        return risks, reading, scores

    def _mixing(
        self, face: Face | None, pixel_um: float | None
    ) -> tuple[Verdict, Reason | None, dict[str, float] | None]:
        if self.spread is None:
            return Verdict.PASS, None, None
        if face is None:
            return Verdict.REVIEW, _NOT_IMAGED, None
        if imaging_fault := self.spread.imaging_fault(face, pixel_um):
            return Verdict.REVIEW, imaging_fault, None
        deviations = self.spread.deviations(face)
        figures = zip(MEASURES, deviations.round(2).tolist(), strict=True)
        return *self.spread.judge(deviations), {measure.name: z for measure, z in figures}

    def reference_fault(self, axis: Axis, references: References) -> Reason | None:
        if references.reference is None or np.ndim(references.reference) == 1:
            return self.spectrum.reference_fault(axis, references)
        try:
            response(references, used_bands(self.spectrum.intake.grid.places(axis)))
        except AxisNotCoveredError as error:
            return not_covered(error)
        except BadReferenceError as error:
            return Reason("bad_reference", str(error))
        return None

    def warm_up(self) -> None:
        self.spectrum.warm_up()
        mean = self.spectrum.training.absorbance.mean(axis=0)
        made_up = Spectra(mean[None], self.axis, Kind.ABSORBANCE)
        self.decide(made_up)
        ripple = 1 + 0.01 * np.sin(np.arange(144 * len(mean))).reshape(12, 12, -1)
        for _, face in self.examine_image(Cube(mean * ripple, self.axis, Kind.ABSORBANCE), None):
            if face and self.spread:
                self.spread.deviations(face)

    def summary(self) -> dict[str, Any]:
        spectral, spread, contents = self.spectrum.summary(), self.spread, self.contents
        kept = "ranges", "x_unit", "bands", "preprocess", "components", "cross_validation"
        return {
            "product": self.product,
            "tablets": spectral["spectra"],
            **{key: spectral[key] for key in kept},
            "imaging": spread is not None,
            "tablet_pixels": spread and round(spread.diameter, 1),
            "pixel_um": spread and spread.pixel_um,
            "library": contents and len(contents.names),
            "active": self.dose.active if self.dose else contents and contents.active_name,
            "dose_limits": self.dose and [round(each, 3) for each in self.dose.limits],
            "known_fakes": spectral["known_fakes"],
            "false_reject_rate": spectral["false_reject_rate"],
            "composition": contents and _composition(contents.names, contents.usual),
            "warnings": list(self.warnings),
        }


def _composition(names: Sequence[str], shares: Floats) -> dict[str, float]:
    order = np.argsort(-shares, kind="stable").tolist()
    return {names[i]: round(float(shares[i]), 3) for i in order if shares[i] >= TRACE}
