"""What a user can enter in the record. A note's `kind` is that of the event that it becomes."""

import re
from typing import Annotated, Any, ClassVar, Literal, TypeAlias

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints

from ...algorithms.axis import Unit
from ...algorithms.spectra import Kind
from ...config.section import Section
from ...config.uniformity import UniformityRule
from .roles import Right, UserRole


def _as_user_name(name: str) -> str:
    if not re.fullmatch(r"[a-z0-9][a-z0-9._@-]{0,63}", name := name.strip().lower()):
        raise ValueError("a user's name has up to 64 of a to z, digits and . _ @ -")
    return name


def _as_gtin(typed: str) -> str:
    """As the 14 digits of a GS1 code. To load biip for this would hold the daemon up."""
    digits = "".join(typed.split())
    sound = re.fullmatch(r"\d{8}|\d{12,14}", digits, re.ASCII)
    if not sound or sum(int(d) * (3 if i % 2 else 1) for i, d in enumerate(digits[::-1])) % 10:
        raise ValueError("this is not a GTIN; check its length and its last digit")
    return digits.zfill(14)


def _as_names(containers: Any) -> Any:
    """A count stands for the names 1, 2, 3 and so on."""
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


class BaseNote(Section):
    right: ClassVar[Right] = Right.MEASURE
    signed: ClassVar[bool] = False  # so it needs the user's password again


class OpenDelivery(BaseNote):
    kind: Literal["delivery_opened"] = "delivery_opened"
    material: Label
    lot: Label
    containers: Annotated[
        tuple[Label, ...], Field(min_length=1, max_length=MOST_ITEMS), BeforeValidator(_as_names)
    ]
    replicates: int = Field(default=1, ge=1, le=100)
    supplier: Label | None = None
    gtin: Annotated[str, AfterValidator(_as_gtin)] | None = None  # its labels' product code


class StartBatch(BaseNote):
    kind: Literal["batch_started"] = "batch_started"
    batch: Label
    rule: UniformityRule


class CloseBatch(BaseNote):
    kind: Literal["batch_closed"] = "batch_closed"
    batch: Label | None = None  # so that one which another has just started is not closed instead


class ResetCharts(BaseNote):
    right = Right.DEVELOP
    kind: Literal["charts_reset"] = "charts_reset"
    reason: Why


class LabResults(BaseNote):
    right = Right.DEVELOP
    kind: Literal["lab_results"] = "lab_results"
    results: tuple[tuple[Label, float], ...] = Field(min_length=1, max_length=MOST_ITEMS)


class StartQualification(BaseNote):
    kind: Literal["qualification_started"] = "qualification_started"


class Packed(Section):
    """An array, as JSON can carry it."""

    dtype: str = Field(pattern=r"^[<|](f[48]|[iu][1248])$")
    shape: tuple[Annotated[int, Field(ge=1, le=1 << 30)], ...] = Field(min_length=1, max_length=3)
    base64: str


class StandardFile(BaseNote):
    """One scan of a standard. It becomes a row of the decisions, as a driver's scan does."""

    kind: Literal["standard_file"] = "standard_file"
    standard: Label
    name: Label
    x_unit: Unit
    y_kind: Kind
    axis: Packed
    values: Packed
    reference: Packed | None = None
    dark: Packed | None = None
    full_scale: float | None = None


class FinishQualification(BaseNote):
    """It holds no figure: the daemon works them out from the scans in its record."""

    kind: Literal["qualification"] = "qualification"
    abandon: bool = False


class SubmitMethod(BaseNote):
    """The file is the request's attachment. For one that the record holds, give its hash."""

    right = Right.DEVELOP
    kind: Literal["method_submitted"] = "method_submitted"
    name: Label
    reason: Why
    method: Digest | None = None
    source: dict[str, Any] = Field(default_factory=dict)  # how it was built, as its author says


class AttachValidation(BaseNote):
    """The report is the request's attachment."""

    right = Right.DEVELOP
    kind: Literal["method_validated"] = "method_validated"
    method: Digest
    met: bool
    facts: dict[str, Any] = Field(default_factory=dict)


class ApproveMethod(BaseNote):
    right, signed = Right.APPROVE, True
    kind: Literal["method_approved"] = "method_approved"
    method: Digest
    reason: Why


class ActivateMethod(BaseNote):
    right = Right.DEPLOY
    kind: Literal["method_activated"] = "method_activated"
    method: Digest
    reason: Why


class RetireMethod(BaseNote):
    right, signed = Right.DEPLOY, True
    kind: Literal["method_retired"] = "method_retired"
    method: Digest
    reason: Why


class CentreNotice(BaseNote):
    """A release, whose method is the attachment, or a withdrawal. Its signature is its right."""

    right = Right.VIEW
    kind: Literal["centre_notice"] = "centre_notice"
    text: str = Field(max_length=1 << 20)
    signature: str = Field(max_length=200)


class Sign(BaseNote):
    signed = True
    kind: Literal["signed"] = "signed"
    table: Literal["decisions", "events"] = "decisions"
    seq: Seq
    meaning: Literal["performed", "reviewed", "approved"]
    reason: Why | None = None


class ResolveReview(BaseNote):
    right, signed = Right.APPROVE, True
    kind: Literal["review_resolved"] = "review_resolved"
    seq: Seq
    verdict: Literal["pass", "fail"]
    reason: Why


class Explain(BaseNote):
    """The why of an event that came without one, such as a change of the station file."""

    right = Right.AUDIT
    kind: Literal["explained"] = "explained"
    seq: Seq
    reason: Why


class AddUser(BaseNote):
    """Passwords travel in the request, and never in a note."""

    right = Right.ADMINISTER
    kind: Literal["user_added"] = "user_added"
    name: UserName
    full_name: Label
    roles: tuple[UserRole, ...] = Field(min_length=1)
    reason: Why


class ChangeUser(BaseNote):
    right = Right.ADMINISTER
    kind: Literal["user_changed"] = "user_changed"
    name: UserName
    full_name: Label | None = None
    roles: tuple[UserRole, ...] | None = Field(default=None, min_length=1)
    enabled: bool | None = None
    unlock: bool = False
    reason: Why


LineNote: TypeAlias = OpenDelivery | StartBatch | CloseBatch | ResetCharts | LabResults
QualificationNote: TypeAlias = StartQualification | StandardFile | FinishQualification
MethodNote: TypeAlias = (
    SubmitMethod | AttachValidation | ApproveMethod | ActivateMethod | RetireMethod
)
RecordNote: TypeAlias = Sign | ResolveReview | Explain
BookNote: TypeAlias = LineNote | QualificationNote | MethodNote | RecordNote | CentreNotice
Note: TypeAlias = BookNote | AddUser | ChangeUser
