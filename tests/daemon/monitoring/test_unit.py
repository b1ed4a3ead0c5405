"""`service unit`."""

import os
import shutil
import subprocess
import sys

import pytest

from stations import Bench


@pytest.fixture
def awkward(tmp_path):
    folder = tmp_path / 'dock "1" 100%h $HOME é'
    folder.mkdir()
    bench = Bench(folder).add("replay", folder / "m.sqm")
    return bench.set("station", name="dock\nUser=root %n\\").set("seals", folder="seals")


def test_paths_and_names_stay_text(cli, awkward, tmp_path):
    result = cli("service", "unit", awkward.path, "--user", "nobody", "--watchdog", 45)
    folder = f'{tmp_path}/dock \\"1\\" 100%%h $HOME é'
    assert set(result.out.splitlines()) >= {
        "Type=notify",
        "WatchdogSec=45",
        "User=nobody",
        "Description=spectraqc (dock User=root %%n\\)",
        f'ExecStart="{sys.executable}" -P -m spectraqc.cli run '
        f'"{folder.replace("$", "$$")}/station.toml"',
        f'ReadWritePaths="{folder}/data"',
        f'ReadWritePaths="-{folder}/seals"',
        "CapabilityBoundingSet=",
    }
    assert "Make it first" in result.err


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd-analyze")
def test_systemd_reads_the_unit_as_it_was_meant(cli, awkward, tmp_path):
    unit = tmp_path / "dock.service"
    unit.write_text(cli("service", "unit", awkward.path, "--user", "daemon").out, "utf-8")

    def verify(level):
        command, env = ["systemd-analyze", "verify", unit], {"SYSTEMD_LOG_LEVEL": level}
        return subprocess.run(
            command, env=os.environ | env, capture_output=True, text=True, check=True, timeout=60
        )

    assert "dock.service" not in verify("info").stderr
    understood = verify("debug").stdout
    assert f"ReadWritePaths: {awkward.data} -{awkward.folder}/seals" in understood
    assert "PrivateDevices: no" in understood
    assert "DeviceAllow" not in understood


def test_a_low_port_brings_the_one_capability(cli, awkward):
    unit = cli("service", "unit", awkward.set("console", port=443).path).out
    assert "AmbientCapabilities=CAP_NET_BIND_SERVICE" in unit


def test_what_a_unit_cannot_hold_is_refused(cli, awkward):
    assert cli("service", "unit", awkward.path, "--user", "a\nExecStart=b").refused("--user")
    odd = awkward.path.rename(awkward.folder / "two\nlines.toml")
    assert cli("service", "unit", odd).refused("cannot name")
