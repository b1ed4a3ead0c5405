"""Replay and re-analysis know every reason that the station gives without asking a method.

If one were missed, a re-analysis could pass a sample that the station had vetoed.
"""

import ast
from pathlib import Path

from spectraqc.daemon.records.queries.replay import STATION_FAULTS

DAEMON = Path(__file__).parents[2] / "daemon"
NOT_OF_TESTS = {"collected", "standard"}  # whose decisions have another `purpose`
# These read a recorded reason back, or give a reason to a batch and not to a decision.
NOT_NEW_REASONS = ("records/", "workflows/batches/", "workflows/cases/")


def codes_in(path):
    """The code of each `Reason` that a module makes, or the place of one that is no literal."""
    for call in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(call, ast.Call) and ast.unparse(call.func).split(".")[-1] == "Reason":
            code = next(iter([*call.args, *(k.value for k in call.keywords if k.arg == "code")]), 0)
            yield code.value if isinstance(code, ast.Constant) else f"{path.name}:{call.lineno}"


def test_the_stations_faults_are_exactly_the_reasons_that_the_daemon_makes():
    modules = [
        DAEMON.parent / "methods" / "judging.py",
        *(
            path
            for path in DAEMON.rglob("*.py")
            if not path.relative_to(DAEMON).as_posix().startswith(NOT_NEW_REASONS)
        ),
    ]
    assert {code for path in modules for code in codes_in(path)} - NOT_OF_TESTS == STATION_FAULTS
