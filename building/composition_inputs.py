"""Turns the files and words that users give into what the composition methods take."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ..algorithms.axis import Range, Unit
from ..algorithms.errors import InputError
from ..algorithms.spectra import Kind
from . import reading

if TYPE_CHECKING:
    from ..drivers.formats import Dataset
    from ..drivers.formats.dataset import Table
    from ..methods.composition import Samples

_PERCENT = re.compile(r"[\s_]*[(\[]?(pct|percent|wt\s*%?|%(\s*w/w)?)[)\]]?$", re.IGNORECASE)
_WHOLES = {"mg[/_]g|g[/_]kg": 1e3, r"ppm\w*|mg[/_]kg|[u\u00b5]g[/_]g": 1e6}
_ROLES = {
    "name": "component|name|material|substance|ingredient|phase",
    "low": "lo|low|lower|min|minimum|from",
    "high": "hi|high|upper|max|maximum|to",
    "fixed": "fixed|value|fraction",
}


def load(
    paths: Sequence[Path],
    unit: Unit | None,
    kind: Kind | None,
    labels: Path | None = None,
    *,
    warn: reading.Warn,
) -> list[Dataset]:
    """Read spectra, and take an axis that looks like a diffraction pattern's as two theta."""
    from ..methods.composition.samples import is_diffraction

    datasets = reading.load(paths, unit, kind, labels, warn=warn)
    return [d.declared(Unit.TWO_THETA, None) if is_diffraction(d.spectra) else d for d in datasets]


def samples(datasets: Sequence[Dataset], label: str = "sample_id") -> Samples:
    from ..methods.composition import Samples

    names = [name for dataset in datasets for name in dataset.column(label)]
    return Samples([dataset.spectra for dataset in datasets], names)


def contents(standard: Dataset, components: Iterable[str]) -> list[dict[str, float]]:
    """The fractions in the columns `<component>_pct`, for each spectrum."""
    from ..algorithms.names import column_key

    keys = set(map(column_key, components))
    headers = {_PERCENT.sub("", h): h for h in standard.columns if _PERCENT.search(h)}
    known = {name for name in headers if column_key(name) in keys}
    if not known:
        wanted = ", ".join(f"{name}_pct" for name in dict.fromkeys(components))
        raise InputError(f"{standard.path} does not give its contents. Add the columns {wanted}.")
    columns = {name: standard.numbers(header) / 100 for name, header in headers.items()}
    rows = []
    for row in range(len(standard.ids)):
        given = {name: float(c[row]) for name, c in columns.items() if not math.isnan(c[row])}
        own = {name: fraction for name, fraction in given.items() if name in known}
        # Beside a full recipe, a column such as water_pct is a remark. Otherwise it may be a slip.
        unknown = {name: f for name, f in given.items() if f and sum(own.values()) < 0.98}
        rows.append({**unknown, **own})
    return rows


def parse_shares(texts: Sequence[str] | None, option: str) -> dict[str, Range]:
    """Parse each `NAME=LO:HI` or `NAME=VALUE`, given in fractions or with a percent sign."""
    found: dict[str, Range] = {}
    for text in texts or ():
        name, _, numbers = (part.strip() for part in text.rpartition("="))
        try:
            ends = [float(end) for end in numbers.replace("%", "").split(":")]
        except ValueError:
            ends = []
        if not name or len(ends) not in (1, 2):
            raise InputError(f"{option} takes NAME=LO:HI, such as talc=0.01:0.05; not {text!r}.")
        if name in found:
            raise InputError(f"{option} names {name!r} twice. Keep one.")
        whole = 100 if "%" in numbers else 1
        found[name] = (ends[0] / whole, ends[-1] / whole)
    return found


def read_ranges(path: Path) -> dict[str, Range]:
    """Read a table of components, with `low` and `high`, or `fixed`. A blank end is open."""
    from ..drivers.formats.tables import read_columns

    table = read_columns(path)
    headers = {
        role: header
        for header in table.columns
        for role, words in _ROLES.items()
        if re.fullmatch(words, _PERCENT.sub("", header).strip(), re.IGNORECASE)
    }
    names = table.column(headers.pop("name", "sample_id"))
    if not headers or names[0] == f"{path.stem}:1":  # the id that a row without a name is given
        raise InputError(
            f"{path} needs the columns component, low and high; or component and fixed."
        )
    for header in headers.values():
        if failed := [cell for cell in table.column(header) if cell.startswith("#")]:
            raise InputError(f"{path}: {header} holds {failed[0]}. Mend it, or leave it blank.")
    columns = _fractions(replace(table, ids=names), headers)  # an error then names the component
    found: dict[str, Range] = {}
    for row, name in enumerate(names):
        given = {role: cells[row] for role, cells in columns.items() if not math.isnan(cells[row])}
        if not name:
            raise InputError(f"{path} has a row without a component's name. Name it or remove it.")
        if name in found:
            raise InputError(f"{path} names {name!r} twice. Keep one row.")
        low, high = given.get("low", 0.0), given.get("high", 1.0)
        if not low <= given.get("fixed", low) <= high and "fixed" in given:
            raise InputError(f"{path} fixes {name} outside its own range. Keep one or the other.")
        found[name] = (given.get("fixed", low), given.get("fixed", high))
    return found


def _fractions(table: Table, headers: dict[str, str]) -> dict[str, list[float]]:
    """Each column as fractions. It held percent if its header says so, or a number exceeds 1."""
    columns = {role: table.numbers(header) for role, header in headers.items()}
    bare = [role for role, header in headers.items() if not _PERCENT.search(header)]
    whole = 100 if any((columns[role] > 1).any() for role in bare) else 1
    return {role: (c / (whole if role in bare else 100)).tolist() for role, c in columns.items()}


def whole_of(column: str, largest: float) -> float:
    """What 100% is in a column of additions: from its header or, failing that, its size."""
    if _PERCENT.search(column):
        return 100.0
    for unit, whole in _WHOLES.items():
        if re.search(rf"(?<![^\W\d_])({unit})(?![a-z])", column, re.IGNORECASE):
            return whole
    return 1.0 if largest < 1 else 100.0
