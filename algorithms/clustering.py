"""Groups of unknown number, by k-means and silhouettes (Lopes, section 2.2).

Silhouettes favour the coarsest structure, and merge two distinct groups when a third lies far from
both. So each group that they give is looked at again on its own.
"""

from collections.abc import Iterator
from importlib import import_module
from warnings import catch_warnings, simplefilter

import numpy as np

from .arrays import Floats, Indices

MOST_GROUPS = 40
STRONG, REASONABLE = 0.7, 0.5  # mean silhouettes, in the words of Kaufman and Rousseeuw (1990)
_FEWEST_TO_SPLIT = 6
_EXTRA_KS = 6  # values of k to try beyond the best so far
_CLOUDS = 19  # with no groups in them; beating them all is significant at 5%


def silhouettes(points: Floats, labels: Indices) -> Floats:
    """Compute each point's silhouette, (b - a) / max(a, b).

    It is 0 for a point that is alone, or if there is one group.
    """
    from sklearn.metrics import silhouette_samples

    if not 1 < len(np.unique(labels)) < len(points):
        return np.zeros(len(points))
    return np.asarray(silhouette_samples(points, labels))


def cluster(points: Floats) -> Indices:
    """A group for each point, numbered from 0. Points with no structure stay in one."""
    import_module("sklearn.cluster")  # its threads can be limited only once it is loaded
    with import_module("threadpoolctl").threadpool_limits(1):  # they cost more than these sums
        return _divide(points, whole=True)


def _divide(points: Floats, whole: bool) -> Indices:
    labels = np.zeros(len(points), np.intp)
    if len(points) < (3 if whole else _FEWEST_TO_SPLIT):
        return labels
    score, best = max(_candidates(points), key=lambda each: each[0], default=(0.0, labels))
    if score <= (0.25 if whole else REASONABLE):
        return labels
    evident = whole and score >= STRONG
    if not (evident or _beats_chance(points, int(best.max()) + 1, score, 1 if whole else 3)):
        return labels
    count = 0
    for group in range(best.max() + 1):
        inner = _divide(points[best == group], whole=False)
        labels[best == group] = count + inner
        count += int(inner.max()) + 1
    return labels


def _candidates(points: Floats) -> Iterator[tuple[float, Indices]]:
    most = min(MOST_GROUPS, len(points) - 1, len(np.unique(points, axis=0)))
    best, best_k = -1.0, 2
    for k in range(2, most + 1):
        if k > best_k + _EXTRA_KS:
            return
        labels = _k_means(points, k, starts=10)
        score = float(silhouettes(points, labels).mean())
        if score > best:
            best, best_k = score, k
        yield score, labels


def _beats_chance(points: Floats, k: int, score: float, rigour: int) -> bool:
    """Whether one normal cloud of the same shape would not be cut as cleanly (Liu et al. 2008)."""
    rng = np.random.default_rng(0)
    sizes = np.linalg.svdvals(points - points.mean(axis=0))
    clouds = (rng.normal(0, sizes, (len(points), len(sizes))) for _ in range(rigour * _CLOUDS))
    return all(silhouettes(cloud, _k_means(cloud, k, 2)).mean() < score for cloud in clouds)


def _k_means(points: Floats, k: int, starts: int) -> Indices:
    from sklearn.cluster import KMeans
    from sklearn.exceptions import ConvergenceWarning

    with catch_warnings():
        simplefilter("ignore", ConvergenceWarning)  # near copies give fewer than k groups
        labels = KMeans(k, n_init=starts, random_state=0).fit_predict(points)
    return np.unique_inverse(labels).inverse_indices
