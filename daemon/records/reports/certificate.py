"""The certificate of a decision: one printed page that needs nothing else to be understood."""

import json
import sqlite3
from contextlib import suppress

import numpy as np

from ....algorithms.arrays import Array
from ....algorithms.axis import Unit
from ....algorithms.chain import Chain
from ....algorithms.errors import InputError
from ....algorithms.spectra import Cube, Kind, References, Signal, Spectrum
from ....algorithms.steps import Absorbance
from ....methods.coverage import Coverage
from ....methods.report import Report
from ...protocol.events.signatures import ReviewResolved
from ..queries import coverage
from ..queries.decision_context import SIMULATED, DecisionContext
from ..queries.retests import not_passed
from ..queries.signatures import Signatures, printed_name, printed_time, signatures_on
from ..store.entries import Row, is_reportable
from ..store.raw_data import RawData
from ..store.reader import select
from ..store.verify import is_intact, items_of, matches_its_hash
from .signature_tables import show_signatures

_NOT_TESTS = {"collect": "a collected spectrum", "qualification": "a scan of a standard"}
_MOST_NAMED = 8
_MOST_WARNINGS = 3  # of the method, so that it stays one page
_UNCLAIMED = "Identified only. No label was checked, so this releases nothing."
_MEANINGS = {
    "pass": "The sample passed what this method tests, and no more.",
    "fail": "The sample does not meet the method.",
    "review": "The method cannot say.",
    "invalid": "The measurement is unsound, and says nothing of the sample.",
}
_AXES = {
    Unit.NANOMETRE: "Wavelength (nm)",
    Unit.MICROMETRE: "Wavelength (\N{MICRO SIGN}m)",
    Unit.WAVENUMBER: "Wavenumber (1/cm)",
    Unit.UNKNOWN: "Band position",
}


def certificate(record: sqlite3.Connection, seq: int, station_name: str) -> Report:
    """Make the certificate of decision `seq`. An `InputError` if that is not a test's."""
    if (row := next(select(record, "decisions", seq=seq), None)) is None:
        raise InputError(f"The record has no decision {seq}.")
    if row["purpose"] != "test":
        what = _NOT_TESTS.get(row["purpose"], "not a test")
        raise InputError(f"Decision {seq} is {what}, so it has no certificate.")
    try:
        return _certificate(record, row, station_name)
    except (ValueError, TypeError, LookupError, AttributeError) as error:
        raise InputError(
            f"Decision {seq}, or an event about it, is damaged. Run `records verify`."
        ) from error


def _certificate(record: sqlite3.Connection, row: Row, station_name: str) -> Report:
    context = DecisionContext(record, row)
    qualification, approval = context.qualification(), context.approval()
    signed = signatures_on(record, f"decision:{row['seq']}", row["hash"])
    lost = [f"its {item}" for digest, item in items_of(row) if not is_intact(record, digest)]
    altered = [
        *([] if matches_its_hash(record, "decisions", row) else ["the decision"]),
        *lost,
        *context.altered,
        *(f"event {seq}" for seq in signed.unsound),
    ]
    subtitle = f"Decision {row['seq']} of the station {station_name}"
    report = Report("Certificate of test", subtitle, compact=True)
    if altered:
        report.mark(
            f"ALTERED. These do not match their hashes: {', '.join(altered)}. "
            "Do not rely on this page. Run records verify."
        )
    if context.simulated:
        report.mark(SIMULATED)
    covered = coverage.of_decision(record, row)
    report.verdicts(verdicts := _verdicts(row, signed, covered), trusted=not altered)
    report.warnings(covered.cautions)
    if not_passing := not_passed(record, row):
        report.text(_retested(not_passing), warning=True)
    raw_data = None if lost else RawData(record)
    instrument = {
        "Name": row["instrument"],
        "Model": context.instrument_details.get("model"),
        "Serial number": context.serial_number or "not given by the instrument",
        "Qualification": qualification,
    }
    method = {
        "Name": context.method_name,
        "Approval": approval,
        "Validation": covered.validation and covered.validation.words,
        "Software": row["software"],
    }
    report.panels({"Sample": _sample(row), "Result": _result(row, raw_data)})
    for reason in json.loads(row["reasons"]):
        report.text(f"{reason['message']} [{reason['code']}]", warning=True)
    _draw(report, row, raw_data)
    if any(verdict == "pass" for _, verdict, _ in verdicts):
        covered.add_to(report, "What this pass covers", _MOST_WARNINGS)
    else:
        covered.add_warnings_to(report, _MOST_WARNINGS)
    report.panels({"Instrument": instrument, "Method": method})
    report.section("Signatures")
    show_signatures(report, record, "decisions", row)
    report.section("In the record")
    report.facts(
        {
            "Recorded": f"{printed_time(row['time_utc'])}, as link {row['link']} of the chain",
            "Hash of the decision": row["hash"],
            "Hash of the method": row["method_hash"],
        }
    )
    return report


def _meaning(row: Row, covered: Coverage) -> str:
    """Return the sentence beside the verdict. Beside a pass, it says what was not tested."""
    answer: str | None = json.loads(row["scores"]).get("answer")
    if row["verdict"] != "pass":
        return answer or _MEANINGS[row["verdict"]]
    unclaimed = row["identity"] and not row["expected"]
    meaning = answer or (_UNCLAIMED if unclaimed else _MEANINGS["pass"])
    untested = None if "Not tested:" in meaning else covered.scope.not_tested
    content = "Content was not tested." if covered.unlimited else None
    return " ".join(filter(None, [meaning, content, untested]))


def _verdicts(row: Row, signed: Signatures, covered: Coverage) -> list[tuple[str, str, str]]:
    resolutions = [
        (
            "Resolved as",
            event.new,
            f"By {printed_name(signature)}, {printed_time(signature['time_utc'])}.",
        )
        for event, signature, _ in signed.found
        if isinstance(event, ReviewResolved)
    ]
    return [
        ("Original verdict" if resolutions else "Verdict", row["verdict"], _meaning(row, covered)),
        *resolutions,
    ]


def _retested(not_passing: dict[int, str]) -> str:
    named = [f"{seq} ({verdict})" for seq, verdict in not_passing.items()]
    more = f", and {len(named) - _MOST_NAMED} more" if len(named) > _MOST_NAMED else ""
    return (
        "Other tests under these labels did not pass, and no retest outvotes them. "
        f"Decisions: {', '.join(named[:_MOST_NAMED])}{more}."
    )


def _sample(row: Row) -> dict[str, object]:
    return {
        "Sample": row["sample_id"],
        "Lot or batch": row["lot"],
        "Container": row["container"],
        "Measured": printed_time(row["acquired_utc"]),
        "Operator": row["operator"],
    }


def _result(row: Row, raw_data: RawData | None) -> dict[str, object]:
    facts: dict[str, object] = {"Said to be": row["expected"], "Identified as": row["identity"]}
    if row["value"] is not None:
        specified = (
            raw_data.method(row["method_hash"]).method.specification._asdict() if raw_data else {}
        )
        facts["Quantity"] = specified.get("target")
        facts["Value"] = f"{row['value']:.5g}{'' if is_reportable(row) else ', not reportable'}"
        for name, ends in (
            ("95% interval", (row["interval_low"], row["interval_high"])),
            ("Limits", specified.get("limits")),
        ):
            if ends and None not in ends:
                facts[name] = "{:.5g} to {:.5g}".format(*ends)
    if row["expected"] and not row["identity"] and row["verdict"] in ("fail", "review"):
        facts["Identified as"] = "not identified"
    return facts if any(facts.values()) else {"Finding": row["verdict"]}


def _draw(report: Report, row: Row, raw_data: RawData | None) -> None:
    if raw_data is None or (raw := raw_data.signal(row)) is None:
        report.text("The record holds no sound spectrum of this decision.")
        return
    spectrum = _corrected(raw, raw_data.references(row))
    caption = (
        f"The mean spectrum of the whole image, of which this is tablet {row['part']}"
        if isinstance(raw, Cube)
        else "The recorded spectrum"
    )
    if spectrum.kind is not raw.kind:
        caption += ", corrected by the standards then in force"
    with report.figure(f"{caption}.", height=1.7) as axes:
        axes.plot(spectrum.axis.values, spectrum.values)
        axes.set_xlabel(_AXES.get(spectrum.axis.unit, spectrum.axis.unit.value))
        known = spectrum.kind is not Kind.UNKNOWN
        axes.set_ylabel(spectrum.kind.replace("_", " ").capitalize() if known else "Value")
        axes.margins(x=0)
        if spectrum.axis.unit is Unit.WAVENUMBER:
            axes.invert_xaxis()


def _corrected(raw: Signal, references: References) -> Signal:
    """Return the mean spectrum: in absorbance if the standards allow it, or else as recorded."""

    def mean(values: Array) -> Array:
        return np.asarray(values.reshape(-1, values.shape[-1]).mean(axis=0, dtype=np.float64))

    with np.errstate(all="ignore"):
        spectrum = Spectrum(mean(raw.values), raw.axis, raw.kind)
        white, dark = (
            None if each is None else mean(each) for each in (references.reference, references.dark)
        )
        fitting = all(each is None or len(each) == len(raw.axis) for each in (white, dark))
        if raw.kind is Kind.COUNTS and white is not None and fitting:
            with suppress(InputError):
                return Chain([Absorbance()]).apply(spectrum, References(white, dark))
    return spectrum
