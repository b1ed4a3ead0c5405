"""A kiosk's case as the record holds it. Pictures are drawn afresh, and verdicts never are."""

import sqlite3
from itertools import takewhile

from ....algorithms.errors import InputError
from ....algorithms.spectra import Cube
from ....methods.decision import Decision, Verdict
from ....methods.imaging.answer import LIMITS, Answer, compared_with_reference
from ....methods.imaging.case_maps import face_maps, stage_picture
from ....methods.imaging.case_report import Case, cases_of, report_cases
from ....methods.imaging.faces import find_faces
from ....methods.method import Method
from ....methods.report import Report, Status
from ....methods.report.scope import add_scope
from ...records.queries import coverage
from ...records.queries.decision_context import SIMULATED, DecisionContext
from ...records.queries.resolutions import resolution
from ...records.queries.sample_ids import seq_of_sample
from ...records.store.entries import Row, public, read_result
from ...records.store.raw_data import RawData
from ...records.store.reader import select
from ...records.store.verify import matches_its_hash
from .answers import product_of, with_answer
from .shapes import CaseAnswer, CaseJson, SimilarCase, StagePicture, TabletMaps


def tablets_of(record: sqlite3.Connection, row: Row) -> list[Row]:
    """Return every decision on this one's image, in order."""
    image = row["run"], row["frame"]
    following = select(record, "decisions", after=row["seq"] - row["part"])
    return list(takewhile(lambda each: (each["run"], each["frame"]) == image, following))


def describe_case(record: sqlite3.Connection, row: Row) -> CaseJson:
    """Describe each tablet of a decision's image."""
    _require_test(row)
    return {
        "tablets": [
            {
                **public("decisions", each),
                "imaged": each["cube_hash"] is not None,
                "answer": _recorded(each).scores["answer"],
                "compared": compared_with_reference(read_result(each).scores),
                "resolution": resolution(record, each),
                "similar": _similar(record, each),
            }
            for each in tablets_of(record, row)
        ]
    }


def answer_case(record: sqlite3.Connection, row: Row) -> CaseAnswer:
    """Describe each tablet of a decision's image, with its answer in parts."""
    tablets = describe_case(record, row)["tablets"]
    return {"tablets": [with_answer(record, each) for each in tablets]}


def maps_of(record: sqlite3.Connection, row: Row) -> TabletMaps:
    """Draw the whole image, and the chemical maps of this decision's tablet."""
    raw_data = RawData(record)
    cube = raw_data.signal(row) if row["cube_hash"] else None
    if not isinstance(cube, Cube):
        return {"stage": None, "maps": []}
    lines, samples, _ = cube.values.shape
    position = read_result(row).scores.get("position")
    stage = StagePicture(pixels=stage_picture(cube), lines=lines, samples=samples, tablet=position)
    kiosk, maps = raw_data.method(row["method_hash"]).method.kiosk, []
    if kiosk and position and row["verdict"] != "invalid":
        faces = find_faces(cube, raw_data.references(row), kiosk.spectrum.intake.grid)
        maps = face_maps(kiosk, faces[row["part"] - 1])
    return {"stage": stage, "maps": maps}


def report_case(record: sqlite3.Connection, row: Row) -> Report:
    """Report on every tablet of a decision's image. An altered decision is refused."""
    _require_test(row)
    raw_data, rows = RawData(record), tablets_of(record, row)
    for each in rows:
        if not matches_its_hash(record, "decisions", each):
            raise InputError(f"Decision {each['seq']} has been altered. Run `records verify`.")
    several = len(rows) > 1
    title = f"Case {rows[0]['sample_id']}" + (f" to {rows[-1]['sample_id']}" if several else "")
    facts: dict[str, object] = {
        "Measured": "{acquired_utc:.19}Z on {instrument} by {operator}".format(**row)
    }
    if DecisionContext(record, row).simulated:
        facts = {"Warning": SIMULATED, **facts}
    for each in rows:
        prefix = f"Tablet {each['part']}: " if several else ""
        facts |= {prefix + label: fact for label, fact in _facts(record, each).items()}
    covered = coverage.of_decision(record, row)
    if covered.cautions:
        facts = {"Caution": " ".join(covered.cautions), **facts}
    facts["Method"] = ", ".join(filter(None, [covered.method_name, row["method_hash"]]))
    facts["Validation"] = covered.validation and covered.validation.words
    facts["Product"] = product_of(record, row["method_hash"])

    method = raw_data.method(row["method_hash"]).method
    if not method.kiosk:
        return _plain_report(method, rows, title, facts)
    cases = [Case(f"Tablet {each['part']}", _recorded(each), None, None) for each in rows]
    if any(each["verdict"] != "invalid" for each in rows) and (signal := raw_data.signal(row)):
        data = signal if isinstance(signal, Cube) else signal.as_batch()
        again = cases_of(method, data, raw_data.references(row))
        if len(again) != len(cases):
            raise InputError(f"Decision {row['seq']} cannot be drawn again. Run `records replay`.")
        cases = [
            case
            if case.decision.verdict is Verdict.INVALID
            else new._replace(decision=case.decision)
            for case, new in zip(cases, again, strict=True)
        ]
    return report_cases(method, cases, title, facts, one_image=True)


def _require_test(row: Row) -> None:
    if row["purpose"] != "test":
        raise InputError(f"Decision {row['seq']} is not a test of a sample, so it is no case.")


def _recorded(row: Row) -> Decision:
    """Return the decision as recorded, which may withhold what the method alone would say."""
    result = read_result(row)
    verdict, reasons, scores = Verdict(result.verdict), result.reasons, result.scores
    words = Answer.of(Decision(verdict, reasons, result.identity, scores=scores)).text
    return Decision(verdict, reasons, scores={"answer": words, "risk": [], **scores})


def _similar(record: sqlite3.Connection, row: Row) -> list[SimilarCase]:
    """Return the cases that a decision links to, each with its `seq`.

    A link holds a name and a time, since it may be made before the earlier case is committed.
    """
    return [
        SimilarCase(
            sample_id=link["sample_id"],
            acquired_utc=link["acquired_utc"],
            distance=link["distance"],
            seq=seq,
        )
        for link in read_result(row).scores.get("similar_cases", ())
        if (seq := seq_of_sample(record, link["sample_id"], link["acquired_utc"]))
    ]


def _facts(record: sqlite3.Connection, row: Row) -> dict[str, str]:
    facts = {"Decision": f"{row['seq']}, {row['sample_id']}: {row['verdict']}"}
    if row["expected"]:
        facts["Said to be"] = row["expected"]
    if resolved := resolution(record, row):
        facts["Resolved later"] = f"as {resolved['verdict']}, in signed event {resolved['seq']}"
    if (links := read_result(row).scores.get("similar_cases")) is not None:
        facts["Similar earlier cases"] = ", ".join(link["sample_id"] for link in links) or "none"
    return {**facts, "Record hash": row["hash"]}


def _plain_report(method: Method, rows: list[Row], title: str, facts: dict[str, object]) -> Report:
    """Report a case whose method only matches a spectrum, and so has no maps."""
    report = Report(title, "Screening of a tablet by its spectrum")
    for row in rows:
        status = Status.of(row["verdict"])
        if status is Status.MET and not compared_with_reference(read_result(row).scores):
            status = Status.NOT_ASSESSED
        prefix = f"Tablet {row['part']}: " if len(rows) > 1 else ""
        report.banner(status, prefix + _recorded(row).scores["answer"])
    report.facts(facts)
    add_scope(report, method.scope(rows[0]["identity"]))
    report.warnings(f"About the method: {each}" for each in method.summary()["warnings"])
    report.section("What this method cannot tell", LIMITS[0])
    return report
