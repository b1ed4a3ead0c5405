"""The users of a station with sign-in, one for each role and named after it."""

from spectraqc.daemon.client import ask

ROLES = ("operator", "chemist", "qa", "administrator")
PASSWORD = "correct horse battery"


class Staff:
    """Signs in over the control socket, and adds each user when they are first wanted."""

    def __init__(self, bench):
        self._data, self._sessions = bench.data, {}

    def session(self, name, *roles):
        if name not in self._sessions:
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
