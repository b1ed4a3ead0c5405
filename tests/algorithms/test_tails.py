import numpy as np
import pytest
from scipy import stats

from spectraqc.algorithms.tails import upper_quantile


@pytest.mark.parametrize("law", [stats.expon(), stats.chi2(5), stats.chi(20)])
def test_a_level_beyond_the_sample_is_exceeded_about_as_often_as_was_asked(law):
    samples = law.rvs((300, 150), random_state=0)
    shares = law.sf([upper_quantile(each, 0.003) for each in samples])
    assert 0.001 < shares.mean() < 0.006


def test_a_level_within_the_sample_is_its_own_quantile():
    assert upper_quantile(np.arange(101.0), 0.4) == 60
    assert upper_quantile(np.array([3.0]), 0.01) == 3
