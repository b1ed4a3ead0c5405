"""The audit trail has a sentence and a topic for every event that the daemon can record."""

import ast
from importlib import import_module
from pathlib import Path
from typing import get_args

from spectraqc.daemon.protocol import commands
from spectraqc.daemon.records.queries.trail import NEED_A_REASON, TOPICS

SOURCE = Path(commands.__file__).parent
MAKERS = {"event": 0, "_with_password": 0, "_about": 1}  # the place of the kind in each call
PUT_TOGETHER = {"dark_captured", "reference_captured", "gap", "remark", "qualification_abandoned"}
NO_EVENTS = {"standard_file", "centre_notice"}  # these notes become rows of other kinds


def named_in(path):
    """The kinds that a module gives as text, or as a constant."""
    for call in ast.walk(ast.parse(path.read_text("utf-8"))):
        called = getattr(call, "func", None)
        place = MAKERS.get(getattr(called, "id", None) or getattr(called, "attr", None))
        kind = None if place is None else call.args[place]
        if isinstance(kind, ast.Constant):
            yield kind.value
        elif isinstance(kind, ast.Name) and kind.id.isupper():
            module = ".".join(path.relative_to(SOURCE).with_suffix("").parts)
            yield getattr(import_module(f"spectraqc.daemon.{module}"), kind.id)


def test_every_kind_of_event_is_told_under_one_topic_and_no_other_is():
    of_notes = {note.model_fields["kind"].default for note in get_args(commands.Note)} - NO_EVENTS
    named = {kind for path in SOURCE.rglob("*.py") for kind in named_in(path)}
    told = [kind for topic in TOPICS.values() for kind in topic]
    assert sorted(told) == sorted(named | of_notes | PUT_TOGETHER)
    assert set(NEED_A_REASON) <= set(told)
