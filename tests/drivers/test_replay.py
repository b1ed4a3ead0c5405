from contextlib import suppress

import numpy as np

from interchange_files import envi
from samples import materials, write_table
from spectraqc.drivers.driver import Exhausted, Role
from spectraqc.drivers.replay import ReplayDriver, ReplaySettings


def opened(path, history=(), **settings):
    driver = ReplayDriver(
        ReplaySettings(name="r", driver="replay", method="m", files=[path], **settings)
    )
    driver.open(set(history), until_done=False)
    return driver


def drain(driver):
    readings = []
    with suppress(Exhausted):
        while True:
            readings.append(driver.acquire(None))
    return readings


def test_a_file_that_grew_and_was_sorted_gives_only_its_new_rows(tmp_path):
    values, path = materials(2, seed=0)[1], tmp_path / "t.csv"
    first = drain(opened(write_table(path, values[:4], sample_id=list("abcd"))))
    write_table(path, values[::-1], sample_id=list("fedcba"))
    assert [r.sample_id for r in drain(opened(path, [r.key for r in first]))] == ["f", "e"]


def test_identical_rows_are_each_taken_once(tmp_path):
    path = write_table(tmp_path / "t.csv", np.ones((3, 200)), sample_id=["same"] * 3)
    first = drain(opened(path))
    assert len(first) == 3
    assert len(drain(opened(path, [first[0].key]))) == 2


def test_a_reference_is_the_mean_of_its_rows_in_the_samples_order(tmp_path):
    samples = write_table(tmp_path / "t.csv", [[1, 2, 3]], x=[10, 20, 30])
    white = write_table(tmp_path / "w.csv", [[30, 20, 10], [50, 40, 30]], x=[30, 20, 10])
    driver = opened(samples, reference=white)
    assert driver.capture(Role.REFERENCE).values.tolist() == [20, 30, 40]
    assert driver.acquire(None).signal.kind == "counts"


def test_the_station_s_full_scale_and_reference_go_before_a_cube_s_own(tmp_path):
    def cube(name, values):
        return envi(tmp_path / name, np.array(values, "<u2"), "bil")

    scan = cube("s.hdr", np.ones((3, 2, 2)))
    cube("WHITEREF_s.hdr", [[[9, 4095], [9, 9]], [[9, 4001], [9, 9]]])
    own = opened(scan, full_scale=4095).acquire(None).references
    assert (own.full_scale, own.reference.tolist()) == (4095, [[9, 4095], [9, 9]])
    driver = opened(scan, reference=cube("given.hdr", [[[10, 10], [20, 20]]] * 2))
    assert driver.capture(Role.REFERENCE).values.tolist() == [[10, 10], [20, 20]]
    assert driver.acquire(None).references is None
