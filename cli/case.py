"""`spectraqc case`."""

from typing import Annotated

import typer

from ..algorithms.errors import InputError
from .options import Json, ReportPath, StationPath, protect
from .output import say_verdicts
from .stations import open_record


def case(
    station: StationPath,
    sample_id: Annotated[str, typer.Argument(metavar="SAMPLE_ID", show_default=False)],
    report: ReportPath = None,
    as_json: Json = False,
) -> None:
    """The kiosk's latest answer on a sample, with a case report drawn from the stored cube."""
    from ..algorithms.spectra import Cube
    from ..daemon.records.archive import Archive
    from ..daemon.records.entries import public
    from ..daemon.records.reader import select
    from ..methods.imaging import KioskMethod, case_report

    protect([report], [station])
    with open_record(station) as record:
        if (row := next(select(record, "decisions", last=1, sample_id=sample_id), None)) is None:
            raise InputError(f"The record has no sample {sample_id!r}. See `records list`.")
        result, archive = public("decisions", row), Archive(record)
        if report:
            method, cube = archive.method(row["method_hash"]).method, archive.signal(row)
            if not (isinstance(method, KioskMethod) and isinstance(cube, Cube)):
                raise InputError(f"Decision {row['seq']} has no image that a kiosk method judged.")
            similar = result["scores"].get("similar_cases", ())
            facts = {
                "Decision": f"{row['seq']}, tablet {row['part']} of its image: {row['verdict']}",
                "Measured": "{acquired_utc:.19}Z on {instrument} by {operator}".format(**row),
                "Similar earlier cases": ", ".join(each["sample_id"] for each in similar) or "none",
                "Method": row["method_hash"],
                "Record hash": row["hash"],
            }
            case_report(method, cube, archive.references(row), f"Case {sample_id}", facts).write(
                report
            )
    say_verdicts([result], as_json)
