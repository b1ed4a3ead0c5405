"""Signing in and out, and knowing a caller again. Sessions end with the daemon."""

import secrets
import sqlite3
import time
from collections import deque
from dataclasses import dataclass, field

from ...config.station import StationFile
from ..protocol.client import Request
from ..protocol.roles import RIGHTS, Actor, Refusal, Right
from ..records.store.entries import Entry, event, timestamp
from .accounts import Account, Accounts

MOST_SESSIONS = 20  # of one user
MOST_FAILURES_A_MINUTE = 30  # from one address, so that guessing cannot fill the record


class Denied(Refusal):
    """A refusal that is itself for the record."""

    def __init__(self, message: str, entries: list[Entry], signed_in: bool) -> None:
        super().__init__(message, "forbidden" if signed_in else "sign_in")
        self.entries = entries


def _clocks() -> tuple[float, float]:
    return time.monotonic(), time.time()


@dataclass
class _Session:
    account: Account
    used: tuple[float, float] = field(default_factory=_clocks)

    @property
    def idle_s(self) -> float:
        """One clock stands still while the PC sleeps, and the other can be set back."""
        return max(now - then for now, then in zip(_clocks(), self.used, strict=True))


class Sessions:
    def __init__(self, record: sqlite3.Connection, file: StationFile) -> None:
        self.accounts, self.sign_in_required = Accounts.read(record), file.needs_sign_in
        self._policy = file.users
        self._sessions: dict[str, _Session] = {}
        self._services: dict[str, Actor] = {}
        self._failures: deque[tuple[float, str | None]] = deque()

    def admit_service(self, name: str, *rights: Right) -> str:
        """A session that does not end, for one of the daemon's own processes."""
        token = secrets.token_urlsafe()
        self._services[token] = Actor(name, name, frozenset(rights), self.sign_in_required)
        return token

    def actor(self, request: Request) -> Actor:
        if service := self._services.get(request.session or ""):
            return service
        if not self.sign_in_required:
            name = " ".join((request.user or "").split()) or request.operator
            return Actor(name, name, frozenset(Right), authenticated=False)
        session = self._sessions.get(request.session or "")
        if session is None or self._cause_to_end(session):
            how = "" if request.origin else " Use `spectraqc login`."
            again = (
                "Your session has ended. Sign in again." if request.session else "Sign in first."
            )
            raise Refusal(again + how, "sign_in")
        if request.active:
            session.used = _clocks()
        return self._as_actor(session.account)

    def throttle(self, request: Request) -> None:
        while self._failures and time.monotonic() - self._failures[0][0] > 60:
            self._failures.popleft()
        if sum(origin == request.origin for _, origin in self._failures) >= MOST_FAILURES_A_MINUTE:
            raise Refusal("There have been too many wrong passwords. Wait a minute.", "busy")

    def confirm(self, name: str, proven: str | None, request: Request) -> Account:
        """The account, if it is open and its present password hash is the `proven` one."""
        self.throttle(request)
        account, again = self.accounts.get(name), request.action != "sign_in"
        right = account is not None and proven is not None and proven == account.password
        if account and right and account.enabled and not account.locked:
            return account
        self._failures.append((time.monotonic(), request.origin))
        if account is None:  # the name is left out, since it is so often a password
            cause = "unknown name"
        else:
            cause = "locked" if account.locked else "disabled" if right else "wrong password"
        detail = {"origin": request.origin, "error": cause, "counted": cause == "wrong password"}
        about = {"subject": account and account.subject, "operator": account and account.name}
        entries = [self.accounts.follow(event("sign_in_failed", None, **about, **detail))]
        if account and account.failures >= self._policy.lockout_attempts:
            until = timestamp(time.time() + 60 * self._policy.lockout_minutes)
            locked = event("user_locked", None, **about, until_utc=until, error="wrong passwords")
            entries.append(self.accounts.follow(locked))
        # One answer for every cause: a locked account must not say when a guess was right.
        message = (
            f"The {'password' if again else 'name or password'} is wrong, or the account is "
            f"closed. {self._policy.lockout_attempts} wrong tries lock it for "
            f"{self._policy.lockout_minutes:g} minutes."
        )
        raise Denied(message, entries, signed_in=again)

    def sign_in(self, account: Account, origin: str | None) -> tuple[str, Actor, list[Entry]]:
        own = [token for token, each in self._sessions.items() if each.account is account]
        entries = [self._end(token, "too many sessions") for token in own[: 1 - MOST_SESSIONS]]
        token = secrets.token_urlsafe()
        self._sessions[token] = _Session(account)
        entered = event("signed_in", subject=account.subject, operator=account.name, origin=origin)
        return token, self._as_actor(account), [*entries, self.accounts.follow(entered)]

    def sign_out(self, token: str | None) -> list[Entry]:
        return [self._end(token, "asked")] if token and token in self._sessions else []

    def end_others(self, account: Account, token: str | None) -> list[Entry]:
        """After a new password, whoever knew the old one is out."""
        others = [t for t, each in self._sessions.items() if each.account is account and t != token]
        return [self._end(each, "new password") for each in others]

    def poll(self) -> list[Entry]:
        causes = {token: self._cause_to_end(each) for token, each in self._sessions.items()}
        return [self._end(token, cause) for token, cause in causes.items() if cause]

    def _cause_to_end(self, session: _Session) -> str | None:
        if not session.account.enabled or session.account.locked:
            return "account closed"
        return "idle" if session.idle_s > 60 * self._policy.idle_minutes else None

    def _end(self, token: str, cause: str) -> Entry:
        account = self._sessions.pop(token).account
        return event("signed_out", subject=account.subject, operator=account.name, cause=cause)

    def _as_actor(self, account: Account) -> Actor:
        days = self._policy.password_days
        aged = days is not None and account.password_utc < timestamp(time.time() - 86400 * days)
        rights = frozenset(right for role in account.roles for right in RIGHTS[role])
        return Actor(
            account.name,
            account.full_name,
            rights,
            authenticated=True,
            roles=tuple(account.roles),
            must_change_password=account.temporary or aged,
        )
