"""`spectraqc validate`."""

from pathlib import Path
from typing import Annotated

import typer

from ...algorithms.errors import InputError
from ...algorithms.spectra import Cube
from ..imaging.tablets import load
from ..options import Files, Json, Labels, XUnit, YKind, protect
from ..output import say_facts


def validate(
    method: Annotated[Path, typer.Argument(metavar="M.sqm", show_default=False)],
    files: Files,
    report: Annotated[
        Path | None, typer.Option(metavar="OUT.html", help="Write the report.")
    ] = None,
    challenge: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Samples that must not pass. May be repeated."),
    ] = None,
    label: Annotated[
        str | None,
        typer.Option(metavar="COL", help="The material; for an assay, the replicated sample."),
    ] = None,
    group: Annotated[
        str | None, typer.Option(metavar="COL", help="The batch, day or analyst.")
    ] = None,
    factor: Annotated[
        list[str] | None,
        typer.Option(metavar="COL", help="A condition varied for robustness. May be repeated."),
    ] = None,
    target: Annotated[
        str | None,
        typer.Option(metavar="COL", help="The reference values, if not named as in calibration."),
    ] = None,
    label_claim: Annotated[
        float | None, typer.Option(help="The range must span 80 to 120% of this.")
    ] = None,
    max_rmsep: Annotated[float | None, typer.Option(help="By default 1.5 RMSECV.")] = None,
    max_bias: Annotated[float | None, typer.Option(help="By default 0.5 RMSECV.")] = None,
    max_rsd: Annotated[float | None, typer.Option(help="In percent; by default 5.")] = None,
    min_correlation: Annotated[float | None, typer.Option(help="By default 0.95.")] = None,
    labels: Labels = None,
    x_unit: XUnit = None,
    y_kind: YKind = None,
    as_json: Json = False,
) -> None:
    """Figures of merit on independent samples. Exit status 1 if a criterion is not met."""
    from ...methods import MethodFile
    from ...methods.imaging import KioskMethod
    from ...methods.quantification.criteria import Criteria
    from ..identification.validation import validate_qualitative
    from .assay_validation import Columns, assays_of, say_validation, validate_assays

    protect([report], [method, *files, *(challenge or ()), labels])
    limits = {
        "label_claim": label_claim,
        "max_rmsep": max_rmsep,
        "max_bias": max_bias,
        "max_rsd": max_rsd,
        "min_correlation": min_correlation,
    }
    given = {name: value for name, value in limits.items() if value is not None}
    criteria, stored = Criteria(**given), MethodFile.read(method)
    samples = load(files, x_unit, y_kind, None, None, labels)
    challenges = load(challenge, x_unit, y_kind, None, None) if challenge else []
    images = [each.path for each in (*samples, *challenges) if isinstance(each.signal, Cube)]
    if images and not isinstance(stored.method, KioskMethod):
        raise InputError(f"{images[0]} is an image, and only a kiosk method judges images.")
    if quantitative := bool(assays_of(stored.method)):
        columns = Columns(target, label, group, factor or [])
        facts, draw, met = validate_assays(stored, method, samples, challenges, columns, criteria)
    elif given or factor or target:
        option = next(iter(given), "factor" if factor else "target").replace("_", "-")
        raise InputError(f"--{option} applies to an assay, and {method} holds none.")
    else:
        facts, draw, met = validate_qualitative(stored, samples, challenges, label, group)
    if report:
        draw().write(report)
    if quantitative and not as_json:
        say_validation(facts)
    else:
        say_facts(facts, as_json)
    raise typer.Exit(0 if met else 1)
