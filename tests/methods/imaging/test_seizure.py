import runpy
from pathlib import Path


def test_a_simulated_seizure_is_stopped_and_traced():
    benchmark = runpy.run_path(Path(__file__).parents[3] / "benchmarks" / "seizure.py")
    result = benchmark["trial"](seed=1, lines=64, samples=80)
    assert (result["fakes"], result["fakes_passed"]) == (55, 0)
    assert result["genuine_passed"] >= 0.95 * result["genuine"]
    assert min(result["rand_index"], result["rand_index_without_genuine"]) >= 0.9
    assert result["linked_to_their_source"] >= 0.9 * result["fakes_with_an_earlier_case"]
    assert result["linked_to_another"] == 0
