"""Grouping the tablets of a seizure by their likely makers (Lopes, chapter 2)."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ...algorithms.arrays import Floats, Indices, Mask
from ...algorithms.axis import Range
from ...algorithms.blas import one_thread
from ...algorithms.chain import Chain
from ...algorithms.clustering import REASONABLE, cluster, silhouettes
from ...algorithms.errors import InputError, listed
from ...algorithms.imaging.texture import Texture
from ...algorithms.simca import Subspace
from ...algorithms.spectra import Spectra
from ..calibration import Calibration
from ..decision import Verdict
from ..identification.one_class import review_widening
from ..identification.reference import FEWEST_SPECTRA, learn_reference
from ..identification.training import quiet_calibration
from .faces import Face
from .fingerprint import sourcing_features, sourcing_steps
from .samples import Measurement, gather

REFERENCE = 0  # the source of the genuine tablets, and of those that group with them
MOST_TABLETS = 5000
_MOST_COMPONENTS = 12
_FEW = 12
_ALPHA = 0.01  # as `build conformity`; only a `fail` there makes a stranger
_REACH = 2.0  # times the distance at which a genuine tablet lies from the other genuine ones
_APART = 4.0  # likewise: no workshop is so careless as to leave such a gap


class _ImageFeatures(NamedTuple):
    texture: Texture
    width: int  # of the cube, in pixels


@dataclass(frozen=True, eq=False)
class Sourcing:
    """The likely source of each tablet. Each array has a row for each."""

    ids: list[str]
    sources: Indices  # numbered from 1 as they first appear, or `REFERENCE`
    silhouettes: Floats
    known: Mask  # given as genuine
    absorbance: Spectra
    scores: Floats  # on the principal components of the mean spectra
    explained: Floats  # each component's share of the variance
    textures: Floats | None
    warnings: list[str]

    def lines(self) -> list[dict[str, Any]]:
        columns = self.ids, self.sources.tolist(), self.silhouettes.tolist(), self.known.tolist()
        keys = "sample_id", "source", "silhouette", "known_genuine"
        return [dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True)]


@one_thread()
def find_sources(
    measurements: Iterable[Measurement],
    genuine: Collection[int] = (),
    *,
    ids: Sequence[str] | None = None,
    ranges: Sequence[Range] = (),
) -> Sourcing:
    """Group tablets, from cubes or else from point spectra, each with its references.

    `ids` has an entry for each cube or point spectrum, and `genuine` gives the places of those
    that are known to be genuine.
    """
    samples = gather(measurements, ranges, ids, keep=_image_features)
    if not 2 <= (count := len(samples.ids)) <= MOST_TABLETS:
        raise InputError(f"Sources are found among 2 to {MOST_TABLETS:,} tablets, not {count:,}.")
    known = np.isin(samples.origins, list(genuine))
    within = () if samples.faces else ranges
    absorbance = quiet_calibration(samples.spectra, samples.ids, within, None, None).absorbance
    features = sourcing_features(absorbance, Chain(sourcing_steps(absorbance)))
    if not (defined := np.isfinite(features).all(axis=1)).all():
        raise InputError(f"Sample {samples.ids[int(defined.argmin())]!r} has no bands to compare.")
    subspace = Subspace.fit(features, _MOST_COMPONENTS)
    scores = (features - subspace.mean) @ subspace.loadings.T
    textures = np.array([each.texture for each in samples.faces]) if samples.faces else None
    points = np.hstack([_in_steps(block) for block in (scores, textures) if block is not None])

    sources = _group(points, known, absorbance)
    widths = silhouettes(points, sources)
    warnings = []
    if len({each.width for each in samples.faces}) > 1:
        warnings.append("The cubes differ in width. If their pixels differ, so will their groups.")
    if count < _FEW and known.sum() < FEWEST_SPECTRA:
        warnings.append("So few tablets may not show their groups. Add five or more genuine ones.")
    if len(set(sources.tolist())) > 1 and widths.mean() <= REASONABLE:
        warnings.append(f"The groups are weak: the mean silhouette is {widths.mean():.2f}.")
    if doubtful := [samples.ids[row] for row in np.flatnonzero(known & (widths < -REASONABLE))]:
        warnings.append(f"Given as genuine, but nearer to another group: {listed(doubtful)}.")
    explained = subspace.variances / max(features.var(axis=0, ddof=1).sum(), 1e-300)
    return Sourcing(
        samples.ids, sources, widths, known, absorbance, scores, explained, textures, warnings
    )


def _image_features(face: Face) -> _ImageFeatures:
    return _ImageFeatures(face.texture, face.frame[1])


def _in_steps(block: Floats) -> Floats:
    """Scale figures by the usual distance to the nearest tablet.

    Each block's noise then weighs alike.
    """
    distinct = np.unique(block.round(12), axis=0)
    if len(distinct) < 2:
        return np.zeros((len(block), 1))
    steps = KDTree(distinct).query(distinct, 2)[0][:, 1]
    return np.asarray((block - block.mean(axis=0)) / np.median(steps))


def _group(points: Floats, known: Mask, absorbance: Spectra) -> Indices:
    """Cluster the tablets, under the rule of the genuine group.

    Every genuine tablet is in one group, which holds nothing foreign. No two other groups are
    closer than genuine tablets come to lie from each other.
    """
    labels = cluster(points)
    if known.sum() < FEWEST_SPECTRA:  # too few to show how the product varies
        return _numbered(labels, np.isin(labels, labels[known]))
    genuine = points[known][:: 1 + int(known.sum()) // 200]
    left_out = [
        _distances(np.delete(genuine, row, axis=0), each - np.delete(genuine, row, 0).mean(axis=0))
        for row, each in enumerate(genuine)
    ]
    usual = float(np.quantile(left_out, 0.9, method="lower"))
    near = _distances(genuine, points - genuine.mean(axis=0)) <= _REACH * usual
    reference = known | (near & _conforming(absorbance, known))

    # Groups that the rule leaves alone stand. What it has cut from the others is grouped afresh.
    cut = np.isin(labels, labels[reference]) & ~reference
    labels[cut] = labels.max() + 1 + cluster(points[cut])
    rest = ~reference
    if rest.any():
        labels[rest] = _to_scale(_whitened(genuine, points[rest]) / max(usual, 1e-9), labels[rest])
    return _numbered(labels, reference)


def _to_scale(points: Floats, labels: Indices) -> Indices:
    """Split groups whose members lie far apart, and join groups that are close.

    Genuine tablets scatter as far as 1.
    """
    near = cdist(points, points) <= _APART
    count, labels = connected_components(near & (labels[:, None] == labels))
    centres = np.array([points[labels == group].mean(axis=0) for group in range(count)])
    return np.asarray(connected_components(cdist(centres, centres) <= 1)[1][labels])


def _conforming(absorbance: Spectra, known: Mask) -> Mask:
    """Which tablets a one-class model of the genuine ones does not fail.

    A good copy differs in small ways that are new, which a one-class model sees best.
    """
    genuine = absorbance.take(known)
    try:
        model = learn_reference(Calibration.of(genuine, None, ()), alpha=_ALPHA).method
    except InputError as error:
        raise InputError(f"The genuine tablets cannot serve as a reference. {error}") from None
    # There is no `review` here, so the doubt of a thin reference must not let a stranger in.
    model = replace(
        model,
        review_limit=model.review_limit / review_widening(model.left_out - len(model.suspects)),
    )
    return np.array([each.verdict is not Verdict.FAIL for each in model.decide(absorbance)])


def _distances(cloud: Floats, gaps: Floats) -> Floats:
    return np.asarray(np.linalg.norm(_whitened(cloud, gaps), axis=-1))


def _whitened(cloud: Floats, points: Floats) -> Floats:
    """Whiten points by a cloud's covariance, shrunk towards a sphere if the cloud is sparse."""
    covariance = np.atleast_2d(np.cov(cloud.T))
    sphere = max(np.trace(covariance) / len(cloud), 1e-12) * np.eye(len(covariance))
    return np.asarray(points @ np.linalg.cholesky(np.linalg.inv(covariance + sphere)))


def _numbered(labels: Indices, reference: Mask) -> Indices:
    numbers = {label: n for n, label in enumerate(dict.fromkeys(labels[~reference].tolist()), 1)}
    return np.where(reference, REFERENCE, [numbers.get(label, 0) for label in labels.tolist()])
