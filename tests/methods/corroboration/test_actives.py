import numpy as np
import pytest
from scipy.signal import savgol_filter

from samples import write_table
from spectraqc.algorithms import InputError
from spectraqc.methods.corroboration.actives import search_actives

ACTIVES = ["Allopurinol", "Aspirin", "Caffeine", "Orciprenaline"]
FILLERS = ["Lactose monohydrate", "Starch"]
ALL = ACTIVES + FILLERS


def tablet(active, share):
    return {active: share, "Starch": 0.1, "Lactose monohydrate": 0.9 - share}


def test_it_correlates_second_derivatives_from_2000_to_2400_nm(measure):
    sample, pure = measure(tablet("Aspirin", 0.6)), measure(*ACTIVES, seed=1)
    (found,) = search_actives(sample, pure, ACTIVES)
    both = savgol_filter([sample.values[0, 450:651], pure.values[1, 450:651]], 11, 2, deriv=2)
    assert found.best == "Aspirin"
    assert found.candidates[0]["correlation"] == pytest.approx(np.corrcoef(both)[0, 1])


def test_taking_the_excipients_out_uncovers_a_weak_active(measure):
    sample, pure = measure(tablet("Caffeine", 0.15)), measure(*ALL, seed=1)
    assert search_actives(sample, pure, ALL)[0].best == "Lactose monohydrate"
    assert search_actives(sample, pure, ALL, excipients=FILLERS)[0].best == "Caffeine"


def test_a_placebo_and_an_active_with_no_pure_spectrum_are_not_named(measure):
    """Cimetidine was Khan's control too."""
    samples = measure(tablet("Caffeine", 0), tablet("Cimetidine", 0.4))
    placebo, control = search_actives(samples, measure(*ALL, seed=1), ALL, excipients=FILLERS)
    assert (placebo.best, control.best) == (None, None)
    assert "may be no active" in placebo.notes[0]


def test_a_tablet_of_a_shorter_range_is_compared_where_it_has_bands(measure):
    (found,) = search_actives(measure("Caffeine", nm=(900, 1801, 4.0)), measure(*ALL), ALL)
    assert (found.best, found.scores["ranges"]) == ("Caffeine", [(1100, 1800)])


def test_excipients_must_be_known_and_leave_a_candidate(measure):
    pure = measure(*FILLERS)
    with pytest.raises(InputError, match="Did you mean 'Starch'"):
        search_actives(pure, pure, FILLERS, excipients=["Strach"])
    with pytest.raises(InputError, match="no active"):
        search_actives(pure, pure, FILLERS, excipients=FILLERS)


def test_the_command(cli, measure, tmp_path):
    pure, samples = measure(*ALL), measure(tablet("Aspirin", 0.3), "Starch")
    samples.values[1, 500] = np.nan
    library = write_table(tmp_path / "pure.csv", pure.values, pure.axis.values, sample_id=ALL)
    table = write_table(tmp_path / "t.csv", samples.values, samples.axis.values)
    arguments = "actives", table, "--pure", library, "--excipient", "lactose monohydrate"
    found, broken = cli(*arguments, "--json").lines
    assert (found["verdict"], found["best"], broken["verdict"]) == (None, "Aspirin", "invalid")
    assert "no release test" in cli(*arguments).out
