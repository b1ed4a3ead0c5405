"""The GTIN and SSCC here are GS1's own examples, whose check digits are 2 and 8."""

from contextlib import closing
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rows import event
from spectraqc.algorithms.errors import InputError
from spectraqc.daemon.records.store.reader import open_record
from spectraqc.daemon.records.store.writer import Writer
from spectraqc.daemon.workflows.deliveries.barcodes import read_barcode
from spectraqc.daemon.workflows.deliveries.labels import interpret

GTIN, SSCC = "09506000134352", "106141412345678908"


@pytest.mark.parametrize(
    "code",
    [
        f"]C101{GTIN}1729063010AB/7\x1d213",
        f"]d201{GTIN}10AB/7\x1d17290630213\r\n",
        f"\x1d01{GTIN}10AB/7\N{SYMBOL FOR GROUP SEPARATOR}213<GS>17290600",
        f"(01){GTIN}(17)290630(10)AB/7(21)3",
        f"(01) {GTIN} (17) 290630 (10) AB/7 (21) 3",
        f"]Q1https://example.com/a/01/{GTIN[1:]}/10/AB%2F7/21/3?17=290630",
    ],
)
def test_every_form_of_a_gs1_code_says_the_same(code):
    (fields,) = read_barcode(code).readings
    assert fields.sample_id == f"(01){GTIN}(10)AB/7(21)3"
    assert fields.expires == date(2029, 6, 30)


@pytest.mark.parametrize(
    ("code", "words"),
    [
        (f"]C101{GTIN[:-1]}310A", "check digit"),
        (f"(00){SSCC[:-1]}0", "check digit"),
        (f"https://example.com/01/{GTIN[:-1]}9", "check digit"),
        (f"]E0{GTIN[1:-1]}9", "check digit"),
        (f"]C101{GTIN[:9]}", "cut short"),
        (f"(01){GTIN}(17)291399", "malformed"),
        (f"(01){GTIN}(10)A(10)B", "twice"),
    ],
)
def test_an_unsound_gs1_code_is_not_read(code, words):
    read = read_barcode(code)
    assert not read.readings
    assert words in read.fault


@given(st.sampled_from(["", "]C1", f"01{GTIN}", "(", "http://[/01/1"]), st.text("0123()A\x1d²"))
def test_no_code_raises_more_than_a_clear_error(start, rest):
    if (start + rest).removeprefix("]C1").strip("\x1d"):
        read_barcode(start + rest)


@pytest.mark.parametrize("code", ["", "]C1", " \x1d", "1" * 501])
def test_an_empty_or_endless_code_is_refused(code):
    with pytest.raises(InputError):
        read_barcode(code)


@pytest.fixture(scope="module")
def look_up(tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    booked = [
        ("Caffeine", "24A", ["1", "2", "3"]),
        ("Starch", "S9", ["3", SSCC]),
        ("Starch", "TWIN", ["a", "b"]),
        ("Caffeine", "TWIN", ["c", "d"]),
    ]
    with closing(Writer(folder)) as writer, open_record(folder) as record:
        writer.append(
            [event("delivery_opened", material=m, lot=lot, containers=c) for m, lot, c in booked]
        )
        coded = {"lot": "CODED", "containers": ["only"]}
        writer.append([event("delivery_opened", material="Starch", gtin=GTIN, **coded)])

        def look_up(code, chosen=None):
            found = interpret(record, code, ["Caffeine", "Starch"], chosen)
            matches = [(m["material"], m["lot"], m["container"]) for m in found["matches"]]
            return ("asks", *matches) if found["question"] else tuple(matches)

        yield look_up


@pytest.mark.parametrize(
    ("code", "meaning"),
    [
        (" caffeine ", [("Caffeine", None, None)]),
        ("]A024a", [("Caffeine", "24A", None)]),
        ("24A-2", [("Caffeine", "24A", "2")]),
        ("24A2", []),
        ("2", [("Caffeine", "24A", "2")]),
        ("3", ["asks", ("Starch", "S9", "3"), ("Caffeine", "24A", "3")]),
        ("TWIN", ["asks", ("Caffeine", "TWIN", None), ("Starch", "TWIN", None)]),
        ("(10)TWIN(241)Starch", [("Starch", "TWIN", None)]),
        ("(10)24A(241)Starch", ["asks", ("Caffeine", "24A", None)]),
        (f"]C100{SSCC}", [("Starch", "S9", SSCC)]),
        (f"01{GTIN}1024A\x1d213", [("Caffeine", "24A", "3")]),
        (f"01{GTIN}1024A", [("Caffeine", "24A", None)]),
        (f"01{GTIN}1024A213", ["asks", ("Caffeine", "24A", "3")]),  # or a lot 24A213
        (f"01{GTIN}10NEW215", ["asks", (None, "NEW215", None), (None, "NEW", "5")]),
        (f"(01){GTIN}(10)NEW(21)5", [(None, "NEW", "5")]),
        (GTIN[1:], []),
        (f"(01){GTIN}(10)CODED", [("Starch", "CODED", "only")]),
        ("(01)00012345678905(10)CODED", ["asks", ("Starch", "CODED", "only")]),
    ],
)
def test_a_code_leads_to_its_container_or_to_a_question(look_up, code, meaning):
    assert look_up(code) == tuple(meaning)


def test_a_delivery_that_was_just_chosen_settles_a_containers_number(look_up):
    assert look_up("3", chosen=1) == (("Caffeine", "24A", "3"),)
