"""What a job may be told. Each field is the option of the same name in its command."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from ....algorithms.axis import Unit
from ....algorithms.spectra import Kind
from ....config.section import Section

JobType = Literal["identity", "conformity", "assay", "kiosk", "validation"]
Slot = Literal[
    "spectra", "labels", "challenge", "pure", "reference", "dark", "contaminants", "material_limits"
]
Line = Annotated[str, Field(min_length=1, max_length=500, pattern=r"^[^\x00-\x1f]+$")]
Components = Annotated[int | None, Field(ge=1, le=1000)]
Span: TypeAlias = tuple[float, float]
_REPEATED = ("range", "factor")


class _Options(Section):
    group: Line | None = None
    x_unit: Unit | None = None
    y_kind: Kind | None = None

    def arguments(self) -> list[str]:
        """As `--option=value`, so that no value is taken for another option."""
        given = self.model_dump(mode="json", exclude={"type"}, exclude_none=True)
        return [
            f"--{key.replace('_', '-')}{_suffix(each)}"
            for key, value in given.items()
            for each in (value if key in _REPEATED else [value])
            if each is not False
        ]


def _suffix(value: object) -> str:
    """What follows an option's name. A flag has nothing."""
    if value is True:
        return ""
    return f"={':'.join(map(str, value)) if isinstance(value, list) else value}"


class _Build(_Options):
    range: tuple[Span, ...] = Field(default=(), max_length=50)


class Identity(_Build):
    type: Literal["identity"]
    label: Line
    preprocess: Line | None = None
    min_correlation: float | None = None
    max_distance: float | None = None
    form: Line | None = None
    no_purity: bool = False


class Conformity(_Build):
    type: Literal["conformity"]
    product: Line | None = None
    preprocess: Line | None = None
    components: Components = None
    alpha: float | None = None


class Assay(_Build):
    type: Literal["assay"]
    target: Line
    limits: Span | None = None
    guard_band: Line | float | None = None
    preprocess: Line | None = None
    components: Components = None
    cv: Line | int | None = None
    screen: Literal["confirmed", "strict", "off"] | None = None
    false_alarm_rate: float | None = None
    accept_unfit: Line | None = None


class Kiosk(_Build):
    type: Literal["kiosk"]
    active: Line | None = None
    coating: Line | None = None
    pure_kind: Kind | None = None
    pixel_um: float | None = None
    alpha: float | None = None
    product: Line | None = None


class Validation(_Options):
    type: Literal["validation"]
    label: Line | None = None
    target: Line | None = None
    factor: tuple[Line, ...] = Field(default=(), max_length=20)
    label_claim: float | None = None
    max_rmsep: float | None = None
    max_bias: float | None = None
    max_rsd: float | None = None
    min_correlation: float | None = None
    leave_out_copies: bool = False


Options: TypeAlias = Identity | Conformity | Assay | Kiosk | Validation
SLOTS_OF_SPECTRA: tuple[Slot, ...] = ("spectra", "challenge", "pure", "contaminants")
SLOTS: dict[JobType, tuple[Slot, ...]] = {
    "identity": ("spectra", "labels", "contaminants", "material_limits"),
    "conformity": ("spectra", "labels", "challenge"),
    "assay": ("spectra", "labels"),
    "kiosk": ("spectra", "labels", "challenge", "pure", "reference", "dark"),
    "validation": ("spectra", "labels", "challenge"),
}
