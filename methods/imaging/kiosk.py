"""The kiosk's method: does it match, what is in it, and where is it from?"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.axis import Axis
from ...algorithms.blas import one_thread
from ...algorithms.imaging.pixels import BadReferenceError, response
from ...algorithms.spectra import Cube, Kind, References, Spectra
from ...algorithms.steps.base import AxisNotCoveredError
from ..decision import WORST_FIRST, Decision, Reason, Verdict
from ..identification.conformity import ConformityMethod
from ..intake import not_covered
from ..method import Method
from .answer import answer, findings, risk_name
from .contents import TRACE, Contents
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
    spectrum: ConformityMethod  # of each tablet's mean
    spread: Spread | None  # None if it was built from point spectra
    contents: Contents | None  # None without a library
    likeness: Likeness
    warnings: tuple[str, ...]
    type: Literal["kiosk"] = "kiosk"

    @property
    def axis(self) -> Axis:
        return self.spectrum.intake.axis

    @property
    def product(self) -> str | None:
        return self.spectrum.product

    @property
    def names(self) -> tuple[str, ...]:
        return self.spectrum.names

    def decide_cube(
        self,
        cube: Cube,
        references: References | None = None,
        *,
        pixel_um: float | None = None,
        expected: str | None = None,
    ) -> list[Decision]:
        """A decision for each tablet, in reading order; or one `invalid` for the whole cube.

        `expected` is the product that they are claimed to be.
        """
        return [decision for decision, _ in self.examine(cube, references, pixel_um, expected)]

    @one_thread()
    def examine(
        self,
        cube: Cube,
        references: References | None,
        pixel_um: float | None = None,
        expected: str | None = None,
    ) -> list[tuple[Decision, Face | None]]:
        """`decide_cube`, with the pixels that each decision rests on."""
        try:
            faces = find_faces(cube, references, self.spectrum.intake.grid)
        except UnsoundCubeError as error:
            return [(self.invalid(error.reason), None)]
        decisions = self.decide_faces(faces, [expected] * len(faces), pixel_um)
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
        risks, contents = self._analyse(absorbance)
        mixed, reason, mixing = self._mixing(face, pixel_um)
        spectral, differences = match.verdict, match.reasons
        if face and reason and mixing is None and spectral is Verdict.FAIL and not risks:
            # Part of a tablet, or other optics, would move even a good tablet's mean.
            spectral, differences = Verdict.REVIEW, ()
        outcomes = {spectral, mixed, Verdict.REVIEW if risks else Verdict.PASS}
        verdict = min(outcomes, key=WORST_FIRST.index)
        tests = [(spectral, differences), (mixed, (reason,) if reason else ())]
        tests.sort(key=lambda test: WORST_FIRST.index(test[0]))
        reasons = (*risks, *(each for _, found in tests for each in found))
        if unverified := self.spectrum.claim_fault(claim):
            # What it lacks of this product says nothing about the one that it is sold as.
            verdict, reasons, risks = Verdict.REVIEW, (unverified,), []

        untested = ["mixing"] if mixing is None else []
        if contents["composition"] is None or contents["dose"] is None:
            untested.append("contents" if contents["composition"] is None else "dose")
        scale = face.region.diameter if face else 1.0
        risk = list(map(risk_name, risks))
        scores = {
            "answer": answer(verdict, findings(verdict, reasons, risk), untested, self.product),
            **self._named,
            "risk": risk,
            **contents,
            "spectrum": {key: match.scores[key] for key in ("full_distance", "limit", "bands")},
            "mixing": mixing,
            "untested": untested,
            "position": face and face.position(),
            "masked": face and face.masked,
            "fingerprint": self.likeness.fingerprint(points, face.texture if face else None, scale),
        }
        identity = self.product if verdict is Verdict.PASS else None
        return Decision(verdict, reasons, identity, scores=scores)

    def invalid(self, reason: Reason, face: Face | None = None) -> Decision:
        """The decision on an unsound measurement, with the scores that every answer has."""
        scores: dict[str, Any] = {
            "answer": answer(Verdict.INVALID, [reason.message]),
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

    def _analyse(self, absorbance: Floats) -> tuple[list[Reason], dict[str, Any]]:
        if self.contents is None:
            return [], dict.fromkeys(("composition", "dose", "unexplained"))
        analysis = self.contents.analyse(absorbance)
        return self.contents.risks(analysis), {
            "composition": _composition(self.contents.names, analysis.shares),
            "dose": None if analysis.dose is None else round(analysis.dose, 3),
            "unexplained": round(analysis.unexplained, 3),
        }

    def _mixing(
        self, face: Face | None, pixel_um: float | None
    ) -> tuple[Verdict, Reason | None, dict[str, float] | None]:
        if self.spread is None:
            return Verdict.PASS, None, None
        if face is None:
            return Verdict.REVIEW, _NOT_IMAGED, None
        if obstacle := self.spread.obstacle(face, pixel_um):
            return Verdict.REVIEW, obstacle, None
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

    def rehearse(self) -> None:
        self.spectrum.rehearse()
        mean = self.spectrum.training.absorbance.mean(axis=0)
        made_up = Spectra(mean[None], self.axis, Kind.ABSORBANCE)
        self.decide(made_up)
        ripple = 1 + 0.01 * np.sin(np.arange(144 * len(mean))).reshape(12, 12, -1)
        for _, face in self.examine(Cube(mean * ripple, self.axis, Kind.ABSORBANCE), None):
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
            "active": contents and contents.active_name,
            "composition": contents and _composition(contents.names, contents.usual),
            "warnings": list(self.warnings),
        }


def _composition(names: Sequence[str], shares: Floats) -> dict[str, float]:
    order = np.argsort(-shares, kind="stable").tolist()
    return {names[i]: round(float(shares[i]), 3) for i in order if shares[i] >= TRACE}
