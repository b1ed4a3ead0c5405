"""Publishing a method that a station has approved, and withdrawing it."""

import re
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from ...algorithms.errors import InputError
from ..protocol.events.methods import MethodActivated
from ..protocol.notices import Notice, Signed
from ..protocol.requests import LARGEST_REQUEST
from ..records.seals.seal_file import Seal
from ..runtime.clock import timestamp
from ..runtime.keys import public_half
from .audit import verify
from .candidates import Candidate, candidates
from .connection import Centre
from .enrolment import record_copies
from .reading import EVENTS, blob_of
from .release_list import all_signed, checked_list
from .rows import unescaped

SHORTEST_HASH = 16  # a method could be made to match fewer digits
LONGEST_REASON = 2000


def catalogue(centre: Centre) -> list[dict[str, Any]]:
    """Each method that could be published or has been, with the stations that hold and use it."""
    query = f"""
        SELECT DISTINCT ON (key, instrument) station, instrument, subject FROM {EVENTS}
        WHERE kind = %s AND NOT superseded ORDER BY key, instrument, seq DESC"""
    active = [unescaped(row) for row in centre.execute(query, [MethodActivated.kind])]
    known, notices = candidates(centre), _notices(centre)
    states = {each.method: ("approved", each.name) for each in known if not each.why_unfit}
    for action, state in (("release", "released"), ("withdrawal", "withdrawn")):
        states |= {each.method: (state, each.name) for each in notices if each.action == action}
    return [
        {
            "method": digest,
            "name": name,
            "state": state,
            "approved_on": [e.station for e in known if e.method == digest and not e.why_unfit],
            "held_by": [e.station for e in known if e.method == digest and not e.retired],
            "active_on": [
                "{station}/{instrument}".format(**row)
                for row in active
                if row["subject"] == f"method:{digest}"
            ],
        }
        for digest, (state, name) in states.items()
    ]


def publish(
    centre: Centre,
    key: Ed25519PrivateKey,
    digest: str,
    reason: str,
    station: str | None = None,
    seals: Mapping[str, Seal] | None = None,
) -> Notice:
    """Sign a release. With `seals`, one of them must cover the approval."""
    from ...methods.file import MethodFile  # which loads numba

    chosen = _choose(centre, digest, station)
    copies = record_copies(centre, chosen.station)
    audit = verify(centre, copies, seals or {})[-1]
    if audit.problems:
        raise InputError(f"The record of {chosen.station} does not verify: {audit.problems[0]}.")
    if seals and audit.sealed_rows < chosen.approval_link:
        raise InputError(f"No seal that was given covers the approval on {chosen.station}.")
    blob = blob_of(centre, copies[-1].chain, chosen.method)
    method = MethodFile.parse(blob.content if blob else b"", chosen.name)
    if method.hash != chosen.method or _choose(centre, digest, chosen.station) != chosen:
        raise InputError(f"The record of {chosen.station} changed meanwhile. Try again.")
    if len(method.content) > LARGEST_REQUEST:
        raise InputError(f"A station takes a method of {LARGEST_REQUEST >> 20} MiB at most.")
    with _adding_notice(centre, key, reason) as fields:
        for earlier in (each for each in _notices(centre) if each.method == method.hash):
            if earlier.action == "withdrawal":
                raise InputError(f"{earlier.name} has been withdrawn, and that is final.")
        release_list = checked_list(all_signed(centre), public_half(key))
        if release_list.problems:
            raise InputError(release_list.problems[0])
        if any(each.notice.method == method.hash for each in release_list.listed):
            raise InputError(f"{chosen.name} has been published already.")
        fields |= {"method": method.hash, "name": chosen.name, "type": method.type}
        notice = Notice(action="release", source=chosen.approval, **fields)
        _insert_notice(centre, Signed.of(notice, key), method.content)
    return notice


def withdraw(centre: Centre, key: Ed25519PrivateKey, digest: str, reason: str) -> Notice:
    """Sign the withdrawal of any method that a station holds, published or not.

    Unlike a release, it needs no approval and no verified record.
    """
    with _adding_notice(centre, key, reason) as fields:
        known: list[Candidate | Notice] = [*candidates(centre), *_notices(centre)]
        wanted = _complete(digest, {each.method for each in known})
        last = [each for each in known if each.method == wanted][-1]
        if wanted in checked_list(all_signed(centre), public_half(key)).withdrawn:
            raise InputError(f"{last.name} has been withdrawn already.")
        fields |= {"method": wanted, "name": last.name, "type": last.type}
        notice = Notice(action="withdrawal", **fields)
        _insert_notice(centre, Signed.of(notice, key), None)
    return notice


def _choose(centre: Centre, digest: str, station: str | None) -> Candidate:
    known = candidates(centre)
    if station is not None:
        name = record_copies(centre, station)[-1].station
        known = [each for each in known if each.station == name]
    wanted = _complete(digest, {each.method for each in known})
    own = [each for each in known if each.method == wanted]
    chosen = min(own, key=lambda each: (each.why_unfit is not None, each.approval is None))
    if chosen.why_unfit:
        raise InputError(
            f"{chosen.name} cannot be published: on {chosen.station}, {chosen.why_unfit}."
        )
    return chosen


def _complete(digest: str, known: set[str]) -> str:
    if not re.fullmatch(rf"[0-9a-f]{{{SHORTEST_HASH},64}}", start := digest.strip().lower()):
        raise InputError(f"Give the method's hash, or at least its first {SHORTEST_HASH} digits.")
    if len(found := [each for each in known if each.startswith(start)]) != 1:
        problem = "several methods whose hashes start" if found else "no method"
        raise InputError(f"The centre has {problem} {start}. See `centre methods`.")
    return found[0]


def _notices(centre: Centre) -> list[Notice]:
    """Return the notices under any key. They serve a listing or a refusal, and prove nothing."""
    found = []
    for each in all_signed(centre).values():
        with suppress(InputError):
            found.append(each.open(each.claimed_key))
    return found


@contextmanager
def _adding_notice(centre: Centre, key: Ed25519PrivateKey, reason: str) -> Iterator[dict[str, Any]]:
    """Lock the table of notices, and yield the fields that every new notice has."""
    if not 0 < len(reason.strip()) <= LONGEST_REASON:
        raise InputError(f"Give a --reason, of up to {LONGEST_REASON} characters.")
    with centre.transaction():
        centre.execute("LOCK spectraqc.notices IN EXCLUSIVE MODE")
        listed = checked_list(all_signed(centre), public_half(key)).listed
        yield {
            "public_key": public_half(key),
            "number": listed[-1].notice.number + 1 if listed else 1,
            "time_utc": timestamp(time.time()),
            "by": centre.info.user,
            "reason": reason.strip(),
        }


def _insert_notice(centre: Centre, signed: Signed, method: bytes | None) -> None:
    query = "INSERT INTO spectraqc.notices (text, signature, method) VALUES (%s, %s, %b)"
    centre.execute(query, [signed.text, signed.signature, method])
