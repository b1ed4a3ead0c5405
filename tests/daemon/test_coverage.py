"""What a pass covers, as certificates, reports and commands tell it from a record."""

import json
import re
import shutil
from contextlib import closing
from pathlib import Path

import pytest

from consoles import HOSTILE
from histories import History
from rows import event
from samples import assay, batch, blends, library, materials, write_table
from scopes import PRODUCT, kiosk_then_assay, point_kiosk, unfit_assay, unlimited_assay, words
from spectraqc.daemon.records.queries import coverage
from spectraqc.daemon.records.reports.certificate import certificate
from spectraqc.daemon.records.store.reader import open_record, select
from spectraqc.daemon.records.store.writer import Writer
from spectraqc.daemon.workflows.cases.answers import with_answer
from spectraqc.daemon.workflows.cases.evidence import describe_case, report_case
from spectraqc.methods import MethodFile, build_assay, build_conformity, build_sequence
from spectraqc.methods.coverage import Coverage

RELEASED = Path(__file__).parents[1] / "released" / "format-1"


def decided(bench, method, *percents, **labels):
    """A record of blends, by a method that the station knows as Stock."""
    history = History(bench, method)
    history.add_blends(percents or [50], **labels)
    history.write()
    named = {"name": "Stock", "type": "assay", "operator": "ada", "authenticated": False}
    return note(bench, "method_submitted", **named)


def note(bench, kind, **detail):
    subject = f"method:{bench.decisions()[0]['method_hash']}"
    with closing(Writer(bench.data)) as writer:
        writer.append([event(kind, subject=subject, **detail)])
    return bench


def validated(bench, met):
    return note(bench, "method_validated", met=met, facts={}, report_hash=None, operator="ada")


def certified(bench, seq=1):
    with open_record(bench.data) as record:
        return certificate(record, seq, "Dock 1").html()


def tablet(bench, seq=1):
    with open_record(bench.data) as record:
        row = next(select(record, "decisions", seq=seq))
        (described,) = describe_case(record, row)["tablets"]
        return with_answer(record, described), words(report_case(record, row).html())


def test_a_certificate_says_that_an_assay_with_no_limits_did_not_test_content(bench):
    text = words(certified(decided(bench, unlimited_assay(), 35)))
    assert re.search(r"Verdict PASS [^.]*\. Content was not tested\.", text)
    assert text.count("Content is not tested") == 1
    assert "no limits for alpha" in text
    assert "Every test" not in text
    assert "Validation Not validated." in text


def test_a_certificate_of_a_fit_assay_says_what_it_would_catch_and_what_it_does_not_test(bench):
    text = words(certified(decided(bench, assay())))
    assert re.search(r"Verdict PASS [^.]*\. Not tested: [^.]*its purity", text)
    assert re.search(r"What this pass covers It would catch .* limits of 45 to 55", text)
    assert not re.search("unfit|Content (is|was) not tested", text)


def test_an_accepted_unfit_assay_is_said_to_be_so_once_and_its_reason_stays_text(bench):
    markup = certified(decided(bench, unfit_assay()))
    assert "<img src=x" not in markup
    text = words(markup)
    assert f"It was accepted even so: {HOSTILE}" in text
    assert text.index("This method is unfit.") < text.index("Sample s1")
    assert text.count("has too few samples") == 1


def test_a_later_validation_is_told_apart_and_a_failed_one_is_a_caution(bench):
    validated(decided(bench, assay()), met=True)
    assert re.search(
        r"Not validated at the time\. Validated since, on \S+ criteria met", words(certified(bench))
    )
    validated(validated(bench, met=False), met=False)
    (row,) = bench.decisions()
    with open_record(bench.data) as record:
        then, now = (
            coverage.of_decision(record, row),
            coverage.of_method(record, row["method_hash"]),
        )
    assert then.validation.status == now.validation.status == "not met"
    assert now.cautions == (now.validation.words,)
    assert "failed its validation since" in then.cautions[0]
    assert "since" not in now.cautions[0]
    assert now.cautions[0].endswith("Earlier validations that failed: 1.")


@pytest.mark.parametrize("detail", ["replace(detail, 'false', 'true')", "'['"])
def test_a_validation_that_was_altered_is_not_believed(bench, detail):
    validated(decided(bench, assay()), met=False)
    bench.tamper(f"UPDATE events SET detail = {detail} WHERE kind = 'method_validated'")
    (row,) = bench.decisions()
    with open_record(bench.data) as record:
        (caution,) = coverage.of_decision(record, row).cautions
    assert caution.startswith("Its validation has been altered")


def test_a_method_from_the_centre_is_not_called_validated_here(bench):
    signature = {"name": "qa", "authenticated": True}
    release = {"notice": {}, "source": {"station": "lab-1"}, "signature": signature}
    (row,) = note(decided(bench, assay()), "method_approved", **release).decisions()
    with open_record(bench.data) as record:
        found = coverage.of_decision(record, row).validation
    assert found.status == "none"
    assert "as approved on lab-1" in found.words


def test_a_lost_method_is_a_caution_and_never_a_clean_pass(bench):
    decided(bench, assay()).tamper("DELETE FROM blobs WHERE kind = 'method'")
    assert "The scope is not known. The record has lost" in words(certified(bench))


def test_one_assay_with_limits_does_not_hide_another_without():
    both = build_sequence(("first", assay()), ("second", unlimited_assay()))
    assert Coverage.of(both).objections == ("it does not test content",)
    staged = build_sequence(("which", library()), ("content", unlimited_assay(), "beta"))
    assert Coverage.of(staged, "ALPHA").unlimited == ()
    assert Coverage.of(staged, "beta").unlimited == Coverage.of(staged).unlimited == ("alpha",)


def test_a_batchs_report_and_command_carry_the_methods_cautions_and_warnings(bench, cli, tmp_path):
    percent = [49.9, 50.1] * 20  # the spectra vary, and these values know nothing of it
    spectra = batch(blends([45 + row / 4 for row in range(40)], seed=0))
    method = build_assay(spectra, percent, limits=(45, 55), accept_unfit="A trial.")
    assert any("little better than" in each for each in method.summary()["warnings"])
    decided(bench, method, *[50] * 10, metadata={"lot": "B1"})
    show = ("batch", "show", bench.path, "B1", "--label-claim", 50)
    shown = cli(*show, "--report", tmp_path / "b.html")
    text = words((tmp_path / "b.html").read_text("utf-8"))
    assert re.search(r"PASS at stage 1, on 10 units\. This method is unfit\.", text)
    for each in (text, shown.err):
        assert all(part in each for part in ("little better than", "A trial.", "Not validated."))
        assert "What a pass by Stock (" in each
    assert [scope["status"] for scope in cli(*show, "--json").lines[0]["scopes"]] == ["accepted"]


def test_uniformity_of_a_table_claims_nothing_of_a_method(cli, tmp_path):
    (table := tmp_path / "t.csv").write_text("assay\n" + "100\n101\n" * 5)
    report = tmp_path / "u.html"
    cli("uniformity", table, "--column", "assay", "--label-claim", 100, "--report", report)
    assert "nothing of the method that measured them" in words(report.read_text("utf-8"))


def test_check_tells_the_scope_once_on_stderr_and_only_of_a_pass(cli, tmp_path):
    MethodFile.of(library()).write(method := tmp_path / "m.sqm")
    _, values = materials(2, seed=5)
    table = write_table(tmp_path / "alpha.csv", values[:2])
    passed = cli("check", method, table, "--expect", "Alpha")
    assert [line.split()[0] for line in passed.out.splitlines()] == ["PASS", "PASS"]
    assert passed.err.count("What a pass as alpha covers:") == 1
    assert all(part in passed.err for part in ("of the signal", "not of the mass", "its dose"))
    assert "alidated" not in passed.err  # which only a station knows
    assert cli("check", method, table, "--expect", "beta").err == ""
    assert cli("check", method, table, "--json").err == ""
    every = write_table(tmp_path / "all.csv", values)
    assert cli("check", method, every).err.count("What a pass covers:") == 1


def test_doctor_warns_of_each_method_and_still_passes_a_released_one(bench, cli):
    write_table(bench.folder / "t.csv", blends([50], seed=1))
    bench.add("replay", Path(shutil.copy(RELEASED / "assay.sqm", bench.folder)), files=["t.csv"])
    bench.add("replay", unfit_assay(None), "line", files=["t.csv"])
    result = cli("doctor", bench.path, "--json")
    _, old, unfit = result.lines
    assert (result.status, old["ok"], unfit["ok"]) == (0, True, True)
    assert (old["scope"]["status"], unfit["scope"]["status"]) == ("not assessed", "unfit")
    assert old["warnings"][0].startswith("Scope not assessed")
    assert unfit["warnings"][0].startswith("This method is unfit")
    assert "Not validated." in old["warnings"]


def test_a_kiosk_before_an_assay_gives_its_product_and_the_assays_value(bench):
    decided(bench, kiosk_then_assay(), 50, 43)
    (good, report), (weak, _) = tablet(bench, 1), tablet(bench, 2)
    assert good["headline"]["text"] == "Consistent with the reference"
    assert good["reference"] == weak["reference"] == f"Reference: {PRODUCT}"
    assert good["findings"] == []  # and so no piece of the product's name
    assert "dose" not in (good["not_tested"] or "")
    assert f"Product {PRODUCT}" in report
    assert "Validation Not validated." in report

    assert weak["headline"]["text"] == "Content out of limits"
    assert weak["advice"] == "Do not use it; have it tested."
    (finding,), (measured,) = weak["findings"], weak["assays"]
    assert (
        json.loads(bench.decisions()[1]["scores"])["stages"][1]["reasons"][0]["message"] in finding
    )
    assert (measured["value"], measured["limits"]) == (pytest.approx(43, abs=0.3), (45, 55))


def test_a_reference_with_no_product_goes_by_its_methods_name(bench):
    answer, report = tablet(decided(bench, point_kiosk(None)))
    assert answer["reference"] == "Reference: Stock (the name of the method)"
    assert "Product Stock (the name of the method)" in report
    assert "its dose" in answer["not_tested"]


def conformity_for_beta():
    reference = build_conformity(batch(materials(30, seed=4)[1][30:60]))
    return build_sequence(("which", library()), ("grade", reference, "beta"))


@pytest.mark.parametrize(
    ("method", "percent", "headline"),
    [
        (library, 100, "Identified as alpha"),
        (assay, 50, "Not compared with a reference"),
        (conformity_for_beta, 100, "Identified as alpha"),
        (conformity_for_beta, 0, "Consistent with the reference"),
    ],
)
def test_only_a_one_class_reference_that_ran_says_consistent(bench, method, percent, headline):
    answer, report = tablet(decided(bench, method(), percent))
    consistent = headline.startswith("Consistent")
    assert (answer["verdict"], answer["headline"]["text"]) == ("pass", headline)
    assert (answer["headline"]["tone"] == "pass") == bool(answer["reference"]) == consistent
    assert ("tablet is consistent with the reference" in report) == consistent
