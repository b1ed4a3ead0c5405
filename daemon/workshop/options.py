"""What a job may be told. Each field is the option of the same name in its command."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from ...algorithms.axis import Unit
from ...algorithms.spectra import Kind
from ...config.section import Section

JobType = Literal["identity", "conformity", "assay", "kiosk", "validation"]
Slot = Literal["spectra", "labels", "challenge", "pure", "reference", "dark"]
Line = Annotated[str, Field(min_length=1, max_length=500, pattern=r"^[^\x00-\x1f]+$")]
Components = Annotated[int | None, Field(ge=1, le=1000)]
Span: TypeAlias = tuple[float, float]


class _Options(Section):
    group: Line | None = None
    x_unit: Unit | None = None
    y_kind: Kind | None = None

    def arguments(self) -> list[str]:
        """As `--option=value`, so that no value is taken for another option."""
        given = self.model_dump(mode="json", exclude={"type"}, exclude_none=True)
        flags = {key: given.pop(key) for key, value in [*given.items()] if isinstance(value, bool)}
        return [f"--{key.replace('_', '-')}" for key, on in flags.items() if on] + [
            f"--{key.replace('_', '-')}={':'.join(map(str, v)) if isinstance(v, list) else v}"
            for key, value in given.items()
            for v in (value if key in ("range", "factor") else [value])
        ]


class _Build(_Options):
    range: tuple[Span, ...] = Field(default=(), max_length=50)


class Identity(_Build):
    type: Literal["identity"]
    label: Line
    preprocess: Line | None = None
    min_correlation: float | None = None
    max_distance: float | None = None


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


class Kiosk(_Build):
    type: Literal["kiosk"]
    active: Line | None = None
    coating: Line | None = None
    pure_kind: Kind | None = None
    pixel_um: float | None = None
    alpha: float | None = None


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
SLOTS: dict[JobType, tuple[Slot, ...]] = {
    "identity": ("spectra", "labels"),
    "conformity": ("spectra", "labels"),
    "assay": ("spectra", "labels"),
    "kiosk": ("spectra", "labels", "pure", "reference", "dark"),
    "validation": ("spectra", "labels", "challenge"),
}
