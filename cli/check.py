"""The command `spectraqc check`."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from ..algorithms.spectra import References
from .coverage import say_scope_of_passes
from .imaging.triage import triage_lines
from .options import (
    Dark,
    Expect,
    ExpectColumn,
    Files,
    FullScale,
    Json,
    Labels,
    MethodPath,
    Reference,
    XUnit,
    YKind,
    overruled,
    raw_kind,
    require_one_claim,
)
from .output import say_verdicts, warn


def check(
    method: MethodPath,
    files: Files,
    expect: Expect = None,
    expect_column: ExpectColumn = None,
    labels: Labels = None,
    x_unit: XUnit = None,
    y_kind: YKind = None,
    reference: Reference = None,
    dark: Dark = None,
    full_scale: FullScale = None,
    as_json: Json = False,
) -> None:
    """Apply a method to files, with a line for each spectrum. Nothing is recorded."""
    from ..drivers.formats import read, references_for
    from ..drivers.formats.converting import corrected
    from ..methods import MethodFile

    require_one_claim(expect, expect_column)
    kind = raw_kind(y_kind, reference, dark)
    stored = MethodFile.read(method)
    datasets = read(files, x_unit=x_unit, y_kind=kind, labels=labels)

    def results() -> Iterator[dict[str, Any]]:
        for dataset in datasets:
            references = references_for(dataset, reference, dark, full_scale=full_scale)
            if stored.method.kiosk:
                yield from triage_lines(stored.method, dataset, references, expect, expect_column)
                continue
            claims = (
                [expect] * len(dataset.ids)
                if expect_column is None
                else dataset.column(expect_column)
            )
            if references.reference is not None and references.reference.ndim > 1:
                # Each pixel has its own reference, and a dead one must not condemn the rest.
                dataset, references = corrected(dataset, references), References()
            decisions = stored.method.decide(dataset.spectra, claims, references)
            for sample_id, claim, decision in zip(dataset.ids, claims, decisions, strict=True):
                yield {"sample_id": sample_id, "expected": claim, **decision.as_dict()}

    decided = list(results())  # all of them first: bad input prints no verdict
    warn(*overruled(datasets, x_unit, y_kind))
    say_verdicts(decided, as_json, partial(say_scope_of_passes, stored.method))
