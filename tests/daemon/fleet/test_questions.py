"""Questions across sites."""

import json

import numpy as np
import pytest

from samples import assay, blends, library, materials, write_table
from spectraqc.daemon.records.entries import event
from spectraqc.methods.imaging import build_kiosk
from spectraqc.simulator.imaging import ACTIVE, GENUINE, Imager, genuine, pure_spectra
from stations import eventually

pytestmark = pytest.mark.fleet


def delivery(lot, material, supplier):
    return event("delivery_opened", lot=lot, material=material, supplier=supplier)


def test_a_lot_and_a_supplier_are_followed_across_sites(site, cli):
    dock, quay = site("dock").offline(), site("quay").offline()
    signature = {"name": "ada", "authenticated": True, "time_utc": "2026-01-01T00:00:00Z"}
    resolved = {"new": "fail", "reason": "By HPLC.", "signature": signature}
    dock.write(
        delivery("24A", "Caffeine", "Acme  AG"),
        delivery("24A", "Lactose", "Other"),
        dock.decide(lot="24A", expected="Caffeine"),
        dock.decide("review", lot="24A", expected="Caffeine"),
        dock.decide(lot="24A", expected="Lactose"),
        dock.decide("review", lot="24A", purpose="collect"),
        event("review_resolved", subject="decision:2", **resolved),
        delivery("24A", "Caffeine", "Other"),
        dock.decide(lot="24A", expected="Caffeine"),
        delivery("25B", "Caffeine", "Acme AG"),
        dock.decide(lot="25B", identity="Lactose"),  # unclaimed, and so passed as what it is
    )
    quay.write(
        quay.decide(lot="24a", expected="caffeine", metadata={"Supplier": "ACME AG"}),
        quay.decide("review", lot="24a", expected="Caffeine"),
    )
    for each in (dock, quay):
        assert cli("centre", "push", each.path).status == 0

    found = cli("centre", "lot", "24a", "--material", "caffeine", "--json").lines
    assert [(e["station"], e["seq"], e["outcome"], e["supplier"]) for e in found] == [
        ("dock", 1, "pass", "Acme  AG"),
        ("dock", 2, "fail", "Acme  AG"),
        ("dock", 5, "pass", "Other"),
        ("quay", 1, "pass", "ACME AG"),
        ("quay", 2, "review", None),
    ]
    assert "resolved as fail by ada: By HPLC." in cli("centre", "lot", "24A").out
    assert cli("centre", "lot", "24A", "--material", "Lactose").status == 0
    assert cli("centre", "lot", "24%").refused("no test of lot")
    lots = cli("centre", "supplier", "acme ag", "--json")
    assert lots.status == 1
    assert [(e["lot"], e["pass"], e["fail"], e["resolved"], e["stations"]) for e in lots.lines] == [
        ("24A", 2, 1, 1, ["dock", "quay"]),
        ("25B", 0, 1, 0, ["dock"]),
    ]


def test_drift_at_the_centre_is_the_drift_at_the_station(site, cli):
    press, rng = site("press", flush_s=80), np.random.default_rng(0)
    for name, step in (("steady", 0), ("drifting", 2)):
        percent = 50 + rng.normal(0, 0.3, 40) + step * (np.arange(40) >= 30)
        write_table(press.folder / f"{name}.csv", blends(percent, seed=step))
        press.add("replay", assay(), name, files=[f"{name}.csv"], drift_baseline=25)
    press.run_until_done()
    found = cli("centre", "drift", "--json")
    assert found.status == 1
    assert [(e["instrument"], e["in_control"]) for e in found.lines] == [
        ("drifting", False),
        ("steady", True),
    ]
    for each in found.lines:
        own = cli("drift", "show", press.path, "--instrument", each["instrument"], "--json").lines
        assert each["charts"]["assay"]["ewma"] == own[0]["charts"]["assay"]["ewma"]
        assert each["alarms"] == len(own[0]["alarms"])
    assert "press/drifting: OUT OF CONTROL" in cli("centre", "drift").out


def test_a_fake_is_matched_to_its_source_at_another_kiosk(site, cli):
    kiosks = [site(name, flush_s=80) for name in ("port", "airport")]
    rng, size = np.random.default_rng(0), {"lines": 64, "samples": 80}
    imager = Imager("staring", **size)
    scans = ((imager.scan([genuine(rng)], rng), imager.references(rng)) for _ in range(24))
    method = build_kiosk(scans, pure_spectra(imager.axis), ACTIVE)
    for seed, each in enumerate(kiosks):
        keys = {"imager": "staring", "mode": "continuous", "count": 7, "seed": seed, **size}
        each.add("simulated-imager", method, **keys).start("--until-done")
    assert [each.daemons[0].wait(200) for each in kiosks] == [0, 0]
    source = {
        (each.name, row["sample_id"]): json.loads(row["metadata"])["truth"]["source"]
        for each in kiosks
        for row in each.decisions()
    }
    links = []
    for (station, sample), own in source.items():
        if station == "port" and own == GENUINE:
            assert cli("centre", "cases", station, sample).refused("no suspect tablet")
        elif station == "port":
            nearest = cli("centre", "cases", station, sample, "--json").lines[:1]
            links += [(own, source[e["station"], e["sample_id"]], e["station"]) for e in nearest]
    assert sum(station == "airport" for *_, station in links) >= 3
    assert all(own == other for own, other, _ in links)


def test_a_supplier_comes_from_a_delivery_or_from_a_column(site, cli):
    dock = site("dock").simulator(auto_reference=True)
    labels, values = materials(1, seed=1)
    write_table(dock.folder / "drums.csv", values, material=labels, Supplier=["Acme", "", "Other"])
    dock.add("replay", library(), "files", files=["drums.csv"], expect_column="material").start()
    eventually(lambda: dock.count() == 3)
    booking = ("--material", "Caffeine", "--lot", "24A", "--containers", 1, "--supplier", " ACME ")
    assert cli("delivery", "open", dock.path, *booking).status == 0
    cli("measure", dock.path, "--instrument", "nir", "--lot", "24A", "--container", 1)
    assert cli("centre", "push", dock.path).status == 0
    lots = cli("centre", "supplier", "acme", "--json").lines
    assert [(each["material"], each["lot"]) for each in lots] == [
        ("alpha", None),
        ("Caffeine", "24A"),
    ]
