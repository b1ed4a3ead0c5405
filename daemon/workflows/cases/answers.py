"""A kiosk's answer, worded here in the parts that its screen lays out."""

import sqlite3
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import Literal, NamedTuple

from ....algorithms.errors import InputError
from ....methods.coverage import Coverage
from ....methods.decision import Decision
from ....methods.imaging.answer import Answer, compared_with_reference
from ....methods.method import Specification
from ...protocol.shapes import DecisionJson, VerdictName
from ...records.queries import coverage
from ...records.store.cubes import folder_of
from ...records.store.entries import Row, public
from ...records.store.method_cache import recorded_method
from ...records.store.reader import select
from .shapes import AnsweredTablet, AssayResult, Headline, ListedCase, Tablet

_NO_PROOF = (
    "A match does not prove where a tablet came from. Check the packaging and the supplier too."
)
_OUT_OF_LIMITS = ("below_limit", "above_limit")


class _Stage(NamedTuple):
    reference_products: tuple[str | None, ...]
    specification: Specification


def headline(decision: DecisionJson) -> Headline:
    """Word a decision in a few words.

    Only a one-class reference, a kiosk's or a conformity model's, may say "consistent".
    """
    verdict, compared = decision["verdict"], compared_with_reference(decision["scores"])
    if verdict == "invalid":
        return _headline(verdict, "Not judged")
    if verdict == "review":
        return _headline(verdict, "Cannot say")
    if verdict == "fail":
        if all(reason["code"] in _OUT_OF_LIMITS for reason in decision["reasons"]):
            return _headline(verdict, "Content out of limits", "Out of limits")
        if compared:
            return _headline(verdict, "Does not match the reference", "No match")
        return _headline(verdict, "Did not pass")
    if compared:
        return _headline(verdict, "Consistent with the reference", "Consistent")
    if decision["identity"]:
        return _headline("neutral", f"Identified as {decision['identity']}", "Identified only")
    return _headline("neutral", "Not compared with a reference", "Not compared")


def _headline(tone: VerdictName | Literal["neutral"], text: str, word: str = "") -> Headline:
    return Headline(tone=tone, text=text, word=word or text)


def recent_cases(record: sqlite3.Connection, instrument: str, most: int) -> list[ListedCase]:
    """List the instrument's latest tests, newest first, each with its headline."""
    return [
        {
            "seq": row["seq"],
            "sample_id": row["sample_id"],
            "time_utc": row["time_utc"],
            "verdict": row["verdict"],
            "headline": headline(public("decisions", row)),
        }
        for row in select(record, "decisions", 0, most, True, instrument=instrument, purpose="test")
    ]


def with_answer(record: sqlite3.Connection, tablet: Tablet) -> AnsweredTablet:
    """Add to a tablet its answer in parts, and the scope of its method."""
    covered = coverage.of_decision(record, next(select(record, "decisions", seq=tablet["seq"])))
    scores, passed = tablet["scores"], tablet["verdict"] == "pass"
    ran: dict[str | None, Row] = {each["name"]: each for each in scores.get("stages", ())}
    ran = ran or {None: tablet}
    stages = _stages(record, tablet["method_hash"])
    # A stage for another material is no reference for a pass. Anything else may have stopped early.
    used = [each for name, each in stages.items() if name in ran or not passed]

    answer = Answer.of(Decision.from_dict(tablet))
    said = list(filter(None, [answer.advice, *answer.findings]))
    if passed and tablet["compared"]:
        said.insert(0, _NO_PROOF)
    return {
        **tablet,
        "headline": headline(tablet),
        "advice": said[0] if said else None,
        "findings": said[1:],
        "not_tested": (passed and covered.scope.not_tested) or answer.not_tested,
        "reference": _reference(used, covered) if _product(used, covered) else None,
        "assays": [
            _assay(name, stages[name].specification, each, tablet)
            for name, each in ran.items()
            if each["value"] is not None and name in stages
        ],
        "scope": covered.as_dict(),
    }


def reference_of(record: sqlite3.Connection, digest: str) -> str:
    """Say in one line what a method compares tablets with."""
    return _reference(_stages(record, digest).values(), coverage.of_method(record, digest))


def product_of(record: sqlite3.Connection, digest: str) -> str:
    """Name a method's reference product, for a report."""
    stages, covered = _stages(record, digest).values(), coverage.of_method(record, digest)
    return _product(stages, covered) or "none: the method has no reference product"


def _reference(stages: Iterable[_Stage], covered: Coverage) -> str:
    if product := _product(stages, covered):
        return f"Reference: {product}"
    return f"No reference product. Method: {covered.method_name or covered.title}"


def _product(stages: Iterable[_Stage], covered: Coverage) -> str | None:
    """Name the stages' reference products. One with no name goes by that of its method."""
    references = [name for each in stages for name in each.reference_products]
    if products := dict.fromkeys(filter(None, references)):
        return ", ".join(products)
    if references or covered.unreadable:
        return f"{covered.method_name or covered.title} (the name of the method)"
    return None


def _assay(
    stage: str | None, specification: Specification, result: Row, tablet: Tablet
) -> AssayResult:
    return {
        "stage": stage,
        "target": specification.target,
        "limits": specification.limits,
        "verdict": result["verdict"],
        "value": result["value"],
        "interval": result["interval"],
        # A sequence may have withheld the value, as for a tablet of another product.
        "reportable": result["reportable"] and tablet["reportable"],
    }


def _stages(record: sqlite3.Connection, digest: str) -> dict[str | None, _Stage]:
    """Return a method's stages by name. One that is no sequence is one stage with no name."""
    try:
        return _stages_in(folder_of(record).parent, digest)
    except InputError:  # the recorded answer still stands, and the scope says what is lost
        return {}


@lru_cache(maxsize=64)
def _stages_in(data_dir: Path, digest: str) -> dict[str | None, _Stage]:
    return {
        name or None: _Stage(stage.reference_products, stage.specification)
        for name, stage in recorded_method(data_dir, digest).by_stage.items()
    }
