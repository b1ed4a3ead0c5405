"""Image cubes, through the running daemon."""

import json
import shutil
from functools import cache

import numpy as np
import pytest

from samples import library
from spectraqc.algorithms import Axis, Cube
from spectraqc.daemon.pipeline.stream.assembly import Assembler
from spectraqc.daemon.pipeline.stream.receiver import ReceivedMessage
from spectraqc.daemon.protocol.frames import Frame, Plane, ScanEnd, pack
from spectraqc.daemon.records.store.raw_data import RawData
from spectraqc.daemon.records.store.reader import open_record
from spectraqc.drivers.driver import Scan
from spectraqc.drivers.formats import Dataset
from spectraqc.drivers.formats.interchange import write_envi
from spectraqc.methods.imaging import build_kiosk
from spectraqc.simulator.imaging import ACTIVE, GENUINE, Imager, genuine, pure_spectra, suspect

SIZE = {"lines": 64, "samples": 80}
CUBE = Cube(np.arange(60, dtype=">u2").reshape(3, 4, 5), Axis(range(5)), "counts")


@cache
def kiosk(kind):
    rng, imager = np.random.default_rng(0), Imager(kind, **SIZE)
    scans = ((imager.scan([genuine(rng)], rng), imager.references(rng)) for _ in range(24))
    return build_kiosk(scans, pure_spectra(imager.axis), ACTIVE)


def imager(bench, kind="staring", **settings):
    return bench.add("simulated-imager", kiosk(kind), imager=kind, **SIZE, **settings)


def messages(along):
    scan = Scan.of(CUBE, along)
    layout, buffers = pack(scan)
    planes = [
        ReceivedMessage(Plane(index=i), [plane.astype("<u2").tobytes()])
        for i, plane in enumerate(scan.planes)
    ]
    return [
        ReceivedMessage(Frame(role="sample", layout=layout, along=along), buffers),
        *planes,
        ReceivedMessage(ScanEnd(), []),
    ]


@pytest.mark.parametrize("along", ["band", "line"])
@pytest.mark.parametrize(
    "damage",
    [
        lambda m: m[:2] + m[3:],
        lambda m: [*m[:2], m[1], *m[3:]],
        lambda m: [*m[:2], ReceivedMessage(m[2].message, [b"xx"]), *m[3:]],
        lambda m: m[:-1],
    ],
    ids=["lost", "repeated", "short", "unended"],
)
def test_a_partial_cube_is_invalid_and_the_next_is_clean(along, damage):
    partial, whole = Assembler().feed([*damage(messages(along)), *messages(along)])
    assert (partial.signal, partial.fault.code) == (None, "partial_cube")
    np.testing.assert_array_equal(whole.signal.values, CUBE.values)


def test_an_absurd_cube_is_refused_before_it_is_allocated():
    frame, buffers = messages("line")[0]
    huge = frame.model_copy(
        update={"layout": frame.layout.model_copy(update={"shape": (10**6, 10**6, 5)})}
    )
    (capture,) = Assembler().feed([ReceivedMessage(huge, buffers)])
    assert "at most 2 GiB" in capture.fault.message


@pytest.mark.parametrize("kind", ["staring", "line-scan"])
def test_fakes_are_caught_and_linked_to_their_source_across_a_restart(cli, bench, kind):
    imager(bench, kind, mode="continuous", count=7).run_until_done()
    bench.path.write_text(bench.path.read_text().replace("count = 7", "count = 14"))
    rows = bench.run_until_done()
    source = {row["sample_id"]: json.loads(row["metadata"])["truth"]["source"] for row in rows}
    assert [row["verdict"] == "pass" for row in rows] == [
        each == GENUINE for each in source.values()
    ]
    links = [
        (source[row["sample_id"]], source[cases[0]["sample_id"]])
        for row in rows[7:]
        if (cases := json.loads(row["scores"]).get("similar_cases"))
    ]
    assert len(links) >= 3
    assert all(own == other for own, other in links)
    assert cli("records", "replay", bench.path, "--json").lines == [
        {"replayed": 14, "differences": 0}
    ]


def test_a_scan_that_breaks_off_is_recorded_as_invalid(bench):
    faults = [
        {"at": at, "kind": kind}
        for at, kind in enumerate(["abort", "disconnect", "crash", "empty"], 1)
    ]
    rows = imager(bench, mode="continuous", count=5, faults=faults).run_until_done()
    assert [row["codes"] for row in rows[:3]] == [["partial_cube"]] * 3
    assert [row["verdict"] == "invalid" for row in rows] == [True] * 4 + [False]


def test_each_tablet_is_answered_and_the_cube_is_kept_and_guarded(cli, bench):
    imager(bench, tablets=2).start()
    result = cli("measure", bench.path, "--sample-id", "bag", "--json")
    assert [line["sample_id"] for line in result.lines] == ["bag#1", "bag#2"]
    cli("case", bench.path, "bag#2", "--report", bench.folder / "case.html")
    assert result.lines[1]["hash"] in (bench.folder / "case.html").read_text("utf-8")
    cli("records", "backup", bench.path, "-o", bench.folder / "safe" / "records.db")
    bench.kill()

    (bench.data / "cubes" / f"{bench.decisions()[0]['cube_hash']}.npy").write_bytes(b"other")
    assert "cube of decision 1" in cli("records", "verify", bench.path).out
    shutil.rmtree(bench.data)
    (bench.folder / "safe").rename(bench.data)
    assert cli("records", "verify", bench.path).status == 0


@pytest.mark.parametrize("driver", ["folder", "replay"])
def test_whole_cubes_from_files_use_their_own_references_and_no_others(bench, driver):
    rng, camera, inbox = np.random.default_rng(1), Imager(**SIZE), bench.folder / "in"
    good = camera.scan([genuine(rng)], rng)
    cubes = {
        "a": good,
        "WHITEREF_a": camera.white(rng),
        "DARKREF_a": camera.dark(rng),
        "b": camera.scan([suspect(1, rng)], rng),
    }
    for name, cube in cubes.items():
        write_envi(Dataset(cube, inbox, "simulated", [name] * (64 * 80)), inbox / f"{name}.hdr")
    settings = (
        {"folder": "in", "settle_s": 0, "give_up_s": 0} if driver == "folder" else {"files": ["in"]}
    )
    rows = bench.add(driver, kiosk("staring"), **settings).run_until_done()
    assert [(row["sample_id"], row["verdict"], row["codes"]) for row in rows] == [
        ("a", "pass", []),
        ("b", "invalid", ["no_reference"]),
    ]
    with open_record(bench.data) as record:
        np.testing.assert_array_equal(RawData(record).signal(rows[0]).values, good.values)


def test_a_method_for_spectra_does_not_pass_an_image(bench):
    (row,) = bench.add(
        "simulated-imager", library(), mode="continuous", count=1, **SIZE
    ).run_until_done()
    assert (row["verdict"], row["codes"]) == ("invalid", ["wrong_kind"])
