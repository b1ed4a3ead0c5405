from spectraqc.cli.output import say_facts


def test_facts_are_printed_in_plain_words_with_a_line_for_each_row(capsys):
    facts = {
        "absent": None,
        "imaging": True,
        "range": (1.0, 2.123456789),
        "rule": {"l1": 15, "k": None},
        "confusion": {"Talc": {"Talc": 9, "review": 1}, "Zinc\x1b": {"fail": 2}},
        "pairs": [{"first": "a", "second": "b"}],
        "warnings": ["Too few."],
    }
    say_facts(facts, as_json=False)
    out, err = capsys.readouterr()
    assert out.splitlines() == [
        "imaging: yes",
        "range: 1 to 2.12346",
        "rule: l1 (15)",
        "confusion:",
        "  Talc: Talc (9), review (1)",
        "  Zinc\\x1b: fail (2)",
        "pairs:",
        "  first (a), second (b)",
    ]
    assert err == "Warning: Too few.\n"
