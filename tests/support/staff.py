"""The users of a station with sign-in, one for each role and named after it."""

from contextlib import closing

from argon2 import PasswordHasher

from rows import entries
from spectraqc.daemon.access.users import password_blob
from spectraqc.daemon.protocol.client import ask
from spectraqc.daemon.protocol.events.users import UserAdded
from spectraqc.daemon.records.store.writer import Writer

ROLES = ("operator", "chemist", "qa", "administrator")
PASSWORD = "correct horse battery"


def enrol(bench, **others):
    """Before the daemon starts, put a user of each role in the record, and `others` with theirs.

    A hash states its own cost, so theirs are checked at once, where a real one takes 0.2 s.
    """
    hashed, added = PasswordHasher(time_cost=1, memory_cost=8, parallelism=1).hash, []
    for name, roles in {**{role: [role] for role in reversed(ROLES)}, **others}.items():
        password = password_blob(hashed(PASSWORD))
        new = {"full_name": f"Test {name}", "roles": sorted(roles), "enabled": True}
        about = {"subject": f"user:{name}", "operator": "administrator", "reason": "A test."}
        own = {"password_hash": password.hash, "temporary": False, "blobs": (password,)}
        added.append(UserAdded(old={}, new=new, **about, **own))
    bench.data.mkdir(exist_ok=True)
    with closing(Writer(bench.data)) as writer:
        writer.append(entries(added))
    return bench


class Staff:
    """Signs in over the control socket. A user who is not there yet is added when first wanted."""

    def __init__(self, bench):
        self._bench, self._data, self._sessions = bench, bench.data, {}

    def session(self, name, *roles):
        if name in self._sessions:
            return self._sessions[name]
        if any(each["subject"] == f"user:{name}" for each in self._bench.events("user_added")):
            self.sign_in(name)
        else:
            self.add(name, *(roles or [name]))
        return self._sessions[name]

    def add(self, name, *roles):
        first = name == "administrator"
        note = {"name": name, "full_name": f"Test {name}", "roles": roles, "reason": "A test."}
        password = PASSWORD if first else "a temporary password"
        by = None if first else self.session("administrator")
        note["kind"] = "user_added"
        ask(self._data, "note", 60, note=note, new_password=password, session=by)
        self.sign_in(name, password)
        if not first:
            self.ask(name, "password", password=password, new_password=PASSWORD)

    def sign_in(self, name, password=PASSWORD):
        who = ask(self._data, "sign_in", 60, user=name, password=password)
        self._sessions[name] = who["session"]
        return who

    def ask(self, name, action, **fields):
        return ask(self._data, action, 60, session=self.session(name), **fields)

    def enter(self, by, kind, request=None, **note):
        """The event for a note, which is signed with the right password if it needs to be."""
        fields = {"password": PASSWORD, **(request or {})}
        return self.ask(by, "note", note={"kind": kind, **note}, **fields)[0]
