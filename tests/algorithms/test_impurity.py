import numpy as np
import pytest

from spectraqc.algorithms.impurity import Host, Variation, left_out_trials, signal_share
from spectraqc.algorithms.matching import Shortlister, centred_within, standardise
from spectraqc.algorithms.noise import white_noise


def varied(rng, count=12, bands=60):
    """Centred spectra of one host, which vary along two directions and by a little noise."""
    shape, *ways = standardise(rng.normal(size=(3, bands)))
    x = shape + 0.02 * rng.normal(size=(count, 2)) @ ways + rng.normal(0, 1e-3, (count, bands))
    x *= rng.uniform(0.5, 2, (count, 1))
    return x - x.mean(axis=1, keepdims=True), ways


def host_of(x, used=None):
    return Host(x, np.cumsum(x.mean(axis=0)), Variation.pooled(x, np.zeros(len(x), int)), used)


@pytest.mark.parametrize("seed", range(5))
def test_the_filter_removes_the_host_and_its_variation_and_keeps_what_is_new(seed):
    rng = np.random.default_rng(seed)
    x, ways = varied(rng)
    host = host_of(x)
    matrix = host.filter(np.eye(60))
    assert np.allclose(matrix, matrix.T)
    assert -1e-9 < np.linalg.eigvalsh(matrix).min() < np.linalg.eigvalsh(matrix).max() < 1 + 1e-9
    assert np.allclose(host.filter(host.shape), 0, atol=1e-9)
    assert host.gains(np.array(ways)).max() < 0.1
    others = standardise(rng.normal(size=(20, 60)))
    assert np.allclose(host.gains(others), np.diag(others @ matrix @ others.T))
    assert np.median(host.gains(others)) > 0.6


@pytest.mark.parametrize("share", [0.01, 0.1, 0.45])
@pytest.mark.parametrize("strength", [0.3, 4.0])
def test_the_share_of_an_exact_mixture_is_recovered(share, strength):
    rng = np.random.default_rng(0)
    host = host_of(varied(rng)[0])
    other = standardise(host.shape + rng.normal(0, 0.2, 60))
    filtered = host.filter(host.excess((1 - share) * host.shape + share * strength * other))
    amount = other @ filtered / host.gains(other[None])[0]
    assert signal_share(amount, other @ host.shape, strength) == pytest.approx(share)


def test_a_host_with_its_own_bands_sees_nothing_outside_them():
    x, used = varied(np.random.default_rng(0))[0], np.arange(60) < 40
    host = host_of(centred_within(x, used), used)
    spike = standardise(np.eye(60)[[50]])
    assert host.gains(spike)[0] < 1e-9
    assert np.allclose(host.filter(host.excess(centred_within(x + spike, used)))[:, 40:], 0)


def test_a_spectrum_has_no_say_in_the_filter_that_tries_it():
    x = varied(np.random.default_rng(0))[0]
    x[0] += 0.5 * np.linalg.norm(x[0]) * standardise(np.eye(60)[7])
    member, folds = np.zeros(12, int), np.arange(12) % 4
    residuals = left_out_trials(x, np.cumsum(x, axis=1), member, folds, {}).residuals
    assert residuals[0] > 0.3
    assert np.median(residuals) < 0.05


@pytest.mark.parametrize("seed", range(5))
def test_a_weighted_search_misses_nothing_that_a_full_one_finds(seed):
    rng = np.random.default_rng(seed)
    rows, x, weights = rng.normal(size=(3000, 80)), rng.normal(size=80), rng.uniform(1, 9, 3000)
    exact = weights * np.corrcoef(x, rows)[0, 1:]
    for least in (2.0, 99.0):
        found = Shortlister(rows).search_weighted(x, weights, least)
        assert {exact.argmax(), *np.flatnonzero(exact >= least)} <= set(found)
        assert len(found) < 100


def test_white_noise_is_measured_under_bands_and_a_spike():
    rng, t = np.random.default_rng(0), np.arange(2000)
    values = np.sin(t / 30) + rng.normal(0, np.where(t < 1000, 1e-3, 1e-2))
    values[500] += 1
    noise = white_noise(values)
    assert np.median(noise[:980]) == pytest.approx(1e-3, rel=0.15)
    assert np.median(noise[1020:]) == pytest.approx(1e-2, rel=0.15)
    assert noise[500] < 4e-3
