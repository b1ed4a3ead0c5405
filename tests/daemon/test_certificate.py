"""Signing from the command line, and the certificate and the trail that show it."""

import re
import shutil
from contextlib import closing

import pytest

from consoles import HOSTILE
from histories import History, biased_assay
from rows import event
from samples import assay, batch, blends, pure, write_table
from scopes import words
from spectraqc.daemon.protocol.client import ask
from spectraqc.daemon.records.reports.certificate import certificate
from spectraqc.daemon.records.reports.signature_tables import show_batch_signatures
from spectraqc.daemon.records.store.entries import Entry
from spectraqc.daemon.records.store.reader import open_record
from spectraqc.daemon.records.store.writer import Writer
from spectraqc.methods import Samples, build_composition, build_sequence
from spectraqc.methods.report import Report
from staff import PASSWORD, Staff, enrol


@pytest.fixture(scope="module")
def live(module_bench):
    """Decision 1 has no qualification behind it, and is signed by a typed name."""
    bench = module_bench.simulator(qualification="nir", serial_number="SN-77")
    daemon = bench.serve()
    ask(bench.data, "sample", 60, instrument="nir", sample_id=HOSTILE, lot=HOSTILE)
    note = {"kind": "signed", "seq": 1, "meaning": "reviewed", "reason": HOSTILE}
    ask(bench.data, "note", 60, user="Ty Ped", note=note)
    ask(bench.data, "stop", 60)
    daemon.wait(60)
    (first,) = bench.query("SELECT * FROM decisions")
    doubt = '[{"code":"ambiguous","message":"Two materials match."}]'
    with closing(Writer(bench.data)) as writer:
        row = {**first, "verdict": "review", "reasons": doubt, "sample_id": "Drum 2"}
        writer.append([Entry("decisions", row)])
    write_table(bench.folder / "tablets.csv", blends([50], seed=1))
    bench.add("replay", assay(), "line", files=["tablets.csv"], mode="triggered")
    enrol(bench).set("users", sign_in=True).serve()
    bench.staff = Staff(bench)
    return bench


@pytest.fixture
def as_user(cli, live, monkeypatch):
    def run(user, *command, password=PASSWORD):
        monkeypatch.setenv("SPECTRAQC_SESSION", live.staff.session(user))
        words = 2 if command[0] in ("records", "batch") else 1
        return cli(*command[:words], live.path, *command[words:], stdin=password)

    return run


def page(bench, seq):
    with open_record(bench.data) as record:
        return certificate(record, seq, "Dock 1").html()


def test_a_certificate_tells_how_things_stood_then(cli, live, as_user, tmp_path):
    assert as_user("operator", "qualify", "--instrument", "nir").status == 0
    method = {"method": live.decisions()[0]["method_hash"], "reason": "Read."}
    live.staff.enter("chemist", "method_submitted", name="Stock", **method)
    live.staff.enter("qa", "method_approved", **method)
    (drum,) = live.staff.ask("operator", "sample", instrument="nir")
    sign = ("records", "sign", drum["seq"], "--meaning")
    assert as_user("operator", *sign, "approved").refused("role qa")
    assert as_user("qa", *sign, "approved", password="a wrong one").refused("wrong")
    assert "as approved. By Test qa" in as_user("qa", *sign, "approved").out

    out = tmp_path / "c.html"
    assert cli("records", "certificate", live.path, drum["seq"], "-o", out).status == 0
    text, signed = words(out.read_text("utf-8")), live.events("signed")[-1]["signature"]
    for fact in (
        f"Verdict {drum['verdict'].upper()}",
        "SIMULATED DATA",
        "Serial number SN-77",
        "Qualification Passed",
        "Name Stock",
        "Approval Approved by Test qa (qa)",
        "Operator operator",
        f"Test qa (qa) {signed['time_utc'][:19].replace('T', ' ')} UTC Approved",
        drum["hash"],
    ):
        assert fact in text
    assert "ALTERED" not in text
    earlier = words(page(live, 1))
    assert "Qualification None at the time" in earlier
    assert "Not approved at the time. Approved since by" in earlier
    assert "Ty Ped, not authenticated" in earlier


def test_only_a_test_has_a_certificate(cli, live):
    (kept,) = live.staff.ask("chemist", "sample", instrument="nir", expected="Talc", collect=True)
    assert cli("records", "certificate", live.path, kept["seq"]).refused("collected spectrum")
    assert cli("records", "certificate", live.path, 9999).refused("no decision 9999")
    assert cli("records", "certificate", live.path, 1, "-o", live.data / "records.db").refused()


def test_a_resolution_stands_beside_the_original(live, as_user):
    resolve = ("records", "resolve", 2, "pass", "--reason", "HPLC agrees.")
    assert "Resolved decision 2 as pass." in as_user("qa", *resolve).out
    assert as_user("qa", *resolve).refused("was resolved")
    text = words(page(live, 2))
    assert re.search(r"Original verdict REVIEW .* Resolved as PASS By Test qa", text)
    assert all(each in text for each in ("Two materials match.", "HPLC agrees."))


@pytest.mark.parametrize(
    ("sql", "named"),
    [
        ("UPDATE decisions SET lot = 'other' WHERE seq = 1", "the decision"),
        ("UPDATE blobs SET content = x'00' WHERE kind = 'reference'", "its reference"),
        ("UPDATE events SET detail = replace(detail, 'Ty', 'Al') WHERE kind = 'signed'", "VOID"),
        (
            'UPDATE events SET kind = \'explained\', detail = \'{"operator":"","reason":""}\' '
            "WHERE kind = 'signed'",
            ": event",
        ),
        ("UPDATE events SET detail = replace(detail, 'SN-77', 'SN-78')", ": event"),
    ],
)
def test_what_was_altered_is_marked(cli, live, bench, sql, named):
    cli("records", "backup", live.path, "-o", bench.data / "records.db")
    bench.tamper(sql)
    markup = page(bench, 1)
    assert re.search(f"ALTERED.*{named}", words(markup))
    assert 'class="verdict pass"' not in markup


def test_a_row_that_cannot_be_read_is_refused(cli, live, bench):
    cli("records", "backup", live.path, "-o", bench.data / "records.db")
    shutil.copy(live.path, bench.path)
    bench.tamper("UPDATE decisions SET reasons = '[' WHERE seq = 1")
    assert cli("records", "certificate", bench.path, 1).refused("damaged")


def test_a_qualification_that_had_lapsed_or_failed_is_not_shown_as_passed(cli, live, bench):
    cli("records", "backup", live.path, "-o", bench.data / "records.db")
    (row,) = bench.query("SELECT * FROM decisions WHERE seq = 1")
    result = {"serial_number": "SN-77", "made_utc": "2020-01-01", "expires_utc": "2020-02-01"}
    for change, shown in (
        ({"verdict": "pass"}, "LAPSED"),
        ({"verdict": "fail"}, "NOT PASSED"),
        ({"verdict": "pass", "serial_number": "SN-1"}, "another serial number"),
    ):
        with closing(Writer(bench.data)) as writer:
            qualified = event("qualification", "nir", **result | change)
            _, decision = writer.append([qualified, Entry("decisions", row)])
        assert shown in words(page(bench, decision["seq"]))


def test_a_batchs_signatures_are_those_of_its_closing(live, as_user):
    def shown():
        report = Report("Batch")
        with open_record(live.data) as record:
            show_batch_signatures(report, record, "b7")
        return words(report.html())

    as_user("operator", "batch", "start", "B7", "--label-claim", 100, "--instrument", "line")
    (tablet, *_) = live.staff.ask("operator", "sample", instrument="line")
    text = words(page(live, tablet["seq"]))
    assert f"Value {tablet['value']:.5g}" in text
    assert "Limits 45 to 55" in text
    assert "has not been closed" in shown()
    as_user("operator", "batch", "close", "--instrument", "line")
    closing_event = live.events("batch_closed")[0]["seq"]
    as_user("qa", "records", "sign", closing_event, "--event", "--meaning", "approved")
    assert re.search(r"operator closed the batch .* Test qa \(qa\) .* Approved", shown())


def test_the_trail_reads_and_filters(cli, live, as_user):
    def kinds(*options):
        return [e["kind"] for e in cli("records", "audit", live.path, "--json", *options).lines]

    changed = live.events("configuration_changed")[0]["seq"]
    explain = ("records", "explain", changed, "--reason", "Go live.\n     9  forged line")
    assert as_user("operator", *explain).refused("role")
    assert as_user("qa", *explain).status == 0
    text = cli("records", "audit", live.path).out
    assert "users.sign_in: (none) -> true" in text
    assert "why: Go live.\\n" in text
    assert "signed by Ty Ped (not authenticated): reviewed" in text
    assert kinds("--subject", f"event:{changed}") == kinds("--last", 1) == ["explained"]
    assert kinds("--subject", "decision:1") == kinds("--user", "ty ped") == ["signed"]
    assert kinds("--user", "qa", "--kind", "user_added") == ["user_added"]
    assert "run_opened" in set(kinds("--all")) - set(kinds())
    day = live.events("started")[0]["time_utc"][:10]
    assert kinds("--since", day, "--until", day)[0] == "started"
    assert kinds("--until", "2001-01-01") == []


@pytest.mark.browser
def test_it_prints_on_one_page_and_names_stay_text(live, chromium):
    with closing(chromium.new_page()) as tab:
        for seq in (2, 1):
            tab.set_content(page(live, seq))
            for paper in ("A4", "Letter"):
                assert len(re.findall(rb"/Type\s*/Page\b", tab.pdf(format=paper))) == 1
        assert tab.inner_text("body").count(HOSTILE) == 3
        assert (tab.locator("img").count(), tab.locator("script").count()) == (1, 0)


def decided(bench, method):
    """A record of one blend, of half alpha."""
    history = History(bench, method)
    history.add_blends([50])
    return history.write()


def composition(limits):
    components = Samples(batch([pure("alpha"), pure("beta")]), ["alpha", "beta"])
    standard, contents = Samples(batch(blends([50], seed=9))), [{"alpha": 0.5, "beta": 0.5}]
    return build_composition(components, standards=standard, contents=contents, limits=limits)


@pytest.mark.parametrize(
    ("method", "shown"),
    [
        (lambda: composition({"alpha": (0.4, 0.6)}), "Quantity alpha .* Limits 0.4 to 0.6"),
        (lambda: build_sequence(("a", assay()), ("b", biased_assay())), "Limits 45 to 55"),
    ],
    ids=["composition", "sequence"],
)
def test_a_value_is_shown_with_its_limits_whatever_the_method(bench, method, shown):
    assert re.search(shown, words(page(decided(bench, method()), 1)))


def test_a_certificate_tells_of_the_centres_withdrawal_of_its_method(bench):
    (row,) = decided(bench, assay()).decisions()
    subject = f"method:{row['method_hash']}"
    with closing(Writer(bench.data)) as writer:
        writer.append([event("method_retired", subject=subject, operator="the centre")])
    assert "Withdrawn by the centre" in words(page(bench, 1))
