"""The case report: the answer first, then the evidence, then what the method cannot know."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.errors import InputError
from ...algorithms.spectra import Cube, References, Spectra
from ..decision import Decision, Verdict
from ..method import Method
from ..report import Report, Status
from ..report.scope import add_scope
from .answer import LIMITS
from .contents import TRACE, Contents
from .faces import Face
from .kiosk import KioskMethod

MOST_DETAILED = 12  # tablets; any more are only listed
_WORDS = {
    Verdict.PASS: "consistent with the reference",
    Verdict.FAIL: "does not match",
    Verdict.REVIEW: "undecided",
    Verdict.INVALID: "not judged",
}


class Case(NamedTuple):
    """One tablet's decision, with the spectrum and pixels that a report draws."""

    name: str
    decision: Decision
    absorbance: Floats | None  # None if the measurement was unsound
    face: Face | None


def cases_of(
    method: Method,
    signal: Cube | Spectra,
    references: References | None,
    pixel_um: float | None = None,
    claims: Sequence[str | None] | None = None,
) -> list[Case]:
    """A case for each tablet. `method` is or holds a kiosk. A cube has one claim for all."""
    found: list[tuple[Decision, Floats | None, Face | None]]
    if isinstance(signal, Cube):
        examined = method.examine_image(signal, references, claims[0] if claims else None, pixel_um)
        found = [(decision, face.mean if face else None, face) for decision, face in examined]
    else:
        intake = _kiosk(method).spectrum.intake
        spectra = intake.admit(signal.as_batch(), references).absorbance.values
        decisions = method.decide(signal, claims, references)
        found = [(decision, row, None) for decision, row in zip(decisions, spectra, strict=True)]
    return [
        Case(f"Tablet {number}", decision, None if _unsound(decision) else spectrum, face)
        for number, (decision, spectrum, face) in enumerate(found, 1)
    ]


def report_cases(
    method: Method,
    cases: Sequence[Case],
    title: str,
    facts: Mapping[str, object],
    one_image: bool,
) -> Report:
    """The report on one or more tablets, with the evidence for the first few."""
    from . import case_plots

    if not cases:
        raise InputError("There is no tablet to report on.")
    report = Report(title, "Near-infrared screening against a reference product")
    verdicts = [case.decision.verdict for case in cases]
    if len(cases) == 1:
        _banner(report, cases[0].decision)
    else:
        counts = (f"{words}: {verdicts.count(v)}" for v, words in _WORDS.items() if v in verdicts)
        worst = Status.MET if set(verdicts) == {Verdict.PASS} else Status.NOT_ASSESSED
        status = Status.NOT_MET if Verdict.FAIL in verdicts else worst
        report.banner(status, f"{len(cases)} tablets. {'; '.join(counts).capitalize()}.")
    kiosk = _kiosk(method)
    how = "imaged" if kiosk.spread else "as point spectra"
    reference = f"{kiosk.summary()['tablets']} tablets, {how}"
    product = kiosk.product or facts.get("Product") or "not named"
    report.facts({**facts, "Product": product, "Reference": reference})
    if len(cases) > 1:
        report.table(["Tablet", "Result", "Risk"], map(_row, cases))
        if one_image and len(faces := {c.name: c.face for c in cases if c.face}) == len(cases):
            case_plots.stage(report, faces, [verdict is Verdict.PASS for verdict in verdicts])

    gravest_first = sorted(cases, key=lambda case: case.decision.verdict is Verdict.PASS)
    for case in gravest_first[:MOST_DETAILED]:
        _detail(report, kiosk, case, alone=len(cases) == 1)
    if len(cases) > MOST_DETAILED:
        report.text(f"The evidence is shown for {MOST_DETAILED} tablets, failures first.")
    add_scope(report, method.scope(kiosk.product))
    report.warnings(f"About the method: {each}" for each in method.summary()["warnings"])
    report.section("What this method cannot tell")
    for limit in LIMITS:
        report.text(limit)
    return report


def _kiosk(method: Method) -> KioskMethod:
    if (kiosk := method.kiosk) is None:
        raise InputError("Only a kiosk method, or a sequence that holds one, has cases.")
    return kiosk


def _unsound(decision: Decision) -> bool:
    return decision.verdict is Verdict.INVALID


def _banner(report: Report, decision: Decision) -> None:
    report.banner(Status.of(decision.verdict), decision.scores["answer"])


def _row(case: Case) -> list[object]:
    verdict, risk = case.decision.verdict, ", ".join(dict.fromkeys(case.decision.scores["risk"]))
    return [case.name, _WORDS[verdict], risk or (None if verdict is Verdict.PASS else "not known")]


def _detail(report: Report, method: KioskMethod, case: Case, alone: bool) -> None:
    from . import case_plots

    prefix = "" if alone else f"{case.name}: "
    if not alone:
        report.section(case.name)
        _banner(report, case.decision)
    if case.absorbance is None:
        return
    report.section(f"{prefix}Does it match?")
    report.table(["Test", "Result", "Figure", "Limit"], _tests(method, case.decision))
    case_plots.spectra(report, method, case.absorbance)
    case_plots.scores(report, method, case.absorbance)
    if case.face and method.spread and case.decision.scores["mixing"]:
        case_plots.mixing(report, method, method.spread, case.face)
    if method.contents:
        report.section(f"{prefix}What is in it?")
        _contents(report, method.contents, case.absorbance)
        if case.face:
            case_plots.maps(report, method.contents, case.face)
            if "unknown substance" in case.decision.scores["risk"]:
                case_plots.unknown(report, method.contents, case.face)
    if case.face:
        left_out = ", ".join(f"{count} {cause}" for cause, count in case.face.masked.items())
        report.text(f"{len(case.face.absorbance):,} pixels were used. Left out: {left_out}.")


def _tests(method: KioskMethod, decision: Decision) -> list[list[object]]:
    def row(name: str, figure: float, limit: float) -> list[object]:
        status = Status.MET if figure <= limit else Status.NOT_MET
        return [name, status, round(figure, 1), round(limit, 1)]

    scores = decision.scores
    spectrum, name = scores["spectrum"], "The spectrum (distance from the reference)"
    rows = [row(name, spectrum["full_distance"], spectrum["limit"])]
    if fakes := scores.get("known_fakes"):
        name = "Likeness to the known fakes (in standard deviations)"
        rows.append(row(name, fakes["likeness"], fakes["limit"]))
    if method.dose and scores["dose"] is not None:
        name = f"The reading of {method.dose.active} (% away from the reference's)"
        rows.append(row(name, 100 * abs(scores["dose"] - 1), 100 * method.dose.margin))
    name = "The mixing (worst figure, in standard deviations)"
    if scores["mixing"] and method.spread:
        _, worst = method.spread.worst(np.array(list(scores["mixing"].values())))
        rows.append(row(name, worst, method.spread.limit))
    else:
        rows.append([name, Status.NOT_ASSESSED, None, None])
    for stage in scores.get("stages", ()):
        if "answer" not in stage["scores"]:
            value = stage["value"] if stage["reportable"] else None
            rows.append([f"The test {stage['name']!r}", Status.of(stage["verdict"]), value, None])
    return rows


def _contents(report: Report, contents: Contents, absorbance: Floats) -> None:
    shares = contents.analyse(absorbance).shares
    roles = {contents.active: " (active)", contents.coating: " (coating)"}
    shown = np.flatnonzero(np.maximum(shares, contents.usual) >= TRACE).tolist()
    report.table(
        ["Substance", "This tablet", "The reference"],
        (
            [contents.names[i] + roles.get(i, ""), _share(shares[i]), _share(contents.usual[i])]
            for i in sorted(shown, key=lambda i: (i != contents.active, -shares[i]))
        ),
    )
    report.text(
        "These are shares of the signal from the surface, not of the tablet's mass. Compare the "
        "two columns; do not read either as a recipe.",
        warning=True,
    )


def _share(share: float) -> str:
    return f"{share:.0%}" if share >= TRACE else "not seen"
