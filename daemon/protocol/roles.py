"""Roles, the rights that they give, and the refusals that follow from them."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

from typing_extensions import TypedDict

from ...algorithms.errors import InputError

Cause = Literal["sign_in", "forbidden", "busy", "unavailable"]


class Refusal(InputError):
    """The refusal of a sound request, because of who asked or when."""

    def __init__(self, message: str, cause: Cause) -> None:
        super().__init__(message)
        self.cause = cause


class Right(StrEnum):
    VIEW = "view"
    MEASURE = "measure"  # and take standards, qualify, keep deliveries and batches, and sign
    DEVELOP = "develop"  # build, submit and validate methods; look after the charts
    DEPLOY = "deploy"  # activate and retire methods
    APPROVE = "approve"  # methods and records, and resolve a review
    AUDIT = "audit"
    ADMINISTER = "administer"


class UserRole(StrEnum):
    OPERATOR = "operator"
    CHEMIST = "chemist"
    QA = "qa"
    ADMINISTRATOR = "administrator"


# Whoever hands out rights has no say in results.
RIGHTS = {
    UserRole.OPERATOR: {Right.VIEW, Right.MEASURE},
    UserRole.CHEMIST: {Right.VIEW, Right.MEASURE, Right.DEVELOP, Right.DEPLOY},
    UserRole.QA: {Right.VIEW, Right.MEASURE, Right.DEPLOY, Right.APPROVE, Right.AUDIT},
    UserRole.ADMINISTRATOR: {Right.VIEW, Right.AUDIT, Right.ADMINISTER},
}


class ActorJson(TypedDict):
    """An `Actor`, as `whoami` gives it."""

    name: str
    full_name: str
    rights: list[Right]
    authenticated: bool
    roles: list[UserRole]
    must_change_password: bool


@dataclass(frozen=True)
class Actor:
    """Whoever a request is from. On a station without sign-in, the name is only claimed."""

    name: str
    full_name: str
    rights: frozenset[Right]
    authenticated: bool
    roles: tuple[UserRole, ...] = ()
    must_change_password: bool = False

    @classmethod
    def from_dict(cls, given: ActorJson) -> "Actor":
        return cls(
            given["name"],
            given["full_name"],
            frozenset(map(Right, given["rights"])),
            given["authenticated"],
            tuple(map(UserRole, given["roles"])),
            given["must_change_password"],
        )

    def require(self, right: Right) -> None:
        if self.must_change_password:
            raise Refusal("Change your password first.", "forbidden")
        if right not in self.rights:
            roles = " or ".join(role for role, rights in RIGHTS.items() if right in rights)
            raise Refusal(f"This needs the role {roles}, which {self.name} lacks.", "forbidden")

    def as_dict(self) -> ActorJson:
        return ActorJson(
            name=self.name,
            full_name=self.full_name,
            rights=sorted(self.rights),
            authenticated=self.authenticated,
            roles=list(self.roles),
            must_change_password=self.must_change_password,
        )
