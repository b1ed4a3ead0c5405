"""A library of materials: what it holds, and what its pass covers. `identifier` applies it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ...algorithms.arrays import Floats, Mask
from ...algorithms.errors import InputError
from ...algorithms.names import name_key
from ...algorithms.spectra import Kind, Spectra, Spectrum
from ..decision import Decision
from ..overlay import Overlay
from ..scope import MOST_SHARE, Detection, Scope
from .bands import BandedMethod
from .entries import Entries
from .identifier import Identifier
from .library_overlay import over_entry
from .library_scope import library_scope
from .limits import CORRELATION, IdentityLimits
from .material_limits import MaterialLimits, for_matching, own_bands
from .purity import HostTest, Purity, by_contaminant, host_tests
from .sublibrary import SubLibrary
from .substances import Substances
from .suspects import Suspect


@dataclass(frozen=True, eq=False)
class IdentityMethod(BandedMethod):
    """A library, with an entry for each material or for each of a material's forms."""

    materials: tuple[str, ...]  # of each entry
    counts: tuple[int, ...]
    means: Floats
    spreads: Floats
    limits: IdentityLimits  # as they were asked for
    least_correlations: Floats  # and as they came out, for each entry
    most_distances: Floats
    sublibraries: tuple[SubLibrary, ...]
    suspects: tuple[Suspect, ...]
    left_out: int  # the spectra that cross-validation could try
    left_out_matched: int
    warnings: tuple[str, ...]
    retired: tuple[str, ...] = ()  # still recognised, so that they cannot pass as a look-alike
    version: int = 1
    parent: str | None = None  # the hash of the version before
    type: Literal["identity"] = "identity"
    # A file of format version 1 has none of these.
    forms: tuple[str, ...] = ()  # of each entry
    members: tuple[int, ...] = ()  # each training spectrum's entry; -1 for a suspect
    widenings: tuple[float, ...] = ()  # how many times each entry's spread was widened
    material_limits: tuple[MaterialLimits, ...] = ()
    purity: Purity | None = None
    own_passed: float | None = None  # the share of its own spectra that it passes

    def __post_init__(self) -> None:
        columns = self.counts, self.means, self.least_correlations, self.most_distances
        sizes = {*map(len, columns), *(len(each) for each in (self.forms, self.widenings) if each)}
        if self.means.shape != self.spreads.shape or sizes != {len(self.materials)}:
            raise InputError("The library's materials and figures differ in number.")

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(name for name in dict.fromkeys(self.materials) if name not in self.retired)

    @property
    def is_library(self) -> bool:
        return True

    @cached_property
    def entries(self) -> Entries:
        member = np.array(self.members, np.intp)
        if not self.members:
            kept = self.all_but((each.sample_id, each.label) for each in self.suspects)
            rows = [self.rows_of(label)[0] for label in self.training.labels]
            member = np.where(kept, rows, -1)
        forms = tuple(map(self.form_of, range(len(self.materials))))
        return Entries(self.materials, forms, member, self.suspects)

    @cached_property
    def trusted(self) -> Mask:
        return self.entries.member >= 0

    @cached_property
    def group_counts(self) -> list[int]:
        """For each entry, how many groups its spectra are from; 0 if none were given."""
        groups = set(zip(self.entries.member.tolist(), self.training.groups, strict=False))
        counts = Counter(entry for entry, group in groups if group)
        return [counts[row] for row in range(len(self.materials))]

    @property
    def collisions(self) -> list[tuple[str, str]]:
        """The pairs of entries that nothing tells apart. Neither can pass."""
        return [p.materials for each in self.sublibraries for p in each.pairs if p.limits is None]

    def rows_of(self, material: str) -> list[int]:
        """The entries of a material, however its name is spelled; none if it is unknown."""
        return self._rows.get(name_key(material), [])

    def form_of(self, row: int) -> str:
        """The form that an entry is of; blank if its material has only one."""
        return self.forms[row] if self.forms else ""

    def most_distance(self, row: int, correlation: float) -> float:
        """The greatest distance at which a spectrum matches an entry.

        A widened spread does not count where the correlation is low too.
        """
        widening = self.widenings[row] if self.widenings and correlation < CORRELATION else 1.0
        return float(self.most_distances[row] / widening)

    def as_seen_by(self, row: int, x: Floats) -> Floats:
        """Preprocessed spectra as an entry judges them: within its own ranges, if it has any."""
        return for_matching(x, self.own_bands[row]) if row in self.own_bands else x

    @cached_property
    def own_bands(self) -> dict[int, Mask]:
        """The preprocessed bands of each entry that has its own ranges."""
        return own_bands(self.material_limits, self.materials, self.feature_axis, self.steps)

    @cached_property
    def substances(self) -> Substances:
        """The entries and contaminants of a library that tests purity."""
        assert self.purity is not None
        axis, absorbance = self.intake.axis, self.training.absorbance
        steps, contaminants = self.purity.steps, self.purity.contaminants
        return Substances(steps, axis, absorbance, self.entries, self.material_limits, contaminants)

    @cached_property
    def purity_test(self) -> Callable[[int], HostTest]:
        """A function from an entry's index to its purity tests, in a library that has them."""
        assert self.purity is not None
        return host_tests(self.purity, self.substances)

    def judge(
        self, features: Floats, claims: Sequence[str | None], absorbance: Spectra
    ) -> list[Decision]:
        decide = self._identifier.decide
        return [decide(features[row], absorbance[row], c) for row, c in enumerate(claims)]

    def with_band(self, overlay: Overlay, absorbance: Floats, scores: Mapping[str, Any]) -> Overlay:
        return over_entry(overlay, self, absorbance, scores)

    def scope(self, material: str | None = None) -> Scope:
        return library_scope(self, material)

    def detections(self, material: str | None = None) -> Iterator[Detection]:
        if self.purity is None:
            return
        for rows in filter(None, map(self.rows_of, self.names if material is None else [material])):
            name = self.materials[rows[0]]
            shares = [self.purity_test(row).least_shares() for row in rows]
            for contaminant, share in by_contaminant(shares, self.substances, name).items():
                yield Detection(name, contaminant, share if share <= MOST_SHARE else None)

    @cached_property
    def _identifier(self) -> Identifier:
        return Identifier(self)

    @cached_property
    def _rows(self) -> dict[str, list[int]]:
        rows: dict[str, list[int]] = {}
        for row, material in enumerate(self.materials):
            rows.setdefault(name_key(material), []).append(row)
        return rows

    def warm_up(self) -> None:
        super().warm_up()
        example = Spectrum(self.training.absorbance[0], self.intake.axis, Kind.ABSORBANCE)
        for sublibrary in self.sublibraries:
            sublibrary.contrasts(sublibrary.materials[0], example)

    def summary(self) -> dict[str, Any]:
        counts = {name: sum(self.counts[r] for r in self.rows_of(name)) for name in self.names}
        forms = {
            name: {self.form_of(row): self.counts[row] for row in rows}
            for name in self.names
            if len(rows := self.rows_of(name)) > 1
        }
        own_limits = {each.material: each.summary() for each in self.material_limits}
        contaminants = self.purity and self.purity.contaminants
        return {
            **super().summary(),
            "version": self.version,
            "parent": self.parent,
            "materials": counts,
            "forms": forms or None,
            "retired": list(self.retired) or None,
            "min_correlation": _extent(self.least_correlations),
            "max_distance": _extent(self.most_distances),
            "purity_limit": self.purity and _extent(self.purity.limits),
            "contaminants": list(contaminants.names) if contaminants else None,
            "material_limits": own_limits or None,
            "cross_validation": {"spectra": self.left_out, "within_limits": self.left_out_matched},
            "sublibraries": [each.summary() for each in self.sublibraries] or None,
            "collisions": [list(pair) for pair in self.collisions] or None,
            "suspects": [suspect.sample_id for suspect in self.suspects] or None,
            "warnings": list(self.warnings),
        }


def _extent(limits: Floats) -> tuple[float, float]:
    return round(float(limits.min()), 3), round(float(limits.max()), 3)
