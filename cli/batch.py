"""The commands `spectraqc uniformity` and `spectraqc batch`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..algorithms.errors import InputError
from .coverage import say_scopes
from .option_groups import expand_options
from .options import Json, ReportPath, StationPath, TablePath, group, protect
from .output import say_facts, say_json
from .records.signing import MeaningOption, say_annotation
from .stations import Instrument, Remark, Signer, connect, signing_credentials

if TYPE_CHECKING:
    from ..methods.coverage import Coverage

_TABLE_SCOPE = (
    "The results were taken from the table as they stand. This test judges their mean and their "
    "spread. It says nothing of the method that measured them, or of the units' identity or purity."
)

app = group("Start, close, sign and report a batch on a tablet line.")

Batch = Annotated[str, typer.Argument(metavar="BATCH", show_default=False)]


@dataclass(frozen=True)
class Rule:
    """The constants of a `UniformityRule`."""

    label_claim: Annotated[
        float, typer.Option(help="The content on the label, in the unit of the results.")
    ]
    target: Annotated[float, typer.Option(help="The target content, in % of label claim.")] = 100
    l1: Annotated[float, typer.Option("--l1", help="The greatest acceptance value.")] = 15
    l2: Annotated[float, typer.Option("--l2", help="The greatest deviation of a unit, in %.")] = 25
    k: Annotated[
        float | None, typer.Option("--k", help="Large samples: the acceptability constant.")
    ] = None
    c1: Annotated[
        int | None, typer.Option("--c1", help="Large samples: the units allowed beyond L1.")
    ] = None
    c2: Annotated[
        int | None, typer.Option("--c2", help="Large samples: the units allowed beyond L2.")
    ] = None


@expand_options
def uniformity(
    table: TablePath,
    column: Annotated[str, typer.Option(metavar="COL", help="The content of each unit.")],
    constants: Rule,
    report: ReportPath = None,
    as_json: Json = False,
) -> None:
    """Uniformity of dosage units, for 10, 30, or 100 and more results in a table."""
    from ..config.uniformity import UniformityRule
    from ..drivers.formats.tables import read_columns
    from ..methods.uniformity import LARGE, judge_uniformity
    from ..methods.uniformity_report import uniformity_report

    rule = UniformityRule.of(**asdict(constants))
    protect([report], [table])
    units = read_columns(table)
    values = units.numbers(column)
    for sample, value in zip(units.ids, values, strict=True):
        if not math.isfinite(value):
            raise InputError(
                f"{table}: sample {sample!r} has no {column}. Every unit needs a result."
            )
    if len(values) not in (10, 30) if rule.c2 is None else len(values) < LARGE:
        raise InputError(
            f"{table} has {len(values)} units. Stage 1 takes 10, and stage 2 takes 30. "
            f"{LARGE} or more take --c2, with --k or --c1."
        )
    outcome = judge_uniformity(values, rule)
    if report:
        drawn = uniformity_report(table.name, units.ids, values, rule, outcome, {"Column": column})
        drawn.section("What a pass covers", _TABLE_SCOPE)
        drawn.write(report)
    _say_and_exit(outcome.as_dict(), as_json)


@app.command()
@expand_options
def start(
    station: StationPath,
    name: Batch,
    rule: Rule,
    instrument: Instrument = None,
    as_json: Json = False,
) -> None:
    """From now on, the instrument's decisions belong to this batch."""
    from ..daemon.front.control import checked, commands

    constants: Any = asdict(rule)  # checked as part of the command
    command = checked(commands.StartBatch, batch=name, rule=constants)
    started = connect(station).start_batch(command, instrument)
    say_facts(started.json["detail"] if as_json else {"started": started.event.batch}, as_json)


@app.command()
def close(station: StationPath, instrument: Instrument = None, as_json: Json = False) -> None:
    """Close the open batch, and record its uniformity."""
    from ..daemon.front.work import batch_result

    closed = connect(station).close_batch(instrument)
    _say_and_exit(closed.json["detail"], as_json, batch_result(station, closed.event.batch).scopes)


@app.command()
def sign(
    station: StationPath,
    name: Batch,
    meaning: MeaningOption,
    reason: Remark = None,
    user: Signer = None,
    as_json: Json = False,
) -> None:
    """Sign the result of a closed batch. Its report then shows the signature."""
    from ..daemon.front.control import checked, commands
    from ..daemon.front.work import batch_closing

    closed, daemon = batch_closing(station, name), connect(station)
    command = checked(
        commands.Sign, table="events", seq=closed.stamp.seq, meaning=meaning.value, reason=reason
    )
    signed = daemon.annotate(command, signing_credentials(daemon, user))
    say_annotation(signed, as_json, f"batch:{closed.batch}")


@app.command()
def show(
    station: StationPath,
    name: Annotated[
        str | None, typer.Argument(metavar="[BATCH]", help="By default, the latest.")
    ] = None,
    label_claim: Annotated[
        float | None, typer.Option(help="For a batch that only its files named, or for --assay.")
    ] = None,
    assay: Annotated[
        str | None, typer.Option(metavar="STAGE", help="Judge this assay of a sequence.")
    ] = None,
    report: ReportPath = None,
    as_json: Json = False,
) -> None:
    """A batch's uniformity as it stands, worked out from the record."""
    from ..daemon.front.work import batch_result

    summary, scopes = batch_result(station, name, label_claim, assay, report)
    _say_and_exit(summary, as_json, scopes)


def _say_and_exit(
    result: Mapping[str, Any], as_json: bool, covered: Sequence["Coverage"] | None = None
) -> None:
    """Print a uniformity result, and exit with status 1 unless it is `pass`.

    `covered` are the scopes of the methods that gave the results. A table's results have none.
    """
    readable = {"reasons": " ".join(reason["message"] for reason in result["reasons"]) or None}
    readable["unit_limits"] = result["unit_limits"] and "{:.6g} to {:.6g}".format(
        *result["unit_limits"]
    )
    if as_json:
        scopes = {} if covered is None else {"scopes": [each.as_dict() for each in covered]}
        say_json({**result, **scopes})
    else:
        say_facts({**result, **readable}, as_json)
        say_scopes(*covered or ())
    raise typer.Exit(0 if result["verdict"] == "pass" else 1)
