"""The kiosk's answer in plain words, and what the method cannot know."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..decision import Decision, Reason, Verdict

_HEADLINES = {
    Verdict.PASS: "This tablet is consistent with the reference.",
    Verdict.FAIL: "This tablet does not match the reference.",
    Verdict.REVIEW: "The kiosk cannot say whether this tablet matches the reference.",
    Verdict.INVALID: "Nothing could be judged.",
}
_ADVICE = {Verdict.FAIL: "Do not use it; have it tested.", Verdict.REVIEW: "Hold it."}
_NOT_COMPARED = (
    "It was not compared with a reference product, so another maker's tablet or a copy could pass "
    "too."
)
UNTESTED = {
    "mixing": "how the ingredients are spread",
    "contents": "what it holds",
    "dose": "its dose",
}
_STATED_REASONS = ("other_mixing", "like_known_fake")  # reasons to fail that are worth a sentence
_ASSAY_RISKS = {"below_limit": "low dose", "above_limit": "high dose"}
LIMITS = (
    "A match does not prove where a tablet came from. A copy with the same ingredients, mixed in "
    "the same way, would match too. Check the packaging and the supply chain as well.",
    "Near-infrared light reaches a few tenths of a millimetre into a tablet. One face speaks for "
    "the whole only if the blend is even.",
    "Shares are of the signal, not of the mass. In Lopes's measurements, a coating that was under "
    "3% of the mass read as 30% or more in five of six tablets. Cut the coating off to see the "
    "core.",
    "Low contents read too high: in the same work, 4.5% read as 14%. A dose that is a little "
    "low may still match. Only an assay can state it.",
    "Impurities, and substances under a few percent or without near-infrared bands, may not be "
    "seen. A substance that is not in the library may be mistaken for one that is.",
    "Damp or badly stored tablets of the real product may fail to match.",
)


@dataclass(frozen=True)
class Answer:
    """What a kiosk says of one tablet, in the parts that a screen lays out."""

    headline: str
    advice: str | None = None
    findings: tuple[str, ...] = ()
    product: str | None = None  # the reference's name
    untested: tuple[str, ...] = ()  # keys of `UNTESTED`

    @classmethod
    def worded(
        cls,
        verdict: Verdict,
        findings: Sequence[str],
        untested: Sequence[str] = (),
        product: str | None = None,
    ) -> Answer:
        """The answer with the usual headline and advice for this verdict."""
        headline, advice = _HEADLINES[verdict], _ADVICE.get(verdict)
        return cls(headline, advice, tuple(findings), product, tuple(untested))

    @classmethod
    def of(cls, decision: Decision) -> Answer:
        """The answer to any method's decision, whether it is new or was read from the record.

        For a kiosk, or a sequence that holds one, its `text` is the `answer` among the scores.
        """
        verdict, scores = decision.verdict, decision.scores
        if "answer" not in scores:
            return _without_kiosk(decision)
        stages = {each["name"]: Decision.from_dict(each) for each in scores.get("stages", ())}
        name = next((name for name, stage in stages.items() if "answer" in stage.scores), None)
        kiosk = decision if name is None else stages.pop(name)
        if kiosk.verdict is Verdict.INVALID:
            return cls.worded(Verdict.INVALID, [reason.message for reason in kiosk.reasons])
        found = _findings_of_stages(kiosk, stages)
        return cls.worded(verdict, found, scores["untested"], scores.get("product"))

    @property
    def not_tested(self) -> str | None:
        """The sentence on what was not tested, if there is anything."""
        words = "; ".join(UNTESTED[test] for test in self.untested)
        return f"Not tested: {words}." if words else None

    @property
    def text(self) -> str:
        """The whole answer as one paragraph, as it is recorded."""
        reference = self.product and f"The reference is {self.product.removesuffix('.')}."
        sentences = (self.headline, self.advice, *self.findings, reference, self.not_tested)
        return " ".join(filter(None, sentences))


def answer_of_stages(
    verdict: Verdict, kiosk: Decision, others: Mapping[str, Decision], doses: Sequence[Decision]
) -> dict[str, Any]:
    """The `answer`, `risk` and `untested` of a sequence that has this verdict.

    `others` are the decisions of its other stages, by name. `doses` are those that test the dose.
    """
    if kiosk.verdict is Verdict.INVALID:
        return {}
    measured = [decision for decision in doses if decision.reportable]
    unread = kiosk.scores["dose"] is None or "dose" in kiosk.scores["untested"]
    untested = [test for test in kiosk.scores["untested"] if test != "dose"]
    untested += ["dose"] * (unread and not measured)
    found = _findings_of_stages(kiosk, others)
    codes = (reason.code for decision in measured for reason in decision.reasons)
    return {
        "answer": Answer.worded(verdict, found, untested, kiosk.scores.get("product")).text,
        "risk": [*kiosk.scores["risk"], *filter(None, map(_ASSAY_RISKS.get, codes))],
        "untested": untested,
    }


def _findings_of_stages(kiosk: Decision, others: Mapping[str, Decision]) -> list[str]:
    return findings(kiosk.verdict, kiosk.reasons, kiosk.scores["risk"]) + [
        f"The test {name!r} did not pass: {reason.message}"
        for name, decision in others.items()
        for reason in decision.reasons
    ]


def _without_kiosk(decision: Decision) -> Answer:
    verdict, name = decision.verdict, decision.identity
    if verdict is not Verdict.PASS:
        return Answer.worded(verdict, [reason.message for reason in decision.reasons])
    if compared_with_reference(decision.scores):
        return Answer.worded(verdict, [], product=name)
    found = f"was identified as {name.removesuffix('.')}" if name else "passed the method's tests"
    return Answer(f"This tablet {found}.", _NOT_COMPARED)


def compared_with_reference(scores: Mapping[str, Any]) -> bool:
    """Whether a kiosk or a conformity model, alone or as a stage, made these scores."""
    stages = (stage["scores"] for stage in scores.get("stages", ()))
    return any("full_distance" in each or "answer" in each for each in (scores, *stages))


def findings(verdict: Verdict, reasons: Sequence[Reason], risk: Collection[str]) -> list[str]:
    """What a tablet could do to a patient, or else why it did not pass. `risk` names the risks."""
    if verdict is Verdict.FAIL:
        risks = [reason for reason in reasons if risk_name(reason) in risk]
        reasons = risks or [reason for reason in reasons if reason.code in _STATED_REASONS]
        if not reasons:
            return ["Its spectrum differs from that of the reference tablets."]
    return [reason.message.removesuffix(" Hold it for the laboratory.") for reason in reasons]


def risk_name(reason: Reason) -> str:
    return reason.code.replace("_", " ")
