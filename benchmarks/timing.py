"""The timing loop that the cases share."""

import statistics
import time
from collections.abc import Callable


def time_in_turns(
    turns: int = 5, seconds: float = 1.0, **runners: Callable[[], object]
) -> dict[str, float]:
    """Return the median seconds of each runner under sustained load.

    Each runs back to back for `seconds` at a time. They take turns, so that a busy machine
    slows them all alike.
    """
    times: dict[str, list[float]] = {name: [] for name in runners}
    for _ in range(turns):
        for name, runner in runners.items():
            end = time.perf_counter() + seconds
            while (start := time.perf_counter()) < end:
                runner()
                times[name].append(time.perf_counter() - start)
    return {name: statistics.median(each) for name, each in times.items()}
