"""An event that cannot be read is shown as damage. It hides no page, and earns no pass."""

from contextlib import closing

import pytest

from histories import History
from rows import event
from samples import assay
from scopes import words
from spectraqc.daemon.records.queries.resolutions import resolution, with_resolution
from spectraqc.daemon.records.queries.trail import trail_event
from spectraqc.daemon.records.reports.certificate import certificate
from spectraqc.daemon.records.store.entries import DamagedEventError, Entry
from spectraqc.daemon.records.store.reader import open_record, select
from spectraqc.daemon.records.store.writer import Writer


@pytest.fixture(params=["'['", "'{}'", "'[1]'", "json_set(detail, '$.signature', 5)"])
def record(request, bench):
    """Decision 2 is a review. Event 1 resolved it as a pass, and has since been damaged."""
    history = History(bench, assay())
    history.add_blends([50])
    (row,) = history.write().query("SELECT * FROM decisions")
    with closing(Writer(bench.data)) as writer:
        (review,) = writer.append([Entry("decisions", {**row, "verdict": "review"})])
        resolved = {"new": "pass", "signature": {"signed_hash": review["hash"]}}
        writer.append([event("review_resolved", subject="decision:2", **resolved)])
    with open_record(bench.data) as record:
        assert resolution(record, review)["verdict"] == "pass"
        bench.tamper(f"UPDATE events SET detail = {request.param}")
        yield record


def test_a_damaged_resolution_leaves_a_review_and_is_marked_wherever_it_is_shown(record):
    (review,), (damaged,) = select(record, "decisions", seq=2), select(record, "events")
    listed = with_resolution(record, review)
    assert (listed["verdict"], listed["resolution"]) == ("review", None)
    with pytest.raises(DamagedEventError, match="Event 1"):
        resolution(record, review)
    assert trail_event(record, damaged)["kind"] == "review_resolved"
    text = words(certificate(record, 2, "Dock 1").html())
    assert "ALTERED. These do not match their hashes: event 1." in text
    assert "Event 1 is damaged" in text
    assert "Resolved as" not in text
    assert "Nobody has signed" not in text


def test_doctor_finds_a_record_that_has_lost_its_head(bench, cli):
    History(bench, assay()).write().tamper("DELETE FROM head")
    assert "lost its head" in cli("doctor", bench.path, "--json").lines[0]["problem"]
