"""`reanalyse`, in the command's own process."""

import sys
from hashlib import sha256

import numpy as np
import pytest

from histories import History, biased_assay
from samples import AXIS, assay, batch, library, materials
from spectraqc.algorithms import References, Spectrum
from spectraqc.algorithms.errors import InputError
from spectraqc.daemon.reanalysis import batches
from spectraqc.daemon.reanalysis.comparison import compare
from spectraqc.daemon.reanalysis.connection import Tls, checked_address
from spectraqc.daemon.reanalysis.judging import Stack, judge
from spectraqc.daemon.reanalysis.summary import MOST_PLOTTED, Shifts
from spectraqc.daemon.records.queries import selection
from spectraqc.methods import MethodFile, build_identity
from spectraqc.methods.decision import Reason
from stations import eventually

STALE = Reason("stale_reference", "The reference has expired.")


def saved(method, bench):
    MethodFile.of(method).write(bench.folder / "new.sqm")
    return bench.folder / "new.sqm"


@pytest.fixture(scope="module")
def line(module_bench):
    """Blends whose verdicts are plain: the limits are 45 to 55, and the new method adds 3."""
    history = History(module_bench, assay())
    history.add_blends([40, 43.5, 48], metadata={"lot": "A"})
    history.add_blends([53.5], lamp=5000, instrument="other", sample_id="<b>\x1b")
    history.add_blends([48], fault=STALE)
    history.add_blends([54, 60], lamp=300, metadata={"lot": "B"})
    return history.write().path, saved(biased_assay(), module_bench)


@pytest.mark.parametrize("size", [1, 3, 500])
def test_the_changes_are_those_worked_out_by_hand(cli, line, monkeypatch, size):
    monkeypatch.setattr(batches, "BATCH_MEASUREMENTS", size)
    monkeypatch.setattr(selection, "PAGE_ROWS", size)
    monkeypatch.setitem(sys.modules, "distributed", None)
    record = line[0].parent / "data" / "records.db"
    before = sha256(record.read_bytes()).digest()
    result = cli("reanalyse", *line, "--json")
    *changes, last = result.lines
    assert [(each["seq"], each["change"]) for each in changes] == [
        (2, "newly_passing"),
        (4, "no_longer_passing"),
        (6, "no_longer_passing"),
    ]
    summary = last["summary"]
    assert (result.status, summary["compared"]) == (1, 6)
    assert summary["table"]["pass"] == {"pass": 1, "fail": 2, "review": 0, "invalid": 0}
    assert summary["table"]["fail"] == {"pass": 1, "fail": 2, "review": 0, "invalid": 0}
    assert summary["not_judged"] == {"stale_reference": 1}
    (shifts,) = summary["shifts"].values()
    assert (shifts["count"], shifts["mean"]) == (6, pytest.approx(3, abs=1e-6))
    assert sha256(record.read_bytes()).digest() == before


@pytest.mark.parametrize(
    ("options", "seqs"),
    [
        (["--instrument", "other"], [4]),
        (["--lot", "b"], [6, 7]),
        (["--after", 1, "--through", 3], [2, 3]),
        (["--since", "20200101", "--until", "2999-01-01T00:00+02:00", "--lot", "A"], [1, 2, 3]),
    ],
)
def test_filters(cli, line, options, seqs):
    lines = cli("reanalyse", *line, *options, "--all", "--json").lines
    assert [each["seq"] for each in lines[:-1]] == seqs


def test_a_method_agrees_with_itself(cli, line, tmp_path):
    (old := MethodFile.of(assay())).write(path := tmp_path / "old.sqm")
    for named in (path, old.hash[:8].upper()):
        result = cli("reanalyse", line[0], path, "--old-method", named)
        assert (result.status, "0 of 6 verdicts" in result.out) == (0, True)
    assert cli("reanalyse", line[0], path, "--after", 4, "--through", 5).status == 1  # none judged


def test_people_get_plain_words_and_a_report(cli, line, tmp_path):
    out = cli("reanalyse", *line, "--report", tmp_path / "changes.html").out
    assert "<b>\\x1b  was pass (" in out
    assert "Newly passing: 1\n  No longer passing: 2" in out
    page = (tmp_path / "changes.html").read_text("utf-8")
    assert "3 of 6 verdicts would change" in page
    assert "&lt;b&gt;" in page


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--lot", "C"], "No recorded test"),
        (["--old-method", "0000000000"], "No recorded test"),
        (["--until", "2020-01-01"], "No recorded test"),
        (["--since", "31/03/2026"], "Write a date"),
        (["--since", "2026-02-01", "--until", "2026-01-01"], "end before"),
        (["--report", "records.db"], ".html"),
        (["--workers", 2, "--scheduler", "x"], "not both"),
        (["--scheduler", ""], "blank"),
        (["--unencrypted"], "need a --scheduler"),
        (["--workers", 2], "extra `dask`"),
    ],
)
def test_bad_input_is_refused(cli, line, monkeypatch, options, words):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert cli("reanalyse", *line, *options).refused(words)


def test_an_address_beyond_loopback_needs_tls_or_consent():
    """These are only parsed."""
    files = Tls("ca.pem", "me.pem")
    assert checked_address("hub.invalid:1", files, False) == "tls://hub.invalid:1"
    assert checked_address("hub.invalid:1", Tls(), True) == "tcp://hub.invalid:1"
    assert checked_address("[::1]:1", Tls(), False) == "tcp://[::1]:1"
    for address, tls, words in [
        ("hub.invalid:1", Tls(), "not encrypted"),
        ("tcp://localhost:1", files, "starts with tls"),
        ("tls://localhost:1", Tls(), "--tls-ca-file"),
        ("localhost:99999", Tls(), "HOST:PORT"),
    ]:
        with pytest.raises(InputError, match=words):
            checked_address(address, tls, False)


def test_beside_the_daemon_it_says_what_check_says_of_the_same_file(cli, bench):
    bench.replay(each=4).serve()
    eventually(lambda: bench.count() == 12)
    labels, values = materials(20, seed=0)
    swapped = [{"beta": "gamma", "gamma": "beta"}.get(label, label) for label in labels]
    new = saved(build_identity(batch(values), swapped), bench)
    *lines, last = cli("reanalyse", bench.path, new, "--all", "--json").lines
    table = bench.folder / "deliveries.csv"
    checked = cli("check", new, table, "--expect-column", "material", "--json").lines
    labelled = [{key: each[key] for key in ("sample_id", "expected")} for each in lines]
    assert [ids | each["new"] for ids, each in zip(labelled, lines, strict=True)] == checked
    assert last["summary"]["no_longer_passing"] == 8


def test_a_claim_is_never_dropped_and_lost_data_are_counted(cli, bench):
    history = History(bench, library())
    for values, claim in zip(materials(1, seed=1)[1], ["alpha", None, None], strict=True):
        history.add(Spectrum(values, AXIS), expected=claim)
    history.write().tamper("UPDATE decisions SET raw = x'00' WHERE seq = 3")
    summary = cli("reanalyse", bench.path, saved(assay(), bench), "--json").lines[-1]["summary"]
    assert summary["not_judged"] == {"claim_unverifiable": 1, "damaged": 1}
    same = cli("reanalyse", bench.path, saved(library(), bench))
    assert (same.status, "records verify" in same.err) == (1, True)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("pass fail", "fail fail", ["a#1 pass fail", "a#2 fail fail"]),
        ("pass fail", "invalid", ["a#1 pass invalid", "a#2 fail invalid"]),
        ("invalid", "pass fail", ["a#1 invalid pass", "a#2 invalid fail"]),
        ("pass fail", "pass", ["a#1 pass absent", "a#2 fail absent", "a absent pass"]),
    ],
)
def test_tablets_pair_only_where_it_is_known_which_is_which(old, new, expected):
    names = ["a#1", "a#2"] if " " in old else ["a"]
    rows = [{"sample_id": n, "verdict": v} for n, v in zip(names, old.split(), strict=True)]
    pairs = compare(rows, [{"verdict": verdict} for verdict in new.split()])
    assert [" ".join([each.sample_id, *each.verdicts]) for each in pairs] == expected


def test_passing_as_another_material_is_a_change():
    row = {"sample_id": "a", "verdict": "pass", "identity": "Talc"}
    changes = [next(compare([row], [{**row, "identity": n}])).change for n in ("talc", "urea")]
    assert changes == [None, "other_identity"]


def test_a_sample_that_breaks_the_method_spares_its_batch():
    stack = Stack([1, 0], batch(materials(1, seed=1)[1][:2]), ["alpha", None], References())
    codes = [each["reasons"][0]["code"] for (each,) in judge(assay(), [stack])]
    assert [code == "internal_error" for code in codes] == [False, True]


def test_shifts_match_numpy_in_bounded_memory():
    moves, shifts = np.random.default_rng(0).normal(1e6, 1, 3 * MOST_PLOTTED), Shifts()
    for seq, move in enumerate(moves):
        shifts.add(seq, 0, move)
    expected = [len(moves), moves.mean(), moves.std(ddof=1), moves.max(), moves.argmax()]
    assert list(shifts.as_dict().values()) == pytest.approx(expected, rel=1e-9)
    assert len(shifts.sample) == MOST_PLOTTED
