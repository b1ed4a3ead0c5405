"""Passing the centre's notices on to the daemon, which checks each for itself."""

import sqlite3

from pydantic import ValidationError

from ...algorithms.errors import InputError
from ...config.section import first_problem
from ...config.station import StationFile
from ..protocol.client import send
from ..protocol.commands import TakeNotice
from ..workflows.methods.registry import MethodRegistry
from ..workflows.methods.releases import notices_taken, would_change
from .connection import Centre, deadline, one
from .forwarder import PART_BYTES
from .release_list import ListedNotice, all_signed, checked_list

ANSWER_S = 120  # the daemon warms a method up before it takes it


class ReleaseSync:
    """Keeps one station up to date with the centre's releases and withdrawals."""

    def __init__(self, file: StationFile, record: sqlite3.Connection, session: str) -> None:
        assert file.fleet
        self._fleet, self._data_dir = file.fleet, file.station.data_dir
        self._record, self._session = record, session
        self.problem: str | None = None

    def sync(self, centre: Centre) -> None:
        """Pass on every withdrawal, and then the releases, unless a withdrawal may be hidden."""
        if (key := self._fleet.centre_key) is None:
            return
        with deadline(centre, self._fleet.timeout_s):
            signed = all_signed(centre)
        release_list = checked_list(signed, key)
        problems = list(release_list.problems)
        taken = {each.text for each in notices_taken(self._record) if each.claimed_key == key}
        if taken - {each.signed.text for each in release_list.listed}:
            problems.append("The centre no longer lists a notice that this station has had.")
        if signed and signed[max(signed)].claimed_key != key:
            problems.append("The centre's latest notice is under another key than `centre_key`.")
        due = [each for each in release_list.listed if each.notice.action == "withdrawal"]
        if problems:
            problems.append("No method is taken from it meanwhile.")
        else:
            due += [
                each
                for each in release_list.listed
                if each.notice.method not in release_list.withdrawn
            ]
        registry = MethodRegistry.read(self._record)
        for each in due:
            if would_change(each.notice, registry):
                problems += self._send_to_daemon(centre, each)
        self.problem = " ".join(problems[:4]) or None

    def _send_to_daemon(self, centre: Centre, listed: ListedNotice) -> list[str]:
        notice = listed.notice
        method = self._fetch(centre, listed.id) if notice.action == "release" else b""
        try:
            command = TakeNotice(text=listed.signed.text, signature=listed.signed.signature)
            send(self._data_dir, command, ANSWER_S, method, session=self._session)
        except ValidationError as error:
            return [f"The {notice.action} of {notice.name} was not taken: {first_problem(error)}"]
        except InputError as error:
            return [f"The {notice.action} of {notice.name} was not taken: {error}"]
        return []

    def _fetch(self, centre: Centre, id_: int) -> bytes:
        query = "SELECT substr(method, %s, %s) AS part FROM spectraqc.notices WHERE id = %s"
        content = bytearray()
        while True:
            with deadline(centre, self._fleet.timeout_s):
                part = one(centre, query, len(content) + 1, PART_BYTES, id_)["part"] or b""
            content += part
            if len(part) < PART_BYTES:
                return bytes(content)
