"""A library's entries and contaminants, as the purity tests see them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...algorithms.arrays import Floats, Indices
from ...algorithms.axis import Axis
from ...algorithms.chain import Chain
from ...algorithms.folds import numbered
from ...algorithms.impurity import Host, Variation, shapes_of
from ...algorithms.matching import Shortlister, centred_within, rows_of, standardise
from ...algorithms.spectra import Kind, Spectra
from .contaminants import Contaminants
from .entries import Entries
from .material_limits import MaterialLimits, own_bands
from .preprocessing import Steps

ASSUMED_STRENGTH_SPREAD = 0.15  # of the logarithm of a spectrum's length, between packings
_ASSUMED_WEIGHT = 4  # degrees of freedom that this counts for


class Substances:
    """The shapes and strengths of a library's entries and contaminants.

    The entries come first, in their own order, and each may be a host. The contaminants follow.
    `absorbance` is of all the training spectra, on `axis`.
    """

    def __init__(
        self,
        steps: Steps,
        axis: Axis,
        absorbance: Floats,
        entries: Entries,
        limits: Sequence[MaterialLimits],
        contaminants: Contaminants | None,
    ) -> None:
        self.axis, self.hosts = axis, len(entries.materials)
        self.used = own_bands(limits, entries.materials, axis, steps)
        self._chain, self._absorbance = Chain(steps), absorbance
        trusted = entries.trusted
        self.rows = [trusted[rows] for rows in rows_of(entries.member[trusted])]  # of each host
        extra = () if contaminants is None else contaminants.names
        self.names: Sequence[str] = (*entries.names, *extra)
        self.materials: Sequence[str] = (*entries.materials, *extra)  # a form's is its material's

        x, member = self.derivatives(absorbance)[trusted], entries.member[trusted]
        if contaminants is not None:
            x = np.vstack([x, self.derivatives(contaminants.absorbance)])
            member = np.concatenate([member, self.hosts + numbered(contaminants.labels)])
        self.search = Shortlister(shapes_of(x, member))
        self.shapes = self.search.templates
        self.counts = np.bincount(member)
        logs = np.log(np.maximum(np.linalg.norm(x, axis=1), 1e-300))
        means = np.bincount(member, logs) / self.counts
        self.strengths = np.exp(means)
        self._squares = np.bincount(member, (logs - means[member]) ** 2)
        likeness = np.vecdot(standardise(x), self.shapes[member])
        self.least_likeness = np.ones(len(self.counts))  # of any of its spectra to its shape
        np.minimum.at(self.least_likeness, member, likeness)

    def derivatives(self, absorbance: Floats, host: int | None = None) -> Floats:
        """Centred derivatives of spectra (n, bands), within the host's own ranges if it has any."""
        x = self._chain.apply(Spectra(absorbance, self.axis, Kind.ABSORBANCE)).values
        if host is not None and host in self.used:
            return centred_within(x, self.used[host])
        centred: Floats = x - x.mean(axis=1, keepdims=True)
        return centred

    def absorbance_of(self, host: int) -> Floats:
        return self._absorbance[self.rows[host]]

    def host(self, number: int, pooled: Variation) -> Host:
        own = self.absorbance_of(number)
        return Host(self.derivatives(own, number), own.mean(axis=0), pooled, self.used.get(number))

    def others(self, host: int, most: int) -> Indices:
        """Up to `most` of the substances that are not `host`, spread evenly over them all."""
        others = np.delete(np.arange(len(self.names)), host)
        return others[:: 1 + (len(others) - 1) // most] if len(others) else others

    def strength_in(self, host: int) -> float:
        """The length of the host's spectrum, within its own ranges."""
        bands = self.used.get(host)
        part = 1.0 if bands is None else np.linalg.norm(centred_within(self.shapes[host], bands))
        return float(self.strengths[host] * part)

    @cached_property
    def strength_variances(self) -> Floats:
        """The variance of the logarithm of each substance's strength.

        With few spectra it is mostly the library's.
        """
        freedom = self.counts - 1
        typical = max(self._squares.sum() / max(freedom.sum(), 1), ASSUMED_STRENGTH_SPREAD**2)
        variances: Floats = (self._squares + _ASSUMED_WEIGHT * typical) / (
            freedom + _ASSUMED_WEIGHT
        )
        return variances
