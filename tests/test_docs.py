"""The manual names everything that a user can type or be told."""

import re
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from typing import get_args

import typer

from spectraqc.cli.commands import app
from spectraqc.config.station import StationFile

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
MANUAL = "\n".join(page.read_text("utf-8") for page in PAGES)


def commands(group, path=()):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (*path, name))
        else:
            yield " ".join((*path, name)), command


def test_every_command_and_option_is_documented():
    for name, command in commands(typer.main.get_command(app)):
        assert f"`{name}" in MANUAL, name
        for option in (p for p in command.params if p.opts[0].startswith("-")):
            assert any(spelling in MANUAL for spelling in option.opts), (name, option.opts)


def test_every_station_key_is_documented():
    tables = [get_args(f.annotation) or [f.annotation] for f in StationFile.model_fields.values()]
    schemas = [
        *(kind for kinds in tables for kind in kinds if hasattr(kind, "model_fields")),
        *(each.load().schema for each in entry_points(group="spectraqc.drivers")),
    ]
    assert not [
        key for schema in schemas for key in schema.model_fields if f"`{key}`" not in MANUAL
    ]


def test_every_reason_code_is_documented():
    source = "".join(
        p.read_text("utf-8") for d in ("methods", "daemon") for p in (ROOT / d).rglob("*.py")
    )
    codes = set(re.findall(r'Reason\(\s*"(\w+)"', source))
    assert len(codes) > 15
    assert not [code for code in codes if f"`{code}`" not in MANUAL]


def test_every_public_name_is_documented():
    for package in (
        "algorithms",
        "algorithms.unmixing",
        "methods",
        "drivers",
        "drivers.contract",
        "drivers.formats",
    ):
        assert not [
            n for n in import_module(f"spectraqc.{package}").__all__ if f"`{n}" not in MANUAL
        ]


def test_links_between_pages_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
