"""A kiosk's answer in the parts that its screen lays out. The screen words none of them."""

import sqlite3
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from ....algorithms.errors import InputError
from ....methods.coverage import Coverage
from ....methods.decision import Decision
from ....methods.imaging.answer import Answer, compared_with_reference
from ....methods.method import Specification
from ...records.queries import coverage
from ...records.store.cubes import folder_of
from ...records.store.entries import Row, public
from ...records.store.method_cache import recorded_method
from ...records.store.reader import select

_NO_PROOF = (
    "A match does not prove where a tablet came from. Check the packaging and the supplier too."
)
_OUT_OF_LIMITS = ("below_limit", "above_limit")


class Headline(NamedTuple):
    tone: str  # a verdict, or `neutral` for a pass that no reference product gave
    text: str
    word: str  # for a list


class _Stage(NamedTuple):
    reference_products: tuple[str | None, ...]
    specification: Specification


def headline(decision: Row) -> Headline:
    """Only a one-class reference, a kiosk's or a conformity model's, may say "consistent"."""
    verdict, compared = decision["verdict"], compared_with_reference(decision["scores"])
    if verdict == "invalid":
        return Headline(verdict, "Not judged", "Not judged")
    if verdict == "review":
        return Headline(verdict, "Cannot say", "Cannot say")
    if verdict == "fail":
        if all(reason["code"] in _OUT_OF_LIMITS for reason in decision["reasons"]):
            return Headline(verdict, "Content out of limits", "Out of limits")
        if compared:
            return Headline(verdict, "Does not match the reference", "No match")
        return Headline(verdict, "Did not pass", "Did not pass")
    if compared:
        return Headline(verdict, "Consistent with the reference", "Consistent")
    if decision["identity"]:
        return Headline("neutral", f"Identified as {decision['identity']}", "Identified only")
    return Headline("neutral", "Not compared with a reference", "Not compared")


def recent_cases(record: sqlite3.Connection, instrument: str, most: int) -> list[dict[str, Any]]:
    """The instrument's latest tests, newest first, each with the word for its answer."""
    return [
        {
            **{key: row[key] for key in ("seq", "sample_id", "time_utc", "verdict")},
            "headline": headline(public("decisions", row))._asdict(),
        }
        for row in select(record, "decisions", 0, most, True, instrument=instrument, purpose="test")
    ]


def with_parts(record: sqlite3.Connection, tablet: dict[str, Any]) -> dict[str, Any]:
    """A tablet of `describe_case`, with its answer in parts and the scope of its method."""
    covered = coverage.of_decision(record, next(select(record, "decisions", seq=tablet["seq"])))
    scores, passed = tablet["scores"], tablet["verdict"] == "pass"
    ran = {each["name"]: each for each in scores.get("stages", ())} or {None: tablet}
    stages = _stages(record, tablet["method_hash"])
    # A stage for another material is no reference for a pass. Anything else may have stopped early.
    used = [each for name, each in stages.items() if name in ran or not passed]

    answer = Answer.of(Decision.from_dict(tablet))
    said = list(filter(None, [answer.advice, *answer.findings]))
    if passed and tablet["compared"]:
        said.insert(0, _NO_PROOF)
    return {
        **tablet,
        "headline": headline(tablet)._asdict(),
        "advice": said[0] if said else None,
        "findings": said[1:],
        "not_tested": (passed and covered.scope.not_tested) or answer.not_tested,
        "reference": _reference(used, covered) if _product(used, covered) else None,
        "assays": [
            {"stage": name, **stages[name].specification._asdict(), **_result(each, tablet)}
            for name, each in ran.items()
            if each["value"] is not None and name in stages
        ],
        "scope": covered.as_dict(),
    }


def reference_of(record: sqlite3.Connection, digest: str) -> str:
    """A line on what a method compares tablets with."""
    return _reference(_stages(record, digest).values(), coverage.of_method(record, digest))


def product_of(record: sqlite3.Connection, digest: str) -> str:
    """The same, as a fact of a report."""
    stages, covered = _stages(record, digest).values(), coverage.of_method(record, digest)
    return _product(stages, covered) or "none: the method has no reference product"


def _reference(stages: Iterable[_Stage], covered: Coverage) -> str:
    if product := _product(stages, covered):
        return f"Reference: {product}"
    return f"No reference product. Method: {covered.method_name or covered.title}"


def _product(stages: Iterable[_Stage], covered: Coverage) -> str | None:
    """A reference that names no product goes by the name of its method at the station."""
    references = [name for each in stages for name in each.reference_products]
    if products := dict.fromkeys(filter(None, references)):
        return ", ".join(products)
    if references or covered.unreadable:
        return f"{covered.method_name or covered.title} (the name of the method)"
    return None


def _result(assay: Row, tablet: Row) -> dict[str, Any]:
    """A value is no result if the sequence withheld it, as for a tablet of another product."""
    reportable = assay["reportable"] and tablet["reportable"]
    return {key: assay[key] for key in ("verdict", "value", "interval")} | {
        "reportable": reportable
    }


def _stages(record: sqlite3.Connection, digest: str) -> dict[str | None, _Stage]:
    """A method's stages by name. One that is no sequence is one stage with no name."""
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
