"""The paged search finds what a plain reading of every row finds, at a bounded cost."""

import json
import random
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest

from spectraqc.daemon.records.queries import paging
from spectraqc.daemon.records.queries.search import DecisionSearch, EventSearch
from spectraqc.daemon.records.queries.trail import TOPICS, sentence
from spectraqc.daemon.records.store.reader import set_up_reading
from spectraqc.daemon.records.store.schema import migrate

START, ROWS = datetime(2024, 1, 1, tzinfo=UTC), 9000  # more than two blocks
DECISIONS = {
    "instrument": ["nir"] * 20 + ["raman", "NIR"],
    "operator": ["ada"] * 5 + ["Bo", "bo", "cy"],
    "lot": [None] * 50 + ["L1", "l1", "L%", "L'2"],
    "verdict": ["pass"] * 30 + ["review"] * 3 + ["fail", "invalid"],
    "purpose": ["test"] * 30 + ["collect", "qualification"],
    "expected": [None, None, "Lactose", "talc"],
    "identity": [None] * 9 + ["lactose", "Starch"],
}
KINDS = ["signed_in", "signed_out", "gap", "clock_jumped", "configuration_changed"]


def insert(record, table, **row):
    columns, marks = ",".join(row), ",".join("?" * len(row))
    record.execute(f"INSERT INTO {table} ({columns}) VALUES ({marks})", [*row.values()])


@pytest.fixture(scope="module")
def record():
    rng, now = random.Random(9), START
    texts = ("method_hash", "reasons", "scores", "software", "run", "acquired_utc", "metadata")
    unread = dict.fromkeys((*texts, "hash", "link", "frame", "part"), 0)
    with closing(sqlite3.connect(":memory:")) as record:
        migrate(record)
        set_up_reading(record)
        for seq in range(1, ROWS + 1):
            jump = rng.choice([-3000, -40, 900]) if rng.random() < 0.002 else 1
            now += timedelta(minutes=jump)
            utc = f"{now:%Y-%m-%dT%H:%M:%S.%f}Z"
            row = {key: rng.choice(values) for key, values in DECISIONS.items()}
            name = rng.choice(["A-", "a-", "B_", "é"]) + str(rng.randrange(3000))
            insert(record, "decisions", **unread, **row, sample_id=name, time_utc=utc)
            kind, subject = rng.choice(KINDS), None
            if row["verdict"] == "review":
                kind, subject = rng.choice(["review_resolved", "signed"]), f"decision:{seq}"
            elif rng.random() < 0.3:
                kind, subject = rng.choice(["explained", "signed"]), f"event:{seq - 1}"
            detail = json.dumps({"operator": row["operator"], "reason": rng.choice([None, "Why."])})
            about = {"instrument": rng.choice([None, "nir"]), "subject": subject, "detail": detail}
            insert(record, "events", link=0, hash="", time_utc=utc, kind=kind, **about)
        yield record


def dates(rng):
    since = START + timedelta(minutes=rng.randrange(-9000, 9000))
    return {"since": since, "until": since + timedelta(minutes=rng.choice([1, 60, 5000]))}


def same(one, other):
    return (one or "").lower() == other.lower()


def compare(record, table, model, choices, tests):
    rng, found_some = random.Random(1), 0
    rows = [dict(row) for row in record.execute(f"SELECT * FROM {table} ORDER BY seq DESC")]
    for row in rows:
        row |= {"at": datetime.fromisoformat(row["time_utc"])}
        row |= json.loads(row.get("detail", "{}"))
    tests |= {"since": lambda r, v: r["at"] >= v, "until": lambda r, v: r["at"] < v}
    for _ in range(120):
        offered = {key: rng.choice(values) for key, values in choices.items()} | dates(rng)
        wanted = dict(rng.sample(sorted(offered.items()), rng.choice([0, 1, 1, 2, 2, 2, 3])))
        after, before = rng.choice([0, 0, 4095, 8000]), rng.choice([None, 4097, 8193, 10**9])
        plain = [row for row in rows if after < row["seq"] < (before or 10**9)]
        for key, value in wanted.items():
            plain = [row for row in plain if tests[key](row, value)]
        limit, scan = rng.choice([1, 7, 50] if len(plain) < 200 else [500]), rng.choice([60, 900])
        filters, found = [*model(**wanted).filters()], []
        while True:
            page, before = paging.page(record, table, filters, limit, before, after, scan)
            assert len(page) <= limit
            found += [row["seq"] for row in page]
            if before is None:
                break
        assert found == [row["seq"] for row in plain], wanted
        found_some += bool(found)
    assert 40 < found_some < 120


def subjects(record, kind):
    return {row[0] for row in record.execute("SELECT subject FROM events WHERE kind = ?", [kind])}


def test_paged_decisions_are_those_of_a_plain_reading_though_the_clock_jumped(record):
    resolved = subjects(record, "review_resolved")
    choices = {
        **{key: [*filter(None, DECISIONS[key][-4:]), "x"] for key in ("instrument", "operator")},
        "lot": ["L1", "L%", "l'2", "L"],
        "verdict": ["pass", "fail", "review", "invalid"],
        "purpose": ["test", "collect"],
        "material": ["LACTOSE", "starch", "Talc", "lact"],
        "sample_id": ["a", "A-1", "b_29", "é7", "%", "A-2999", "_"],
        "unresolved": [True],
    }
    tests = {
        **{k: lambda r, v, k=k: r[k] == v for k in ("instrument", "verdict", "purpose")},
        **{k: lambda r, v, k=k: same(r[k], v) for k in ("operator", "lot")},
        "material": lambda r, v: same(r["expected"], v) or same(r["identity"], v),
        "sample_id": lambda r, v: r["sample_id"].lower().startswith(v.lower()),
        "unresolved": lambda r, _: (
            (r["verdict"], r["purpose"]) == ("review", "test")
            and f"decision:{r['seq']}" not in resolved
        ),
    }
    compare(record, "decisions", DecisionSearch, choices, tests)


def test_paged_events_are_those_of_a_plain_reading(record):
    explained = subjects(record, "explained")
    choices = {
        "instrument": ["nir", "x"],
        "operator": ["ada", "BO", "x"],
        "kind": KINDS,
        "topic": ["access", "signatures", "users"],
        "subject": sorted(explained)[:3],
        "unexplained": [True],
    }
    tests = {
        **{k: lambda r, v, k=k: same(r[k], v) for k in choices},
        "topic": lambda r, v: r["kind"] in TOPICS[v],
        "unexplained": lambda r, _: (
            r["kind"] in KINDS[-2:] and not r["reason"] and f"event:{r['seq']}" not in explained
        ),
    }
    compare(record, "events", EventSearch, choices, tests)


@pytest.mark.parametrize(
    "search",
    [
        *(
            DecisionSearch(**{key: "nothing"})
            for key in ("sample_id", "lot", "material", "instrument", "operator")
        ),
        *(EventSearch(**{key: "nothing"}) for key in ("kind", "subject", "instrument", "operator")),
        DecisionSearch(until="2000-01-01"),
        DecisionSearch(verdict="invalid"),
        DecisionSearch(purpose="collect"),
        EventSearch(since="2100-01-01"),
        EventSearch(topic="users"),
    ],
    ids=lambda search: type(search).__name__ + "".join(search.model_fields_set),
)
def test_each_filter_has_an_index(record, search):
    """A scan takes several of SQLite's steps for every row."""
    table, steps = "events" if isinstance(search, EventSearch) else "decisions", []
    record.set_progress_handler(lambda: steps.append(1), 10)
    try:
        rows, cursor = paging.page(record, table, [*search.filters()], 3)
    finally:
        record.set_progress_handler(None, 0)
    assert len(rows) == 3 or cursor is None
    assert 10 * len(steps) < ROWS / 10


@pytest.mark.parametrize("column", ["sample_id", "lot", "expected", "identity", "operator"])
@pytest.mark.parametrize(
    ("typed", "seqs"),
    [
        ("a  17", [2, 1]),
        ("öl-7", [5, 4]),
        ("GROSS", [7, 6]),
        ("A 1_", []),
        ("a17", [11, 10, 3]),
        ("ПАРТИЯ 2", [8]),
    ],
)
def test_a_name_is_found_in_each_of_its_spellings(column, typed, seqs):
    names = ["A 17", "a\N{NO-BREAK SPACE}17", "A17", "Öl-7", "O\u0308L-7", "Groß", "gross"]
    texts = ("instrument", "purpose", "method_hash", "verdict", "reasons", "scores", "software")
    texts += ("sample_id", "operator", "run", "acquired_utc", "metadata", "hash", "time_utc")
    row = dict.fromkeys((*texts, "link", "frame", "part"), 0)
    key = "material" if column in ("expected", "identity") else column
    with closing(sqlite3.connect(":memory:")) as record:
        migrate(record)
        set_up_reading(record)
        for name in [*names, "Партия 2"]:
            insert(record, "decisions", **row | {column: name})
        insert(record, "decisions", **row)
        record.execute("DROP TRIGGER decisions_no_update")
        record.execute(f"UPDATE decisions SET {column} = CAST(x'c3ff' AS TEXT) WHERE seq = 9")
        for name in ("A17 ", "a17\N{NO-BREAK SPACE}"):
            insert(record, "decisions", **row | {column: name})
        found = paging.every(record, "decisions", [*DecisionSearch(**{key: typed}).filters()])
        assert [each["seq"] for each in found] == seqs


def test_a_zone_is_honoured():
    (span,) = DecisionSearch(since="2024-03-01T00:00+09:00", until="2024-03-02").filters()
    assert span.values == ["2024-02-29T15:00:00.000000Z", "2024-03-02T00:00:00.000000Z"]


@pytest.mark.parametrize(
    ("kind", "detail", "words"),
    [
        ("clock_jumped", {"seconds": -3600.0}, "The clock jumped by -3,600 s."),
        ("remark", {"text": "{lost} {0}"}, "nir remarked: {lost} {0}"),
        ("dark_captured", {"error": "Too bright."}, "A dark was taken on nir. Too bright."),
        ("gap", {}, "Gap."),
        ("of_a_later_version", {}, "Of a later version."),
    ],
)
def test_any_event_has_a_sentence(kind, detail, words):
    assert sentence({"kind": kind, "detail": detail, "instrument": "nir", "subject": None}) == words
