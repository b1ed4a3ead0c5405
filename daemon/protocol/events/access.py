"""Events of signing in and out."""

from pydantic import Field

from .event import Event


class AccessEvent(Event):
    """An event whose `operator` is the user whom it is about."""

    topic = "access"

    operator: str | None

    def describe(self) -> str:
        return self._filled()  # an `error` is in the sentence already, or adds nothing to it


class SignedIn(AccessEvent):
    kind, sentence = "signed_in", "Signed in."

    operator: str
    origin: str | None
    session: str | None = Field(default=None, exclude=True, repr=False)  # so a restart ends it


class SignedOut(AccessEvent):
    kind, sentence = "signed_out", "Signed out ({cause})."

    operator: str
    cause: str
    session: str | None = Field(default=None, exclude=True, repr=False)


class SignInFailed(AccessEvent):
    """A wrong password, or a sign-in to a closed account.

    It has no `operator` if the name is unknown, since such a name is often a password.
    """

    kind, sentence = "sign_in_failed", "Was refused entry ({error})."

    origin: str | None
    error: str
    counted: bool  # towards a lock-out


class UserLocked(AccessEvent):
    kind, sentence = "user_locked", "Was locked out after too many wrong passwords."

    operator: str
    until_utc: str
    error: str
