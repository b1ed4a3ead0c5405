"""Signing in and out, and knowing a caller again. Sessions end with the daemon."""

import secrets
import time
from collections import deque
from dataclasses import dataclass, field

from ...config.station import StationFile
from ..protocol.commands import SignIn, SignOut, WhoAmI
from ..protocol.decisions import Fact
from ..protocol.events.access import SignedIn, SignedOut, SignInFailed, UserLocked
from ..protocol.handling import Call, Reply, handles
from ..protocol.requests import Request
from ..protocol.roles import RIGHTS, Actor, Refusal, Right
from ..runtime.clock import timestamp
from .accounts import Account, Accounts

MOST_SESSIONS = 20  # of one user
MOST_FAILURES_A_MINUTE = 30  # from one address, so that guessing cannot fill the record


class WrongPassword(Refusal):
    """A refusal whose events must be recorded before the caller hears of it."""

    def __init__(self, message: str, facts: list[Fact], signed_in: bool) -> None:
        super().__init__(message, "forbidden" if signed_in else "sign_in")
        self.facts = facts


def _clocks() -> tuple[float, float]:
    return time.monotonic(), time.time()


@dataclass
class _Session:
    account: Account
    used: tuple[float, float] = field(default_factory=_clocks)
    given_up: bool = False

    @property
    def idle_s(self) -> float:
        """The longer of two clocks' readings: one stops in sleep, and the other can be set back."""
        return max(now - then for now, then in zip(_clocks(), self.used, strict=True))


class Sessions:
    """Who is signed in, by the token of each session."""

    def __init__(self, accounts: Accounts, file: StationFile) -> None:
        self._accounts, self._policy = accounts, file.users
        self.sign_in_required = file.needs_sign_in
        self._sessions: dict[str, _Session] = {}
        self._services: dict[str, Actor] = {}
        self._failures: deque[tuple[float, str | None]] = deque()

    def admit_service(self, name: str, *rights: Right) -> str:
        """The token of a session that does not end, for one of the daemon's own processes."""
        token = secrets.token_urlsafe()
        self._services[token] = Actor(name, name, frozenset(rights), self.sign_in_required)
        return token

    def actor(self, request: Request) -> Actor:
        """Whoever sent the request. A `Refusal` if they must sign in first."""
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
        """Refuse an address that has given too many wrong passwords of late."""
        while self._failures and time.monotonic() - self._failures[0][0] > 60:
            self._failures.popleft()
        if sum(origin == request.origin for _, origin in self._failures) >= MOST_FAILURES_A_MINUTE:
            raise Refusal("There have been too many wrong passwords. Wait a minute.", "busy")

    def confirm(self, name: str, proven: str | None, request: Request) -> Actor:
        """The user, if the account is open and its present password hash is the `proven` one."""
        self.throttle(request)
        account, again = self._accounts.get(name), request.action != SignIn.kind
        right = account is not None and proven is not None and proven == account.password
        if account and right and account.enabled and not account.locked:
            return self._as_actor(account)
        # One answer for every cause: a locked account must not say when a guess was right.
        message = (
            f"The {'password' if again else 'name or password'} is wrong, or the account is "
            f"closed. {self._policy.lockout_attempts} wrong tries lock it for "
            f"{self._policy.lockout_minutes:g} minutes."
        )
        raise WrongPassword(message, self._failure(account, right, request.origin), again)

    @handles(SignIn)
    def sign_in(self, _: SignIn, call: Call) -> Reply:
        account, token = self._accounts[call.actor.name], secrets.token_urlsafe()
        oldest = self._tokens_of(account)[: 1 - MOST_SESSIONS]
        entered = SignedIn(
            subject=account.subject,
            operator=account.name,
            origin=call.request.origin,
            session=token,
        )
        facts = [*(self._ending(each, "too many sessions") for each in oldest), entered]
        return Reply({"session": token, **call.actor.as_dict()}, facts)

    @handles(SignOut)
    def sign_out(self, _: SignOut, call: Call) -> Reply:
        if session := self._sessions.get(call.request.session or ""):
            session.given_up = True  # it must be void now, even if the record cannot say so yet
        return Reply({}, self.due())

    @handles(WhoAmI)
    def who_am_i(self, _: WhoAmI, call: Call) -> Reply:
        return Reply(call.actor.as_dict())

    def endings_of_others(self, account: Account, own: str | None) -> list[SignedOut]:
        """The events that put out whoever knew an account's old password."""
        others = (token for token in self._tokens_of(account) if token != own)
        return [self._ending(token, "new password") for token in others]

    def due(self) -> list[Fact]:
        """The events of sessions that have ended, and are not yet recorded as ended."""
        causes = {token: self._cause_to_end(each) for token, each in self._sessions.items()}
        return [self._ending(token, cause) for token, cause in causes.items() if cause]

    def apply(self, fact: Fact) -> None:
        match fact:
            case SignedIn(session=str(token)):
                self._sessions[token] = _Session(self._accounts[fact.operator])
            case SignedOut(session=str(token)):
                self._sessions.pop(token, None)
            case SignInFailed():
                self._failures.append((time.monotonic(), fact.origin))

    def _failure(self, account: Account | None, right: bool, origin: str | None) -> list[Fact]:
        if account is None:
            return [SignInFailed(operator=None, origin=origin, error="unknown name", counted=False)]
        cause = "locked" if account.locked else "disabled" if right else "wrong password"
        subject, name, counted = account.subject, account.name, cause == "wrong password"
        failed = SignInFailed(
            subject=subject, operator=name, origin=origin, error=cause, counted=counted
        )
        if account.failures + counted < self._policy.lockout_attempts:
            return [failed]
        until = timestamp(time.time() + 60 * self._policy.lockout_minutes)
        locked = UserLocked(
            subject=subject, operator=name, until_utc=until, error="wrong passwords"
        )
        return [failed, locked]

    def _tokens_of(self, account: Account) -> list[str]:
        return [token for token, each in self._sessions.items() if each.account is account]

    def _cause_to_end(self, session: _Session) -> str | None:
        if session.given_up:
            return "asked"
        if not session.account.enabled or session.account.locked:
            return "account closed"
        return "idle" if session.idle_s > 60 * self._policy.idle_minutes else None

    def _ending(self, token: str, cause: str) -> SignedOut:
        account = self._sessions[token].account
        return SignedOut(subject=account.subject, operator=account.name, cause=cause, session=token)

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
