"""The classes of events and commands."""

from typing import get_args

import pytest
from pydantic import ValidationError

from spectraqc.daemon.protocol.commands import COMMANDS, OpenDelivery
from spectraqc.daemon.protocol.events import KINDS, Event, Topic
from spectraqc.daemon.protocol.requests import ACTIONS, Request
from spectraqc.daemon.records.store.entries import entry_of, read_event

STAMP = {"seq": 1, "link": 1, "time_utc": "", "hash": ""}


def request(**fields):
    return Request(key="", deadline=0, operator="ann", **fields)


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_every_event_has_a_topic_and_a_sentence(kind):
    assert kind.topic in get_args(Topic)
    assert kind.sentence.endswith((".", "}"))


def test_a_new_event_is_one_class(monkeypatch):
    monkeypatch.setitem(KINDS, "lamp_changed", None)  # so that it is forgotten afterwards
    del KINDS["lamp_changed"]

    class LampChanged(Event):
        kind, topic, sentence = "lamp_changed", "instruments", "Changed a lamp of {hours} hours."
        hours: int

    row = entry_of(LampChanged(instrument="nir", hours=900)).row
    assert (row["instrument"], row["detail"]) == ("nir", '{"hours":900}')
    assert read_event({**row, **STAMP}).describe() == "Changed a lamp of 900 hours."
    with pytest.raises(TypeError, match="Two classes"):
        type("Again", (Event,), {"kind": "lamp_changed", "__module__": __name__})


def test_an_event_with_a_key_of_a_later_version_still_loads():
    detail = '{"text":"Warm.","since":"0.9"}'
    row = {"kind": "remark", "instrument": "nir", "run": None, "subject": None, "detail": detail}
    assert read_event({**row, **STAMP}).text == "Warm."


def test_no_session_reaches_a_row_or_a_log():
    event = KINDS["signed_in"](operator="ann", origin=None, session="a-secret")
    assert "a-secret" not in f"{entry_of(event)} {event!r} {event.model_dump()}"


def test_a_command_crosses_the_socket_as_version_0_1_0_sent_it():
    note = {"kind": "delivery_opened", "material": "Talc", "lot": "L", "containers": 2}
    sent = request(action="note", note=note).encode()
    assert b'"note":{"kind":"delivery_opened","material":"Talc","lot":"L"' in sent
    command = Request.model_validate_json(sent).command()
    assert command == OpenDelivery(material="Talc", lot="L", containers=("1", "2"))
    for action in ACTIONS - {"note"}:
        assert type(request(action=action).command()) is COMMANDS[action]


@pytest.mark.parametrize("note", [{"kind": "stop"}, {"kind": "sign_in"}, {"kind": []}, {}, [], 7])
def test_a_note_is_a_known_command_and_no_action(note):
    with pytest.raises(ValidationError, match="no known kind"):
        request(action="note", note=note)
