"""Passwords, kept as Argon2id hashes. Hashing is slow by design, so it is done off the loop."""

import secrets
import unicodedata
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from ...algorithms.errors import InputError

SHORTEST = 10

_hasher = PasswordHasher()  # the second choice of RFC 9106: 64 MiB, three passes


def hash_new(password: str, user: str) -> str:
    """The hash of a new password, if it is good enough."""
    password = _normal(password)
    if len(password) < SHORTEST:
        raise InputError(f"A password has at least {SHORTEST} characters.")
    if len(set(password.casefold().replace(user.casefold(), ""))) < 5:
        raise InputError("That password is too plain. Use more than a name or a few characters.")
    return _hasher.hash(password)


def matches(password: str, stored: str | None) -> bool:
    """Whether a password has the stored hash.

    It takes as long for a user who does not exist, so that the time gives no name away.
    """
    try:
        return _hasher.verify(stored or _decoy(), _normal(password))
    except (VerificationError, InvalidHashError):
        return False


def _normal(password: str) -> str:
    """The password in one Unicode form, since keyboards spell an accent in several ways."""
    return unicodedata.normalize("NFKC", password)


@cache
def _decoy() -> str:
    return _hasher.hash(secrets.token_hex())
