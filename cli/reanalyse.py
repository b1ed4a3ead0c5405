"""The command `spectraqc reanalyse`."""

import re
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from ..algorithms.errors import InputError
from .options import Json, ReportPath, StationPath, protect
from .output import printable, say, say_facts, say_json
from .records.options import After, Instrument
from .records.reading import Lot
from .stations import Timeout


def _tls_option(words: str) -> Any:
    return typer.Option(metavar="FILE", help=f"{words}, for a tls:// scheduler.")


def reanalyse(
    station: StationPath,
    method: Annotated[Path, typer.Argument(metavar="M.sqm", show_default=False)],
    instrument: Instrument = None,
    lot: Lot = None,
    old_method: Annotated[
        str | None, typer.Option(metavar="HASH", help="Only this method's: its hash, or its file.")
    ] = None,
    after: After = 0,
    through: Annotated[
        int | None, typer.Option(min=1, max=2**62, metavar="SEQ", help="Only rows up to this one.")
    ] = None,
    since: Annotated[str | None, typer.Option(metavar="DATE", help="Only from this date.")] = None,
    until: Annotated[str | None, typer.Option(metavar="DATE", help="Only before this one.")] = None,
    every: Annotated[bool, typer.Option("--all", help="Print unchanged verdicts too.")] = False,
    workers: Annotated[
        int | None, typer.Option(min=1, max=256, metavar="N", help="Use N processes of this PC.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use this Dask cluster.")
    ] = None,
    tls_ca_file: Annotated[Path | None, _tls_option("The cluster's authority")] = None,
    tls_cert: Annotated[Path | None, _tls_option("This client's certificate")] = None,
    tls_key: Annotated[Path | None, _tls_option("Its private key")] = None,
    unencrypted: Annotated[
        bool, typer.Option("--unencrypted", help="Allow a tcp:// scheduler on another PC.")
    ] = False,
    timeout: Timeout = 60,
    report: ReportPath = None,
    as_json: Json = False,
) -> None:
    """Show which recorded verdicts a new method would change. Exits 1 if any would."""
    from ..daemon.front import reanalysis
    from ..methods import MethodFile

    tls = reanalysis.Tls(tls_ca_file, tls_cert, tls_key)
    if workers and scheduler is not None:
        raise InputError("Give --workers or --scheduler, not both.")
    if scheduler is None and (any(tls) or unencrypted):
        raise InputError("The TLS options and --unencrypted need a --scheduler.")
    protect([report], [station, method, *tls])
    if report and report.suffix.lower() not in (".html", ".htm"):  # so never a file of the record
        raise InputError(f"A report is a web page. End {report} with .html.")
    selection = reanalysis.selection_of(
        instrument=instrument,
        lot=lot,
        since=_date(since),
        until=_date(until),
        old_method=_hash(old_method),
        after=after,
        through=through,
    )

    def show(comparison: reanalysis.Comparison) -> None:
        if every or comparison.change:
            (say_json if as_json else _say_line)(comparison.as_dict())

    where = reanalysis.Workers(workers, scheduler, tls, unencrypted, timeout)
    summary = reanalysis.reanalyse_record(station, MethodFile.read(method), selection, where, show)
    if report:
        limits = {"Instrument": instrument, "Lot": lot, "After decision": after or None}
        limits |= {"Through decision": through, "Since": since, "Until": until}
        given = {name: value for name, value in limits.items() if value}
        reanalysis.write_report(summary, f"{method.name} on the record of {station}", given, report)
    totals = summary.as_dict()
    say_json({"summary": totals}) if as_json else _say_summary(totals)
    raise typer.Exit(0 if summary.agrees else 1)


def _date(text: str | None) -> datetime | None:
    try:
        return None if text is None else datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"Write a date as 2026-03-31 or 2026-03-31T14:00, not {text!r}.") from None


def _hash(named: str | None) -> str | None:
    from ..methods import MethodFile

    if named is None:
        return None
    is_hash = re.fullmatch(r"[0-9a-fA-F]{4,64}", named)
    return named.lower() if is_hash else MethodFile.read(named).hash


def _say_line(line: Mapping[str, Any]) -> None:
    from ..daemon.front.reanalysis import in_short

    was, now = in_short(line["old"]), in_short(line["new"])
    text = printable(f"{line['seq']:6}  {line['sample_id']}  was {was}, now {now}")
    if line["change"] in ("newly_passing", "no_longer_passing"):
        text += "  " + typer.style(line["change"].replace("_", " ").upper(), bold=True)
    say(text)


def _say_summary(totals: Mapping[str, Any]) -> None:
    from ..daemon.front.reanalysis import TITLES

    say("\n{changed:,} of {compared:,} verdicts would change.".format_map(totals))
    for change, title in TITLES.items():
        if totals[change] or change.endswith("passing"):
            say(f"  {title}: {totals[change]:,}")
    say(f"\n{'':12}" + "".join(f"{f'now {new}':>13}" for new in totals["table"]))
    for old, counts in totals["table"].items():
        say(f"{f'was {old}':12}" + "".join(f"{count:13,}" for count in counts.values()))
    for digest, shift in totals["shifts"].items():
        spread = "" if shift["sd"] is None else f" (SD {shift['sd']:.3g})"
        say(
            f"\nAgainst method {printable(digest[:12])}, {shift['count']:,} values shift by "
            f"{shift['mean']:+.3g} on average{spread}, and most at decision "
            f"{shift['largest_seq']}, by {shift['largest']:+.3g}."
        )
    if causes := ", ".join(f"{n:,} {cause}" for cause, n in totals["not_judged"].items()):
        say(f"\nNot judged: {printable(causes)}.")
    say_facts({"warnings": totals["warnings"]}, as_json=False)
