"""The manual's examples, so that tests can run them."""

import re
import shlex
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"
PAGES = ["../README.md", *sorted(p.relative_to(DOCS).as_posix() for p in DOCS.rglob("*.md"))]


def text_of(page):
    return (DOCS / page).read_text("utf-8")


def code_blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text_of(page), re.S | re.M)


def command_lines(page):
    """The arguments of each `spectraqc` command that stands on a line of its own."""
    text = re.sub(r"\\\n", " ", text_of(page))
    text = re.sub(r"^```(?!sh\n)\w+\n.*?^```", "", text, flags=re.S | re.M)
    shown = "".join([*re.findall(r"^ {4}.*\n", text, re.M), *code_blocks(page, "sh")])
    for name, value in re.findall(r'^(\w+)="(.*)"$', shown, re.M):
        shown = shown.replace(f"${name}", value)
    return [
        shlex.split(line, comments=True)
        for line in re.findall(r"^ *spectraqc ([^|\n]*)", shown, re.M)
    ]
