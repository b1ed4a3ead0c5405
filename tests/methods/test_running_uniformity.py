import numpy as np
import pytest

from spectraqc.config.uniformity import UniformityRule
from spectraqc.methods.running_uniformity import RunningUniformity
from spectraqc.methods.uniformity import judge_uniformity


@pytest.mark.parametrize("large", [{}, {"k": 2.15, "c2": 1}, {"c1": 6, "c2": 1}])
def test_a_growing_batch_is_judged_as_all_its_units_would_be(large):
    rng, verdicts = np.random.default_rng(0), set()
    for _ in range(40):
        rule = UniformityRule(label_claim=250, target=rng.choice([97, 100, 104]), **large)
        results = 2.5 * rng.normal(rng.uniform(95, 106), rng.uniform(1, 6), 400)
        results[rng.integers(30, 400, 3)] = 2.5 * rng.choice([74.5, 100, 100, 125.5], 3)
        running = RunningUniformity(rule)
        for n, result in enumerate(results.tolist(), 1):
            running.add(result)
            if n in (1, 10, 30, 99, 100, 101, 250, 400):
                got, wanted = running.judge(), judge_uniformity(results[:n], rule)
                assert (got.verdict, got.stage, got.units) == (
                    wanted.verdict,
                    wanted.stage,
                    wanted.units,
                )
                assert [r.message for r in got.reasons] == [r.message for r in wanted.reasons]
                for name in ("acceptance_value", "mean", "sd", "reference_value", "unit_limits"):
                    assert getattr(got, name) == pytest.approx(getattr(wanted, name))
                if n > 1:
                    mean, sd = results[:n].mean() / 2.5, results[:n].std(ddof=1) / 2.5
                    off = abs(mean - np.clip(mean, 98.5, max(101.5, rule.target)))
                    value = off + (2.4 if n < 30 else 2.0) * sd
                    assert running.acceptance_value() == pytest.approx(value)
        verdicts.add(got.verdict)
    assert len(verdicts) > 1
