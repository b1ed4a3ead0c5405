"""What can be asked of the daemon, as one class for each command.

A command that is entered in the record has the `kind` of the event that it becomes. Passwords and
files travel beside a command, in its `Request`, so that no event can hold them by mistake.
"""

import re
from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Literal, ParamSpec, TypeVar

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationError,
)

from ...algorithms.axis import Unit
from ...algorithms.errors import InputError
from ...algorithms.names import name_key
from ...algorithms.spectra import Kind
from ...config.section import Section, first_problem
from ...config.uniformity import UniformityRule
from .frames import Labels
from .roles import Right, UserRole


def _as_user_name(name: str) -> str:
    if not re.fullmatch(r"[a-z0-9][a-z0-9._@-]{0,63}", name := name_key(name)):
        raise ValueError("a user's name has up to 64 of a to z, digits and . _ @ -")
    return name


def _as_gtin(typed: str) -> str:
    """The GTIN as its 14 digits. To load biip for this check would hold the daemon up."""
    digits = "".join(typed.split())
    sound = re.fullmatch(r"\d{8}|\d{12,14}", digits, re.ASCII)
    if not sound or sum(int(d) * (3 if i % 2 else 1) for i, d in enumerate(digits[::-1])) % 10:
        raise ValueError("this is not a GTIN; check its length and its last digit")
    return digits.zfill(14)


def _as_names(containers: Any) -> Any:
    """The containers' names. A count stands for the names 1, 2, 3 and so on."""
    if type(containers) is not int:
        return containers
    if not 1 <= containers <= MOST_ITEMS:
        raise ValueError(f"a delivery has from 1 to {MOST_ITEMS:,}")
    return [str(number + 1) for number in range(containers)]


Label = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
Why = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=2000)]
Digest = Annotated[str, Field(pattern=r"^[0-9a-f]{8,64}$")]  # a hash, or enough of its start
Seq = Annotated[int, Field(ge=1, le=2**62)]
UserName = Annotated[str, AfterValidator(_as_user_name)]
MOST_ITEMS = 10_000


COMMANDS: dict[str, type["Command"]] = {}


class Command(Section):
    """A request to the daemon. Its class says what the daemon demands before it is handled."""

    model_config = ConfigDict(defer_build=True)

    kind: ClassVar[str]
    right: ClassVar[Right | None] = Right.MEASURE  # with None, any signed-in user may
    signed: ClassVar[bool] = False  # it needs the user's password again
    needs_accounts: ClassVar[bool] = False  # it makes no sense on a station without sign-in
    needs_record: ClassVar[bool] = True  # it is refused while the record cannot be written
    brings_method: ClassVar[bool] = False  # attached, or by the hash in its `method`
    # What else its request may hold. The console works out its API from these.
    takes_instrument: ClassVar[bool] = False
    takes_a_file: ClassVar[bool] = False  # so the API has a route of its own for it
    takes_new_password: ClassVar[Literal["no", "optional", "required"]] = "no"

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        if "kind" in vars(cls) and COMMANDS.setdefault(cls.kind, cls) is not cls:
            raise TypeError(f"Two classes of command have the kind {cls.kind!r}.")


_C = TypeVar("_C", bound=Command)
_P = ParamSpec("_P")


def checked(command_class: Callable[_P, _C], /, *args: _P.args, **fields: _P.kwargs) -> _C:
    """Make a command from a user's input. A bad field is an `InputError` that names it."""
    try:
        return command_class(*args, **fields)
    except ValidationError as error:
        raise InputError(first_problem(error)) from None


class GetStatus(Command):
    """Get the daemon's `Status`."""

    kind, right, needs_record = "status", Right.VIEW, False


class StopDaemon(Command):
    """Stop the daemon cleanly."""

    kind, right, needs_record = "stop", Right.ADMINISTER, False


class SignIn(Command):
    """Start a session for the request's `user`, with its `password`."""

    kind, right, needs_accounts = "sign_in", None, True


class SignOut(Command):
    """End the request's session."""

    kind, right, needs_record = "sign_out", None, False


class WhoAmI(Command):
    """Get the name and rights of the request's session."""

    kind, right, needs_record = "whoami", None, False


class ChangePassword(Command):
    """Change one's own password to the request's `new_password`."""

    kind, right, signed, needs_accounts = "password", None, True, True
    takes_new_password = "required"


class Measure(Command, Labels):
    """Take one sample. The answer comes once its decisions are on disk."""

    kind, takes_instrument = "sample", True


class CaptureDark(Command):
    """Take a new dark."""

    kind, takes_instrument = "dark", True


class CaptureReference(Command):
    """Take a new reference."""

    kind, takes_instrument = "reference", True


class OpenDelivery(Command):
    """Book in a lot of a material, with the containers that are to be tested."""

    kind = "delivery_opened"
    material: Label
    lot: Label
    containers: Annotated[
        tuple[Label, ...],
        Field(min_length=1, max_length=MOST_ITEMS),
        BeforeValidator(_as_names, json_schema_input_type=tuple[Label, ...] | int),
    ]
    replicates: int = Field(default=1, ge=1, le=100)
    supplier: Label | None = None
    gtin: Annotated[str, AfterValidator(_as_gtin)] | None = None  # its labels' product code


class StartBatch(Command):
    """Start a batch, which the instrument's next tests then join."""

    kind, takes_instrument = "batch_started", True
    batch: Label
    rule: UniformityRule


class CloseBatch(Command):
    """Close the instrument's batch, and record its uniformity."""

    kind, takes_instrument = "batch_closed", True
    batch: Label | None = None  # so that one which another has just started is not closed instead


class ResetCharts(Command):
    """Drop the control charts' limits, so that the next results set new ones."""

    right = Right.DEVELOP
    kind, takes_instrument = "charts_reset", True
    reason: Why


class EnterLabResults(Command):
    """Record the reference method's results, by sample."""

    right = Right.DEVELOP
    kind, takes_instrument = "lab_results", True
    results: tuple[tuple[Label, float], ...] = Field(min_length=1, max_length=MOST_ITEMS)


class StartQualification(Command):
    """Start to qualify an instrument."""

    kind, takes_instrument = "qualification_started", True


class Packed(Section):
    """An array, as JSON can carry it."""

    dtype: str = Field(pattern=r"^[<|](f[48]|[iu][1248])$")
    shape: tuple[Annotated[int, Field(ge=1, le=1 << 30)], ...] = Field(min_length=1, max_length=3)
    base64: str


class EnterStandardScan(Command):
    """Record one scan of a standard from a file. It becomes a decision, as a driver's does."""

    kind, takes_instrument, takes_a_file = "standard_file", True, True
    standard: Label
    name: Label
    x_unit: Unit
    y_kind: Kind
    axis: Packed
    values: Packed
    reference: Packed | None = None
    dark: Packed | None = None
    full_scale: float | None = None


class FinishQualification(Command):
    """End a qualification. The daemon works out its figures from the scans in the record."""

    kind, takes_instrument = "qualification", True
    abandon: bool = False


class SubmitMethod(Command):
    """Submit the attached method file as a draft, or one that the record holds, by its hash."""

    right, brings_method = Right.DEVELOP, True
    kind, takes_a_file = "method_submitted", True
    name: Label
    reason: Why
    method: Digest | None = None
    source: dict[str, Any] = Field(default_factory=dict)  # how it was built, as its author says


class AttachValidation(Command):
    """Record a validation of a method, with its report as the attachment."""

    right = Right.DEVELOP
    kind, takes_a_file = "method_validated", True
    method: Digest
    met: bool
    facts: dict[str, Any] = Field(default_factory=dict)


class ApproveMethod(Command):
    """Approve a method that someone else submitted."""

    right, signed = Right.APPROVE, True
    kind = "method_approved"
    method: Digest
    reason: Why


class ActivateMethod(Command):
    """Put a method in use on an instrument."""

    right, brings_method = Right.DEPLOY, True
    kind, takes_instrument = "method_activated", True
    method: Digest
    reason: Why


class RetireMethod(Command):
    """Retire a method for good."""

    right, signed = Right.DEPLOY, True
    kind = "method_retired"
    method: Digest
    reason: Why


class TakeNotice(Command):
    """Take the centre's release of the attached method, or its withdrawal of one.

    The centre's signature authorises it, and not the caller's role.
    """

    right, brings_method = Right.VIEW, True
    kind, takes_a_file = "centre_notice", True
    text: str = Field(max_length=1 << 20)
    signature: str = Field(max_length=200)


class Sign(Command):
    """Sign a decision or an event."""

    signed = True
    kind = "signed"
    table: Literal["decisions", "events"] = "decisions"
    seq: Seq
    meaning: Literal["performed", "reviewed", "approved"]
    reason: Why | None = None


class ResolveReview(Command):
    """Resolve a `review` as a pass or a fail. The original verdict stays in the record."""

    right, signed = Right.APPROVE, True
    kind = "review_resolved"
    seq: Seq
    verdict: Literal["pass", "fail"]
    reason: Why


class Explain(Command):
    """Give a reason for an event that came without one, such as a changed station file."""

    right = Right.AUDIT
    kind = "explained"
    seq: Seq
    reason: Why


class AddUser(Command):
    """Add an account, with the request's `new_password`."""

    right, needs_accounts = Right.ADMINISTER, True
    kind, takes_new_password = "user_added", "required"
    name: UserName
    full_name: Label
    roles: list[UserRole] = Field(min_length=1)
    reason: Why


class ChangeUser(Command):
    """Change what is given of an account, and its password if the request has a `new_password`."""

    right, needs_accounts = Right.ADMINISTER, True
    kind, takes_new_password = "user_changed", "optional"
    name: UserName
    full_name: Label | None = None
    roles: list[UserRole] | None = Field(default=None, min_length=1)
    enabled: bool | None = None
    unlock: bool = False
    reason: Why
