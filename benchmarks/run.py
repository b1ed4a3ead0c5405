"""Time spectraqc beside a peer, in one process and on one input, and check that they agree.

    python benchmarks/run.py [--json] [NAME ...]

`ratio` is the peer's median time over ours, so above 1 means that we are faster.
"""

import argparse
import json
import sys
from contextlib import redirect_stdout
from importlib import import_module
from pathlib import Path

# A case is a module whose run() returns the seconds `ours` and `peer`, and any other figures.
CASES = {
    path.stem.replace("_", "-"): f"cases.{path.stem}"
    for path in sorted(Path(__file__).with_name("cases").glob("*.py"))
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of: {', '.join(CASES)}")
    parser.add_argument("--json", action="store_true", help="one JSON object a line")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(CASES):
        parser.error(f"no such case: {', '.join(sorted(unknown))}")
    for name in arguments.names or CASES:
        with redirect_stdout(sys.stderr):  # some peers print
            result = import_module(CASES[name]).run()
        ours, peer = result.pop("ours"), result.pop("peer")
        if arguments.json:
            line = {"name": name, "ours": ours, "peer": peer, "ratio": peer / ours, **result}
            print(json.dumps(line), flush=True)
            continue
        print(
            f"{name}: ours {ours * 1e3:.4g} ms, peer {peer * 1e3:.4g} ms, ratio {peer / ours:.2f}"
        )
        for key, value in result.items():
            print(f"    {key}: {value:.3g}" if isinstance(value, float) else f"    {key}: {value}")


if __name__ == "__main__":
    main()
