"""The results of a lot, or of a supplier's lots, from every station."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from ...algorithms.names import same_name
from ...methods.decision import Verdict
from ..protocol.events.signatures import ReviewResolved
from ..protocol.events.work import DeliveryOpened
from ..records.store.entries import DamagedEventError, Row, public, read_event
from .connection import Centre
from .reading import EVENTS, copied_event, snapshot, streamed
from .rows import key_of, supplier_of, unescaped

# A row that two copies share is given once, from the later copy.
TESTS = f"""
    SELECT * FROM (
        SELECT DISTINCT ON (d.hash) station, superseded, chain, d.seq, d.link, d.time_utc,
            d.instrument, sample_id, expected, lot, container, purpose, verdict, identity, value,
            interval_low, interval_high, reasons, scores, metadata, operator, method_hash, d.hash,
            CASE WHEN verdict = 'review' THEN (
                SELECT to_jsonb(e) FROM spectraqc.events e WHERE e.subject = 'decision:' || d.seq
                AND e.chain = d.chain AND kind = '{ReviewResolved.kind}' ORDER BY e.seq LIMIT 1
            ) END AS resolution
        FROM spectraqc.decisions d JOIN spectraqc.copies USING (chain)
        WHERE purpose = 'test' AND ({{}}) ORDER BY d.hash, superseded, chain DESC
    ) AS tests ORDER BY time_utc, chain, seq"""


def result_json(row: Row) -> dict[str, Any]:
    """Return a row of `TESTS` as JSON. Its `outcome` is its resolution, or else its verdict."""
    resolution = _resolution(row["resolution"])
    return {
        "station": row["station"],
        **public("decisions", row),
        "resolution": resolution,
        "outcome": (resolution or row)["verdict"],
        "superseded": row["superseded"],
    }


def _resolution(row: Row | None) -> dict[str, Any] | None:
    with suppress(DamagedEventError):  # which leaves the decision a `review`
        if row and isinstance(event := read_event(unescaped(row)), ReviewResolved):
            signer = {key: event.signature[key] for key in ("name", "authenticated", "time_utc")}
            return {"verdict": event.new, "reason": event.reason, **signer}
    return None


def of_lot(centre: Centre, lot: str, material: str | None = None) -> Iterator[dict[str, Any]]:
    """Yield every test of a lot, oldest first; with `material`, only the tests of that."""
    with snapshot(centre):
        for each in _results(centre, [key_of(lot)], None):
            if material is None or same_name(each["material"], material):
                yield each


def of_supplier(centre: Centre, supplier: str) -> Iterator[dict[str, Any]]:
    """Yield every test of a supplier's lots, oldest first."""
    key = key_of(supplier)
    with snapshot(centre):
        query = "SELECT DISTINCT lot_key FROM spectraqc.events WHERE supplier_key = %s"
        lots = [row["lot_key"] for row in centre.execute(query, [key])]
        yield from (e for e in _results(centre, lots, key) if key_of(e["supplier"] or "") == key)


def tally(results: Iterable[Row], *by: str) -> list[dict[str, Any]]:
    """Count each outcome, for each value of the fields `by`."""
    groups: dict[tuple[str, ...], dict[str, Any]] = {}
    for each in results:
        key = tuple(key_of(each[name] or "") for name in by)
        if key not in groups:
            named = {name: each[name] for name in by}
            groups[key] = {**named, "first_utc": each["time_utc"], "n": Counter(), "stations": {}}
        group = groups[key]
        group["n"].update([each["outcome"], *(["resolved"] if each["resolution"] else [])])
        group["stations"][each["station"]] = None
        group["last_utc"] = each["time_utc"]
    for group in groups.values():
        counts = group.pop("n")
        group |= {str(name): counts[name] for name in (*Verdict, "resolved")}
        group["stations"] = sorted(group["stations"])
    return list(groups.values())


def _results(centre: Centre, lots: list[str], supplier: str | None) -> Iterator[dict[str, Any]]:
    query = f"SELECT * FROM {EVENTS} WHERE lot_key = ANY(%s) ORDER BY link DESC"
    deliveries: dict[tuple[int, str], list[DeliveryOpened]] = {}
    for row in centre.execute(query, [lots]):
        opened = copied_event(row, DeliveryOpened)
        deliveries.setdefault((row["chain"], key_of(opened.lot)), []).append(opened)
    tests = TESTS.format("lot_key = ANY(%s) OR supplier_key = %s")
    with streamed(centre, tests, lots, supplier) as rows:
        for row in rows:
            yield _with_delivery(row, deliveries.get((row["chain"], key_of(row["lot"] or "")), []))


def _with_delivery(row: Row, deliveries: list[DeliveryOpened]) -> dict[str, Any]:
    """Return a test as JSON, with the material and supplier of the delivery that was open."""
    claim, found = row["expected"], result_json(row)
    earlier = (each for each in deliveries if each.stamp.link < row["link"])
    delivery = next((e for e in earlier if not claim or same_name(e.material, claim)), None)
    if delivery and not claim:  # it can only have passed as whatever it is
        wrong = row["verdict"] == "pass" and not same_name(row["identity"], delivery.material)
        found["outcome"] = "fail" if wrong else row["verdict"]
    return {
        **found,
        "material": delivery.material if delivery else claim or row["identity"],
        "supplier": supplier_of(row) or (delivery and delivery.supplier),
    }
