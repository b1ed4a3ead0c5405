"""The console's views of a record in which some events cannot be read."""

from contextlib import closing

import pytest

from histories import History
from rows import event
from samples import assay
from spectraqc.daemon.records.store.reader import open_record, select
from spectraqc.daemon.records.store.writer import Writer
from spectraqc.daemon.workflows.batches.line import line_view
from spectraqc.daemon.workflows.decision_detail import decision_detail
from spectraqc.daemon.workflows.methods import catalogue
from spectraqc.daemon.workflows.qualification.history import recent_qualifications


@pytest.fixture(params=["'['", "'{}'"])
def damage(request, bench):
    """Write a decision and these events, then spoil the events whose `seq` is given."""
    history = History(bench, assay())
    history.add_blends([50])
    history.write()
    with open_record(bench.data) as record:
        (decision,) = select(record, "decisions")

        def write(events, *spoilt):
            with closing(Writer(bench.data)) as writer:
                writer.append(events(decision))
            for seq in spoilt:
                bench.tamper(f"UPDATE events SET detail = {request.param} WHERE seq = {seq}")
            return record, decision

        yield write


def test_a_line_still_shows_its_results_and_lists_a_damaged_alarm(damage):
    def events(decision):
        name = decision["instrument"]
        return [
            event("charts_set", name, method_hash=decision["method_hash"]),
            event("batch_started", name),
            event("gap", name, lost=2),
            event("gap", name, lost=5),
        ]

    record, decision = damage(events, 1, 2, 3)
    line = line_view(record, decision["instrument"], decision["method_hash"], 10)
    assert [point["value"] for point in line["charts"]["assay"]["points"]] == [decision["value"]]
    assert (line["charts"]["assay"]["limits"], line["unmeasured"]) == (None, 5)
    assert [each["seq"] for each in line["alarms"]] == [4, 3]


def test_a_damaged_qualification_is_listed_with_no_verdict(damage):
    record, _ = damage(lambda _: [event("qualification", "nir", verdict="pass")] * 2, 2)
    listed = recent_qualifications(record, None, 10)
    assert [(each["seq"], each.get("verdict")) for each in listed] == [(2, None), (1, "pass")]


def activated(decision):
    digest = decision["method_hash"]
    return [
        event("started"),
        event("method_activated", "nir", subject=f"method:{digest}", name="Blend", new=digest),
    ]


def test_methods_are_listed_though_the_last_start_is_damaged(damage):
    record, _ = damage(activated, 1)
    (method,) = catalogue.listing(record, False)
    assert (method["name"], method["active_on"]) == ("Blend", ["nir"])


def test_a_decision_has_its_page_though_an_event_of_its_method_is_damaged(damage):
    record, decision = damage(activated, 2)
    detail = decision_detail(record, decision)
    assert (detail["value"], detail["method"]) == (decision["value"], None)
