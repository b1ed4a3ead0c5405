"""What the workflows make of a record's rows, which are written here with no daemon."""

from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest

from histories import History
from rows import event
from samples import AXIS, batch, pure, scans
from spectraqc.algorithms import InputError, Spectrum
from spectraqc.config.uniformity import UniformityRule
from spectraqc.daemon.records.queries.retests import not_passed, related
from spectraqc.daemon.records.queries.spellings import spellings
from spectraqc.daemon.records.store.entries import Entry
from spectraqc.daemon.records.store.reader import open_record, select
from spectraqc.daemon.records.store.writer import Writer
from spectraqc.daemon.workflows.batches.line import line_view
from spectraqc.daemon.workflows.batches.recorded import find_batch
from spectraqc.daemon.workflows.batches.workflow import Batches
from spectraqc.daemon.workflows.deliveries.delivery import find_delivery
from spectraqc.daemon.workflows.lab_comparison import compare
from spectraqc.methods import build_assay, build_sequence

SPELLINGS = ["Lot ä 7", "LOT Ä 7", "lot  ä 7", " Lot ä 7 ", "Lot\N{NO-BREAK SPACE}ä 7"]


@pytest.fixture
def record_of(tmp_path):
    with closing(Writer(tmp_path)) as writer, open_record(tmp_path) as record:

        def write(*entries):
            writer.append(entries)
            return record

        yield write


def scan(verdict, container=None, lot="L", **columns):
    texts = ("instrument", "sample_id", "method_hash", "operator", "software", "run")
    row = {
        **dict.fromkeys((*texts, "acquired_utc"), "x"),
        **{"purpose": "test", "frame": 1, "part": 1, "expected": "Talc", "identity": "Talc"},
        **{"reasons": "[]", "scores": "{}", "metadata": "{}"},
    }
    return Entry(
        "decisions", {**row, "verdict": verdict, "container": container, "lot": lot, **columns}
    )


def opened(*containers, lot="L"):
    return event("delivery_opened", material="Talc", lot=lot, containers=containers)


def open_batch(record, instrument):
    """As a daemon rebuilds it at its start."""
    batches = Batches(SimpleNamespace(instruments=[instrument]), record)
    for fact in batches.history(record):
        batches.apply(fact)
    return batches.open[instrument]


def statuses_of(record, lot="L"):
    summary = find_delivery(record, lot, None).summary(record)
    return summary["verdict"], [each["status"] for each in summary["containers"]]


@pytest.mark.parametrize("first", ["fail", "review"])
def test_no_opening_of_a_lot_outvotes_what_was_found_before(record_of, first):
    record = record_of(opened("a", "b"), scan(first, "A"), scan("pass", "b"), opened("a", "b"))
    assert statuses_of(record) == ("review", ["untested", "untested"])
    record_of(scan("pass", "a"), scan("pass", "b"))
    assert statuses_of(record) == ("review", ["review", "pass"])
    record_of(opened("c"), scan("pass", "c"))  # the same drum, under another name
    assert statuses_of(record) == ("review", ["pass"])


def test_an_unsound_scan_a_resolved_review_and_another_material_are_not_held_against_it(record_of):
    resolved = {"new": "pass", "reason": "By HPLC.", "signature": {}}
    record = record_of(
        scan("review", "a"),
        scan("invalid", "a"),
        scan("fail", "a", expected="Urea"),
        scan("fail", "a", lot="L2"),
        opened("a"),
        scan("pass", "a"),
    )
    assert statuses_of(record) == ("review", ["review"])
    record_of(event("review_resolved", subject="decision:1", **resolved))
    assert statuses_of(record) == ("pass", ["pass"])


@pytest.mark.parametrize("spelt", SPELLINGS[1:])
def test_a_fail_counts_however_its_lot_is_spelt(record_of, spelt):
    lot = SPELLINGS[0]
    record = record_of(opened("a", lot=lot), scan("fail", "a", spelt), scan("pass", "a", lot))
    assert statuses_of(record, lot) == ("review", ["review"])


@pytest.mark.parametrize("spelt", SPELLINGS[1:])
def test_a_retest_is_shown_with_each_doubt_of_its_container(record_of, spelt):
    record = record_of(
        scan("fail", "Faß  Ä", spelt, sample_id="spelt otherwise"),
        scan("review", "faß ä", spelt, sample_id="with no claim", expected=None),
        scan("fail", None, spelt, sample_id="drum"),
        scan("fail", "faß ä", spelt, sample_id="as another material", expected="Urea"),
        scan("fail", "faß ä", "Another lot", sample_id="drum"),
        scan("fail", "another container", spelt),
        scan("pass", "faß ä", SPELLINGS[0], sample_id="drum"),
    )
    retest = next(select(record, "decisions", last=1))
    assert not_passed(record, retest) == {1: "fail", 2: "review", 3: "fail"}
    assert [row["seq"] for row in related(record, retest)] == [5, 4, 3, 2, 1]


def tablets(alpha, beta):
    """Of so many percent of two actives, in gamma."""
    shares = np.column_stack([alpha, beta, 100 - np.add(alpha, beta)]) / 100
    signal = shares @ [pure(name) for name in ("alpha", "beta", "gamma")]
    return scans(signal, len(signal), np.random.default_rng(len(signal)))


def test_one_uniform_active_does_not_pass_a_batch_for_the_other(cli, bench):
    alpha, beta = np.random.default_rng(0).uniform([30, 10], [50, 30], (80, 2)).T
    calibration = batch(tablets(alpha, beta))
    method = build_sequence(
        ("alpha", build_assay(calibration, alpha, limits=(36, 44))),
        ("beta", build_assay(calibration, beta, limits=(17, 23))),
    )
    history = History(bench, method)
    for lot, contents in {"even": [20] * 10, "uneven": [18, 22] * 5, "weak": [15] * 10}.items():
        for values in tablets([40] * 10, contents):
            history.add(Spectrum(values, AXIS), metadata={"lot": lot})
    history.write()

    def show(lot, *options):
        return cli("batch", "show", bench.path, lot, "--json", *options)

    first, second = ("--label-claim", 40), ("--assay", "beta", "--label-claim", 20)
    assert show("even", *first).status == show("even", *second).status == 0
    (weak,) = show("weak", *first).lines
    assert [(r["code"], r["value"]) for r in weak["reasons"]] == [("units_failed_otherwise", 10)]
    assert weak["verdict"] == "review"
    uneven = show("uneven", *second, "--report", bench.folder / "beta.html")
    by_hand = 2.4 * 10 * (10 / 9) ** 0.5  # five units at 90%, and five at 110%
    assert uneven.status == 1
    assert uneven.lines[0]["acceptance_value"] == pytest.approx(by_hand, abs=1.5)
    assert "Batch uneven: beta" in (bench.folder / "beta.html").read_text("utf-8")
    assert show("even", "--assay", "betta", *first).refused("Did you mean 'beta'")
    assert show("even", "--assay", "beta").refused("--label-claim")


@pytest.mark.parametrize(("one", "other"), [("GROSS-1", "Groß-1"), ("Ko\u0308ln", "K\xf6ln")])
def test_a_lot_is_found_by_either_of_its_spellings(record_of, one, other):
    record = record_of(scan("fail", lot=one), scan("fail", lot=other))
    assert set(spellings(record, one)) == set(spellings(record, other)) == {one, other}


def test_a_unit_that_fails_on_the_value_itself_is_left_to_the_test_of_uniformity(record_of):
    rule = UniformityRule(label_claim=100).model_dump()
    record = record_of(
        event("batch_started", "x", batch="L", rule=rule),
        *(scan("pass", value=100.0) for _ in range(9)),
        scan("fail", value=94.1, reasons='[{"code":"below_limit","value":94.1}]'),
    )
    assert open_batch(record, "x").summary()["verdict"] == "pass"
    with pytest.raises(InputError, match="No sequence"):
        find_batch(record, "L", 20, "beta")


def test_a_batch_is_read_back_with_every_unit_that_it_counted(record_of):
    rule = UniformityRule(label_claim=100).model_dump()
    record = record_of(
        event("batch_started", "x", batch=SPELLINGS[0], rule=rule),
        *(scan("pass", lot=SPELLINGS[0], value=100.0) for _ in range(10)),
        *(scan("fail", lot=spelt, value=20.0) for spelt in SPELLINGS[1:]),
        scan("fail", lot="Lot ä 70", value=20.0),
    )
    for found in (open_batch(record, "x"), find_batch(record, SPELLINGS[2], None)):
        summary = found.summary()
        assert (summary["decisions"], summary["verdict"]) == ({"pass": 10, "fail": 4}, "review")


def test_a_prediction_with_no_bounds_does_not_stop_the_comparison_with_the_lab(record_of):
    results = [{"seq": seq, "reference": 49.0} for seq in (1, 2)]
    record = record_of(
        scan("pass", value=50.0, interval_low=48.0, interval_high=52.0),
        scan("review", value=70.0),
        event("lab_results", results=results),
    )
    (found,) = compare(record, None)
    assert (found["n"], found["bias"], found["coverage"], len(found["pairs"])) == (1, 1, 1, 2)


def test_the_line_shows_the_worst_tablet_of_an_image(record_of):
    image = (scan(verdict, part=n) for n, verdict in enumerate(["pass", "fail", "pass"], 1))
    assert line_view(record_of(*image), "x", "x", 10)["latest"]["verdict"] == "fail"
