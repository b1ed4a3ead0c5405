"""The command line's way to the daemon: what it may import, and what that loads."""

import subprocess
import sys
import tomllib
from contextlib import closing
from pathlib import Path

import pytest

from spectraqc.algorithms.errors import InputError
from spectraqc.daemon.front.control import checked, commands
from spectraqc.daemon.protocol.events.work import ChartsReset
from spectraqc.daemon.records.store.entries import entry_of
from spectraqc.daemon.records.store.writer import Writer

ROOT = Path(__file__).parents[2]


def test_the_import_contract_forbids_every_part_of_the_daemon_but_its_front():
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    (own,) = (c for c in contracts["contracts"] if c.get("source_modules") == ["spectraqc.cli"])
    parts = {path.stem for path in (ROOT / "daemon").glob("[a-z]*.py")}
    parts |= {path.parent.name for path in (ROOT / "daemon").glob("*/__init__.py")}
    forbidden = {name.removeprefix("spectraqc.daemon.") for name in own["forbidden_modules"]}
    assert parts - forbidden == {"front"}


def test_the_front_loads_no_slow_library_and_no_optional_extra_until_one_is_needed():
    names = ("control", "station", "work", "records", "integrity", "centre")
    imports = "; ".join(f"import spectraqc.daemon.front.{name}" for name in names)
    script = f"import sys; {imports}; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert not loaded & {"numba", "scipy", "matplotlib", "psycopg", "asyncua", "distributed"}


def test_a_bad_field_of_a_command_is_refused_by_its_name():
    with pytest.raises(InputError, match=r"^gtin: this is not a GTIN"):
        checked(commands.OpenDelivery, material="Talc", lot="L1", containers=2, gtin="123")


def test_the_trail_lists_past_a_damaged_event_and_then_exits_with_an_error(cli, bench):
    bench.add("replay", bench.folder / "unused.sqm").data.mkdir()
    resets = [ChartsReset(instrument="nir", operator="ada", reason=why) for why in ("One", "Two")]
    with closing(Writer(bench.data)) as writer:
        writer.append([entry_of(event) for event in resets])
    assert cli("records", "audit", bench.path).status == 0
    bench.tamper("UPDATE events SET detail = '{' WHERE seq = 1")
    result = cli("records", "audit", bench.path)
    assert (result.status, "why: Two" in result.out) == (2, True)
    assert "An event is damaged. Run `records verify`." in result.err
