"""The endurance trials, run small. What each demands is in benchmarks/trials."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[1] / "benchmarks" / "endurance.py"
TRIALS = [
    "full-disk",
    "locked-record",
    "damaged-record",
    "stalled-subscriber",
    "flood",
    "jumping-clock",
    "read-only-install",
    "kills",
    "million",
]


@pytest.fixture(scope="module")
def outcomes(request):
    """One command for all the trials that are selected, since it takes seconds to start."""
    items = [item for item in request.session.items if item.path == request.path]
    names = [item.callspec.params["name"] for item in items]
    command = [sys.executable, SCRIPT, "--short", "--json", *names]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as trials:
        yield map(json.loads, trials.stdout)
        trials.terminate()


@pytest.mark.parametrize("name", TRIALS)
def test_the_station_endures(outcomes, name):
    outcome = next(each for each in outcomes if each["name"] == name)
    assert outcome["passed"], outcome["error"]
    assert outcome["decisions"] > 0
