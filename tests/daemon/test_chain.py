"""The chain's hash is the one that the manual describes, whichever encoder made it."""

import json
from datetime import UTC, datetime
from hashlib import sha256

from hypothesis import example, given
from hypothesis import strategies as st

from spectraqc.daemon.records.store.chain import GENESIS, row_hash
from spectraqc.daemon.runtime.clock import timestamp

ASCII = st.text(st.characters(max_codepoint=127))
CELLS = st.none() | st.integers(-(2**63), 2**63 - 1) | st.floats() | ASCII | st.text()


@given(st.dictionaries(st.sampled_from(["seq", "value", "lot", "scores"]), CELLS), st.binary())
@example({"value": 1e-7, "lot": "".join(map(chr, range(127))), "seq": 1e16}, b"")
@example({"value": float("inf"), "lot": "\x7f"}, b"")
def test_a_row_s_hash_is_that_of_python_s_own_json(row, raw):
    filled = {key: value for key, value in row.items() if value is not None}
    text = json.dumps([GENESIS, "decisions", filled], sort_keys=True, separators=(",", ":"))
    wanted = sha256(text.encode() + raw).hexdigest()
    assert row_hash(GENESIS, "decisions", {**row, "raw": raw, "hash": "any"}) == wanted


@given(st.datetimes(datetime(1971, 1, 1), datetime(2100, 1, 1), timezones=st.just(UTC)))  # noqa: DTZ001
def test_a_time_is_written_to_the_microsecond(moment):
    assert timestamp(moment.timestamp()) == f"{moment:%Y-%m-%dT%H:%M:%S.%f}Z"
