"""What users wrote against a release works with every later one."""

import re

import pytest

from interface import LISTING, all_lines, broken, python_lines
from manual import DOCS


def test_nothing_that_was_promised_has_gone():
    promised = LISTING.read_text().splitlines()
    assert len(promised) > 200
    assert not broken(promised, all_lines())


def test_the_manual_names_every_promised_member_and_argument():
    code = " ".join(re.findall(r"`([^`\n]+)`", (DOCS / "python.md").read_text("utf-8")))
    words = set(re.findall(r"\w+", code))
    for line in (each for each in python_lines() if "=" not in each):
        name, _, arguments = line.partition(":")
        assert {name.rpartition(".")[2], *re.findall(r"\w+", arguments)} <= words, line


@pytest.mark.parametrize(
    ("now", "kept"),
    [
        ("f: a [b] * c [d]", True),
        ("f: a [b] [e] * c [d] [g]", True),
        ("f: [a] [b] [d] * [c]", True),
        ("g: a [b] * c [d]", False),
        ("f", False),
        ("f: x [b] * c [d]", False),
        ("f: a [e] [b] * c [d]", False),
        ("f: a * [b] c [d]", False),
        ("f: a b * c [d]", False),
        ("f: a [b] * c", False),
        ("f: a [b] * c [d] e", False),
    ],
)
def test_additions_keep_a_promise_and_other_changes_break_it(now, kept):
    assert (not broken(["f: a [b] * c [d]"], [now])) is kept
