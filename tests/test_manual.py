"""The manual's commands work as they are printed."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
import typer

from guides import Reader
from manual import DOCS, PAGES, code_blocks, command_lines, text_of
from spectraqc.cli.commands import app
from spectraqc.simulator.examples.files import write_examples

SPECTRAQC = typer.main.get_command(app)


@pytest.fixture
def follow(tmp_path, cli):
    readers = []

    def follow(page, passwords=()):
        readers.append(reader := Reader(tmp_path, cli, passwords))
        reader.follow(f"guides/{page}")
        return reader

    yield follow
    for reader in readers:
        if reader.bench:
            reader.bench.kill()


def written(reader, name):
    return (reader.folder / name).read_text("utf-8")


def test_the_warehouse_guide_ends_in_a_signed_certificate(follow):
    reader = follow("warehouse.md")
    found = [(row["verdict"], row["identity"]) for row in reader.bench.decisions()]
    assert found == [("pass", "Caffeine"), ("pass", "Caffeine"), ("fail", "Mannitol")]
    assert all(word in written(reader, "drum-1.html") for word in ("Your Name", "24A117"))
    assert reader.bench.daemons[0].wait(90) == 0


def test_the_tablet_line_guide_ends_in_a_signed_batch_report(follow):
    passwords = [
        ("users add", "the lead's own\n"),
        ("login", "the lead's own\n"),
        ("users add", "only for today\n"),
        ("login", "only for today\n"),
        ("password", "only for today\nknown to nobody else\n"),
        ("batch sign", "known to nobody else\n"),
    ]
    reader = follow("tablet-line.md", passwords)
    assert [(row["verdict"], row["lot"]) for row in reader.bench.decisions()] == [
        ("pass", "B-2041")
    ] * 10
    assert "QA Officer" in written(reader, "B-2041.html")
    assert reader.interrupt() == 0


def test_the_kiosk_guide_ends_in_a_case_report_and_a_signed_certificate(follow):
    reader = follow("kiosk.md")
    verdicts = {row["sample_id"]: row["verdict"] for row in reader.bench.decisions()}
    assert verdicts == {"case-1": "pass", **{f"case-{n}": "fail" for n in range(2, 6)}}
    assert not reader.bench.events("remark")  # a cube's binary is no copy of its header
    (validated,) = reader.bench.events("method_validated")
    assert (validated["facts"]["samples"], validated["facts"]["challenges"]) == (6, 5)
    assert all(word in written(reader, "certificate.html") for word in ("case-3", "QA Officer"))
    assert reader.bench.daemons[0].wait(90) == 0


def command_of(words):
    """The command or group that the words begin with, and the words that are left."""
    command, words = SPECTRAQC, list(words)
    while words and words[0] in getattr(command, "commands", ()):
        command = command.commands[words.pop(0)]
    return command, words


def test_every_command_line_parses():
    lines = [(page, line) for page in PAGES for line in command_lines(page)]
    assert len(lines) > 100
    for page, line in lines:
        command, arguments = command_of(line)
        assert not hasattr(command, "commands"), (page, line)
        command.make_context(f"{page}: {shlex.join(line)}", arguments)


def test_every_command_in_a_sentence_or_a_table_has_the_options_shown():
    seen = 0
    for page in PAGES:
        for span in re.findall(r"`([^`\n]+)`", re.sub(r"(?s)```.*?```", "", text_of(page))):
            words = span.removeprefix("spectraqc ").split()
            command, _ = command_of(words)
            if command is SPECTRAQC:
                assert not re.match(r"spectraqc [a-z]", span), (page, span)
            elif not hasattr(command, "commands"):
                known = {name for p in command.params for name in (*p.opts, *p.secondary_opts)}
                assert set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", span)) <= known, (page, span)
                seen += 1
    assert seen > 200


def test_every_link_to_a_heading_finds_it():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)\)", text_of(page)):
            text = text_of(Path(page).parent / target if target else page)
            headings = re.findall(r"^#+ (.*)", text.lower(), re.M)
            anchors = [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
            assert anchor in anchors, (page, target, anchor)


def test_every_page_is_linked_from_another():
    linked = {
        (DOCS / page).parent.joinpath(target).resolve()
        for page in PAGES
        for target in re.findall(r"\]\((?!http)([^)#]+)", text_of(page))
    }
    assert not [page for page in PAGES[1:] if (DOCS / page).resolve() not in linked]


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    """The files of `init --examples`, and copies under the names that the pages use."""
    folder = tmp_path_factory.mktemp("manual")
    for profile in ("warehouse", "tablet-line", "kiosk"):
        write_examples(profile, folder / profile)
        shutil.copytree(folder / profile, folder, dirs_exist_ok=True)
    for suffix in (".hdr", ".img"):
        shutil.copy(folder / f"seized/case-2{suffix}", folder / f"case-17{suffix}")
    for standard in folder.glob("seized/*ref.*"):
        shutil.copy(standard, folder)
    shutil.copy(folder / "drums.csv", folder / "deliveries.csv")
    shutil.copy(folder / "drums.csv", folder / "unknown.csv")
    return folder


def test_the_readmes_commands_catch_the_wrong_drum(examples, cli):
    reader = Reader(examples, cli)
    lines = command_lines("../README.md")
    build, check, scope = (f"spectraqc {shlex.join(line)}" for line in lines)
    reader.type(build)
    verdicts = [line.split()[0] for line in reader.type(f"{check}   # exits 1").splitlines()]
    assert verdicts[:3] == ["PASS", "PASS", "FAIL"]
    assert "of the signal" in reader.type(scope)


# The pages whose first commands the example files suit, and the exit status of each.
RUNNABLE = {
    "identification.md": [0, 1],
    "peaks.md": [0, 0, 0, 0],
    "kiosk.md": [0, 1],
    "qualification.md": [0],
}


def test_the_pages_commands_and_python_run_on_the_example_files(examples, cli, monkeypatch, capsys):
    monkeypatch.chdir(examples)
    for page, statuses in RUNNABLE.items():
        for line, status in zip(command_lines(page), statuses, strict=False):
            assert (result := cli(*line)).status == status, (page, line, result)
    for page, verdict in {"kiosk.md": "fail", "python.md": "review"}.items():
        exec(code_blocks(page, "python")[0], {})  # the library has no plain "Lactose"
        assert capsys.readouterr().out.startswith(verdict)


def test_every_python_example_compiles_and_imports_what_exists():
    for page in PAGES:
        for block in code_blocks(page, "python"):
            compile(block, page, "exec")
            exec("\n".join(re.findall(r"^from spectraqc.*[^(\n]$", block, re.M)), {})


def test_a_kiosk_is_not_validated_by_its_own_tablets_or_by_a_fake_that_passes(examples, cli):
    method = examples / "validated.sqm"
    assert cli("build", "kiosk", examples / "genuine", "-o", method).status == 0
    own, passing = examples / "genuine/genuine-1.hdr", examples / "new-genuine/new-1.hdr"
    result = cli("validate", method, own, "--challenge", passing, "--json")
    (facts,) = result.lines
    assert (result.status, facts["in_calibration"], facts["wrongly_accepted"]) == (1, 1, ["new-1"])
    assert cli("build", "conformity", examples / "standards.csv", "-o", method).status == 0
    assert cli("validate", method, own).refused("only a kiosk method")
