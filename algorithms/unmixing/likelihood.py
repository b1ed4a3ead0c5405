"""The simplex of greatest likelihood: minimum volume with nothing to tune.

Pixels that fill a simplex evenly and are then blurred by noise have a density of about
|det Q| prod_i Phi(z_i), where z_i is the abundance (Q x)_i over its noise. So the Gaussian log-CDF
takes the place of SISAL's hinge, and the measured noise that of its lambda.

In a tablet with domains many pixels lack a component altogether, and so heap up on its facet. That
would push the facet outwards, so a second model has Phi(z_i) + heap_i phi(z_i) and fits the heaps.
"""

from math import factorial
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.special import erfcx

from ..arrays import Floats
from .cloud import Cloud
from .volume import closed_steps, dual, enclosing, log_volume

_SHARPEST = 1e-4  # noise in an abundance; any less and the facets would rest on single pixels
_SOFTEST = 0.15  # any more and the facets overlap, so that the density above no longer holds
_INSIDE = 5.5  # deviations, beyond which a pixel no longer feels a facet
_EVIDENCE = 10.0  # the log likelihood that each heap must earn
_QUADRATURE = np.polynomial.hermite_e.hermegauss(21)


class _Model(NamedTuple):
    facets: Floats
    noise: Floats  # in each abundance
    heaps: Floats
    filling: Floats  # a facet's pixels count for the inverse of this


class _Near(NamedTuple):
    """The pixels that are near enough to one facet to affect it."""

    x: Floats
    z: Floats
    ratio: Floats  # Phi(z) / phi(z)


def most_likely_simplex(cloud: Cloud, points: Floats, start: Floats) -> tuple[Floats, bool]:
    """Find the simplex of greatest likelihood, and whether pixels heap up on its facets.

    The facets sharpen step by step to the measured noise, which smooths away local optima.
    """
    x, (n, k) = np.ascontiguousarray(points.T), points.shape
    even = _Model(enclosing(points, start, 0.98), np.zeros(k), np.zeros(k), np.ones(k))
    for stage in range(20):
        least = max(0.2 / k / 3**stage, _SHARPEST)
        noise = np.clip(cloud.deviations(even.facets), least, _SOFTEST)
        if not np.allclose(noise, even.noise, rtol=0.02, atol=0):
            even = _newton(x, even._replace(noise=noise))
        elif least == _SHARPEST or noise.min() > least:
            break
    heaped = even._replace(heaps=np.full(k, 3.0))
    for _ in range(5):
        heaped = _fit_heaps(x, _newton(x, heaped))
    if (
        n * (_negative_log_likelihood(x, even) - _negative_log_likelihood(x, heaped))
        < _EVIDENCE * k
    ):
        return _vertices(_newton(x, even._replace(filling=_filling(x, even)))), False
    for _ in range(5):
        noise = np.clip(cloud.deviations(heaped.facets), _SHARPEST, _SOFTEST)
        heaped = _newton(x, _fit_heaps(x, heaped._replace(noise=noise)))
    return dual(heaped.facets), True


def _filling(x: Floats, model: _Model) -> Floats:
    """The pixels just within each facet, as a share of those that an even filling puts there.

    Without pure pixels the corners are bare, and the thinner facets would be pressed inwards.
    """
    shares, low = model.facets.T @ x, 1.5 * model.noise
    high = low + 0.3 / len(x)
    found = ((shares > low[:, None]) & (shares <= high[:, None])).mean(axis=1)
    expected = (1 - low) ** (len(x) - 1) - (1 - high) ** (len(x) - 1)
    return np.asarray(np.clip(found / expected, 0.5, 1))


def _vertices(model: _Model) -> Floats:
    """The vertices of a fitted model, corrected for the blur of its facets.

    A product of blurred facets spreads further than a blurred simplex does: on average, by (k - 1)
    noise^2 at each facet. So the true facets lie that much further out.
    """
    facets, shift = model.facets.copy(), (len(model.noise) - 1) * model.noise**2
    facets[-1] += shift
    return np.asarray(dual(facets) * (1 + shift.sum()))


def _cost(x: Floats, model: _Model) -> tuple[float, list[_Near]]:
    """The mean negative log density, short of the constant that makes it integrate to one."""
    cost, nears = log_volume(model.facets), []
    depths, counts = (model.facets / model.noise).T @ x, x.shape[1] * model.filling
    for depth, heap, count in zip(depths, model.heaps, counts, strict=True):
        rows = np.flatnonzero(depth < _INSIDE)
        z = depth[rows]
        ratio = np.sqrt(np.pi / 2) * erfcx(-z / np.sqrt(2))
        cost -= (np.log((ratio + heap) / np.sqrt(2 * np.pi)).sum() - z @ z / 2) / count
        nears.append(_Near(x.take(rows, axis=1), z, ratio))
    return cost, nears


def _integral(noise: Floats, heaps: Floats) -> float:
    """The constant that makes the density integrate to one.

    It is the sum over the faces of the product of their heaps, times their blurred volume.
    """
    k = len(noise)
    nodes, weights = _QUADRATURE
    side = 1 + np.linalg.norm(noise) * nodes
    volumes = [(weights * (side > 0)) @ side**d / factorial(d) for d in reversed(range(k))]
    return float(np.poly(-heaps * noise)[:k] @ volumes)


def _negative_log_likelihood(x: Floats, model: _Model) -> float:
    return _cost(x, model)[0] + float(np.log(_integral(model.noise, model.heaps)))


def _fit_heaps(x: Floats, model: _Model) -> _Model:
    """Expectation and maximisation: match each heap's share of the density to that of pixels."""
    heaps, nears = model.heaps.copy(), _cost(x, model)[1]
    for _ in range(3):
        for i, near in enumerate(nears):
            share = min(float((heaps[i] / (near.ratio + heaps[i])).sum()) / x.shape[1], 0.99)
            heaps[i] = 0.0
            without = _integral(model.noise, heaps)
            heaps[i] = 1.0  # the integral is linear in each heap
            heaps[i] = share / (1 - share) * without / (_integral(model.noise, heaps) - without)
    return model._replace(heaps=heaps)


def _newton(x: Floats, model: _Model) -> _Model:
    """The best facets for this noise and these heaps."""
    k, counts, noise = len(x), x.shape[1] * model.filling, model.noise
    steps = closed_steps(k)
    cost, nears = _cost(x, model)
    for _ in range(60):
        simplex = dual(model.facets)
        gradient, curvatures = -simplex, []
        for i, (near, heap) in enumerate(zip(nears, model.heaps, strict=True)):
            pull = (1 - heap * near.z) / (near.ratio + heap)
            weight = np.minimum(pull * (pull + near.z) + heap / (near.ratio + heap), 1)
            gradient[i] -= near.x @ pull / (counts[i] * noise[i])
            curvatures.append((near.x * weight) @ near.x.T / (counts[i] * noise[i] ** 2))
        of_volume = np.einsum("ib,ja->iajb", simplex, simplex).reshape(k * k, k * k)
        values, vectors = np.linalg.eigh(steps.T @ (block_diag(*curvatures) + of_volume) @ steps)
        slope = vectors.T @ steps.T @ gradient.ravel()
        move = -slope / np.maximum(np.abs(values), 1e-3)  # downhill even at a saddle
        if (gain := -slope @ move) < 1e-3 * noise.min():
            break
        change = (steps @ vectors @ move).reshape(k, k).T
        longest = min(1.0, 0.5 / float(np.linalg.norm(simplex @ change, 2)))  # it must not flip
        for length in longest / 3.0 ** np.arange(20):
            trial = model._replace(facets=model.facets + length * change)
            trial_cost, nears = _cost(x, trial)
            if trial_cost < cost - 1e-4 * length * gain:
                model, cost = trial, trial_cost
                break
        else:
            break
    return model
