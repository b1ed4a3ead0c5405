"""The JSON objects of `traces` and `scopes`, which are too slow to import for their types alone."""

from typing import Literal, TypeAlias

from typing_extensions import TypedDict

from ...methods.shapes import CoverageJson, CurveJson

Values: TypeAlias = list[float | None]  # None stands for a value that is not finite


class Trace(TypedDict):
    """A spectrum in one of its forms. That of an image is the median of its pixels."""

    form: Literal["judged", "absorbance", "raw", "impurity"]
    of_image: bool
    x_unit: str
    y_kind: str
    segments: list[list[int]]  # the start and stop of each unbroken run of `x`
    x: Values
    y: Values


class BandJson(TypedDict):
    """The lowest and highest values expected at each point. Only a `limit` is a test."""

    kind: Literal["limit", "envelope"]
    material: str | None
    low: Values
    high: Values


class ImpurityTrace(Trace):
    """What a spectrum has that the pure material has not, with the words of its legend."""

    contaminant: str | None
    share: float | None
    fitted: Values | None
    words: str | None


class JudgedTrace(Trace):
    """A spectrum as one stage of a method saw it, with what is drawn behind it."""

    stage: str | None
    preprocess: str
    band: BandJson | None
    impurity: ImpurityTrace | None


class DetectionJson(TypedDict):
    """The least share of the signal at which a contaminant is caught; null if over a half."""

    material: str | None
    contaminant: str
    share: float | None
    words: str


class FullScope(CoverageJson):
    """A scope with its curves, and its hardest contaminants."""

    curves: list[CurveJson]
    materials: list[str]
    detects: list[DetectionJson]
    more_detects: int
    detects_meaning: str
