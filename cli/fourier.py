"""The commands for interferograms."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from ..algorithms.errors import InputError
from ..algorithms.fourier import Apodisation, Fourier, Phase
from .builds import Output
from .options import Files, Json, parse_range, protect
from .output import say_facts

FoldingLimit = Annotated[
    float | None, typer.Option(metavar="CM-1", help="The highest wavenumber that is sampled.")
]
Resolution = Annotated[
    float | None, typer.Option(metavar="CM-1", help="0.9 over the longest path difference used.")
]
Window = Annotated[
    Apodisation | None, typer.Option(case_sensitive=False, help="The window over the scan.")
]
PhaseCorrection = Annotated[
    Phase | None, typer.Option(case_sensitive=False, help="The phase correction.")
]
PhaseResolution = Annotated[
    float | None, typer.Option(metavar="CM-1", help="The resolution of the Mertz phase.")
]
ZeroFill = Annotated[int | None, typer.Option(metavar="FACTOR", help="1 for none, or 2, 4, ...")]
BothWays = Annotated[
    bool | None,
    typer.Option(
        "--forward-backward/--one-way", help="Whether each interferogram holds two sweeps."
    ),
]


def register(app: typer.Typer, build: typer.Typer) -> None:
    app.command()(transform)
    build.command("transform")(add_transform)


def transform(
    files: Files,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="OUT", help="A table, JCAMP-DX or ENVI file.")
    ],
    reference: Annotated[
        Path | None, typer.Option(help="The reference interferograms, instead of each file's own.")
    ] = None,
    single_beam: Annotated[
        bool, typer.Option("--single-beam", help="Do not divide by a reference.")
    ] = False,
    span: Annotated[
        str | None, typer.Option("--range", metavar="LO:HI", help="The wavenumbers to keep.")
    ] = None,
    resample: Annotated[
        bool, typer.Option("--resample", help="Interpolate onto the first file's axis.")
    ] = False,
    folding_limit: FoldingLimit = None,
    resolution: Resolution = None,
    apodisation: Window = None,
    phase: PhaseCorrection = None,
    phase_resolution: PhaseResolution = None,
    zero_fill: ZeroFill = None,
    forward_backward: BothWays = None,
    as_json: Json = False,
) -> None:
    """Turn interferograms into spectra, with each file's own settings unless others are given."""
    from ..drivers.formats.converting import on_one_axis
    from ..drivers.formats.ftir import transforming
    from ..drivers.formats.reading import read_scans
    from ..drivers.formats.writing import protect_inputs, require_writable, write

    require_writable(output)
    if reference and single_beam:
        raise InputError("Give --reference or --single-beam, not both.")
    chosen = _given(
        folding_limit, resolution, apodisation, phase, phase_resolution, zero_fill, forward_backward
    )
    if span:
        chosen["span"] = parse_range(span, "--range")
    common, results = list(read_scans([reference])) if reference else [], []
    for scans in read_scans(files):
        own = [scans.reference] if scans.reference and not single_beam else []
        results.append(transforming.transform(scans, common or own, **chosen))
    datasets = [result.dataset for result in results]
    protect_inputs(output, [*(dataset.path for dataset in datasets), reference])
    write(on_one_axis(datasets, resample) if resample else datasets, output)
    transforms = {result.fourier for result in results}
    facts = {
        "file": str(output),
        "n_spectra": sum(len(dataset.ids) for dataset in datasets),
        "y_kind": ", ".join(sorted({dataset.signal.kind for dataset in datasets})),
        "transform": asdict(transforms.pop()) if len(transforms) == 1 else None,
        "warnings": list(dict.fromkeys(text for result in results for text in result.warnings)),
    }
    say_facts(facts, as_json)


def add_transform(
    method: Annotated[Path, typer.Argument(metavar="M.sqm", show_default=False)],
    output: Output,
    like: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Take the settings from this measurement.")
    ] = None,
    folding_limit: FoldingLimit = None,
    resolution: Resolution = None,
    apodisation: Window = None,
    phase: PhaseCorrection = None,
    phase_resolution: PhaseResolution = None,
    zero_fill: ZeroFill = None,
    forward_backward: BothWays = None,
    as_json: Json = False,
) -> None:
    """Copy a method or a sequence, with a transform by which it takes raw interferograms too."""
    from ..drivers.formats.reading import read_scans
    from ..methods import MethodFile
    from ..methods.transforming import with_transform

    chosen = _given(
        folding_limit, resolution, apodisation, phase, phase_resolution, zero_fill, forward_backward
    )
    if like:
        scans = next(read_scans([like]))
        fourier, warnings = scans.fourier(**chosen, span=None), scans.warnings
    elif folding_limit is None or resolution is None:
        raise InputError("Give --like with a measured file, or --folding-limit and --resolution.")
    else:
        fourier, warnings = Fourier(**chosen), ()
    protect([output], [method, like])
    stored = MethodFile.of(with_transform(MethodFile.read(method).method, fourier))
    stored.write(output)
    facts = {"file": str(output), **stored.summary(), "transform": asdict(fourier)}
    say_facts({**facts, "warnings": [*facts["warnings"], *warnings]}, as_json)


def _given(*values: Any) -> dict[str, Any]:
    """Return the options that were given, by name. They come in the order of `Fourier`'s fields."""
    named = zip(Fourier.__dataclass_fields__, values, strict=False)
    return {name: value for name, value in named if value is not None}
