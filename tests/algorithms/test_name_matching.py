import pytest

from spectraqc.algorithms.names import column_key, find_name, name_key, same_name


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Lactose monohydrate", " LACTOSE \t monohydrate\n"),
        ("Caf\u00e9ine", "CAFE\u0301INE"),
        ("Ma\u00dfstab", "MASSSTAB"),
        ("lot\u00a012", "Lot 12"),
        (None, " "),
    ],
)
def test_case_spacing_and_the_encoding_of_an_accent_do_not_make_another_name(one, other):
    assert same_name(one, other)


@pytest.mark.parametrize(
    ("one", "other"),
    [("L-12", "L 12"), ("L12", "L 12"), ("007", "7"), ("Caf\u00e9ine", "Cafeine"), (None, "None")],
)
def test_punctuation_zeros_and_accents_do(one, other):
    assert not same_name(one, other)


def test_the_key_is_the_one_that_centres_have_stored():
    assert name_key(" Cafe\u0301ine  B-12 ") == "caf\u00e9ine b-12"


def test_a_name_is_found_at_its_first_spelling():
    assert find_name("TALC", ["Starch", "talc ", "Talc"]) == 1
    assert find_name("Talcum", ["Starch", "Talc"]) is None


def test_a_header_may_have_a_dash_or_an_underscore_for_a_space():
    assert {*map(column_key, ["Sample ID", "sample-id", " SAMPLE_ID "])} == {"sample_id"}
    assert column_key("Cafe\u0301ine") == column_key("caf\u00e9ine")
