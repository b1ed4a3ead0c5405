"""The kiosk's answer in plain words, and what the method cannot know."""

from collections.abc import Sequence

from ..decision import Reason, Verdict

HEADLINES = {
    Verdict.PASS: "This tablet is consistent with the reference.",
    Verdict.FAIL: "This tablet does not match the reference. Do not use it; have it tested.",
    Verdict.REVIEW: "The kiosk cannot say whether this tablet matches the reference. Hold it.",
    Verdict.INVALID: "Nothing could be judged.",
}
UNTESTED = {
    "mixing": "how the ingredients are spread",
    "contents": "what it holds",
    "dose": "its dose",
}
LIMITS = (
    "A match does not prove where a tablet came from. A copy with the same ingredients, mixed in "
    "the same way, would match too. Check the packaging and the supply chain as well.",
    "Near-infrared light reaches a few tenths of a millimetre into a tablet. One face speaks for "
    "the whole only if the blend is even.",
    "Shares are of the signal, not of the mass. In Lopes's measurements, a coating that was under "
    "3% of the mass read as 30% or more in five of six tablets. Cut the coating off to see the "
    "core.",
    "Low contents read too high: in the same work, 4.5% read as 14%. A dose that is a tenth or a "
    "fifth low may still match. Only a laboratory assay can state it.",
    "Impurities, and substances under a few percent or without near-infrared bands, are not seen. "
    "A substance that is not in the library may be mistaken for one that is.",
    "Damp or badly stored tablets of the real product may fail to match.",
)


def answer(
    verdict: Verdict, reasons: Sequence[Reason], risks: Sequence[Reason], untested: Sequence[str]
) -> str:
    """The headline, what it could do to a patient or else why, and what was not tested."""
    if verdict is Verdict.FAIL:
        said = list(risks) or [reason for reason in reasons if reason.code == "other_mixing"]
    else:
        said = list(reasons)
    sentences = [HEADLINES[verdict]]
    sentences += [reason.message.removesuffix(" Hold it for the laboratory.") for reason in said]
    if verdict is Verdict.FAIL and not said:
        sentences.append("Its spectrum differs from that of the reference tablets.")
    if untested:
        sentences.append(f"Not tested: {'; '.join(UNTESTED[test] for test in untested)}.")
    return " ".join(sentences)
