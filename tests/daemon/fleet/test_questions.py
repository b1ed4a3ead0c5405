"""Questions across sites."""

from collections import defaultdict

import numpy as np
import pytest

from histories import History
from rows import entries, event
from samples import library, materials, write_table
from spectraqc.daemon.records.store.entries import read_decision
from spectraqc.daemon.workflows.drift.watch import DriftWatch
from spectraqc.methods.imaging import build_kiosk
from spectraqc.simulator.imaging import ACTIVE, Imager, genuine, pure_spectra, suspect

pytestmark = pytest.mark.fleet


def delivery(lot, material, supplier):
    return event("delivery_opened", lot=lot, material=material, supplier=supplier)


def test_a_lot_and_a_supplier_are_followed_across_sites(enrolled, cli):
    dock, quay = enrolled("dock").offline(), enrolled("quay").offline()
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


def test_a_damaged_delivery_is_named_and_never_passed_over(centre, enrolled, cli):
    dock = enrolled("dock").offline()
    dock.write(delivery("24A", "Caffeine", "Acme"), dock.decide(lot="24A", identity="Lactose"))
    assert cli("centre", "push", dock.path).status == 0
    centre.tamper("UPDATE events SET detail = '{}'")
    assert cli("centre", "lot", "24A").refused("Event 1 of dock is damaged")


def test_drift_at_the_centre_is_the_drift_at_the_station(enrolled, cli):
    press, rng = enrolled("press").offline(), np.random.default_rng(0)
    press.write(event("started"))
    for name, step in (("steady", 0), ("drifting", 2)):
        values = 50 + rng.normal(0, 0.3, 40) + step * (np.arange(40) >= 30)
        units = [press.decide(instrument=name, value=value) for value in values.tolist()]
        watch = DriftWatch(25)
        for unit in units:
            test = read_decision(defaultdict(lambda: None, unit.row))
            press.write(unit, *entries(watch.events_after(test)))
    assert cli("centre", "push", press.path).status == 0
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


def test_a_fake_is_matched_to_its_source_at_another_kiosk(enrolled, cli):
    imager, rng = Imager(lines=48, samples=56), np.random.default_rng(0)
    standards = imager.references(rng)
    scans = ((imager.scan([genuine(rng)], rng), standards) for _ in range(32))
    method = build_kiosk(scans, pure_spectra(imager.axis), ACTIVE)
    for kiosk in (enrolled("port"), enrolled("airport")):
        history = History(kiosk, method)
        for number in (1, 2, 3, 4):  # a genuine one, and one from each of three workshops
            cube = imager.scan([suspect(number, rng)], rng)
            history.add(cube, standards.reference, standards.dark, sample_id=str(number))
        assert cli("centre", "push", history.write().path).status == 0
    assert cli("centre", "cases", "port", "1").refused("no suspect tablet")
    for source in "234":
        found = cli("centre", "cases", "port", source, "--json").lines
        assert [(each["station"], each["sample_id"]) for each in found] == [("airport", source)]


def test_a_supplier_comes_from_a_delivery_or_from_a_column(enrolled, cli):
    dock = enrolled("dock")
    write_table(dock.folder / "drums.csv", materials(3, seed=1)[1][:3], Supplier=["Acme", "B", ""])
    dock.add("replay", library(), files=["drums.csv"], mode="triggered").serve()
    booking = ("--material", "alpha", "--lot", "24A", "--containers", 1, "--supplier", " ACME ")
    assert cli("delivery", "open", dock.path, *booking).status == 0
    for labels in ((), (), ("--lot", "24A", "--container", 1)):
        assert cli("measure", dock.path, *labels).status == 0
    assert cli("centre", "push", dock.path).status == 0
    lots = cli("centre", "supplier", "acme", "--json").lines
    assert [(each["lot"], each["pass"]) for each in lots] == [(None, 1), ("24A", 1)]
