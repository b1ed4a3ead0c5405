"""Put real daemons through what a station meets in years, and check their answers and records.

    python benchmarks/endurance.py [--json] [--short] [NAME ...]

The exit status is 1 if a trial fails. It needs Linux. See docs/endurance.md.
"""

import argparse
import json
import os
import signal
import sys
import tempfile
import time
import traceback
from importlib import import_module
from pathlib import Path

from trials import mounts
from trials.station import TrialStation

# A trial's run(station, short) returns its figures, or raises. The long trials are last.
TRIALS = (
    "full-disk",
    "locked-record",
    "damaged-record",
    "stalled-subscriber",
    "flood",
    "jumping-clock",
    "read-only-install",
    "kills",
    "million",
)


def attempt(name: str, short: bool) -> dict:
    started = time.monotonic()
    with (
        tempfile.TemporaryDirectory(prefix="endurance-") as folder,
        TrialStation(Path(folder)) as station,
    ):
        try:
            figures = import_module(f"trials.{name.replace('-', '_')}").run(station, short)
            outcome = {"passed": True, **figures}
        except Exception as error:
            print(traceback.format_exc(), station.stderr[-3000:], sep="\n", file=sys.stderr)
            outcome = {"passed": False, "error": f"{type(error).__name__}: {error}"}
    seconds, load = round(time.monotonic() - started, 1), round(os.getloadavg()[0], 1)
    return {"name": name, **outcome, "seconds": seconds, "load": load}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of: {', '.join(TRIALS)}")
    parser.add_argument("--json", action="store_true", help="one JSON object a line")
    parser.add_argument("--short", action="store_true", help="small, and with no test of speed")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(TRIALS):
        parser.error(f"no such trial: {', '.join(sorted(unknown))}")
    mounts.enter_own_namespace()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(2))  # and so end the daemons, and clean up
    failed = False
    for name in arguments.names or TRIALS:
        result = attempt(name, arguments.short)
        failed |= not result["passed"]
        if arguments.json:
            print(json.dumps(result), flush=True)
            continue
        print(f"{result.pop('name')}: {'passed' if result.pop('passed') else 'FAILED'}")
        print(*(f"    {key}: {value}" for key, value in result.items()), sep="\n", flush=True)
    sys.exit(failed)


if __name__ == "__main__":
    main()
