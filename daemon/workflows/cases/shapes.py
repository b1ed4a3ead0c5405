"""The JSON objects of a kiosk's cases."""

from typing import Literal

from typing_extensions import TypedDict

from ....algorithms.axis import Range
from ....methods.shapes import ChemicalMap, CoverageJson, Pixels
from ...protocol.shapes import DecisionJson, VerdictName
from ...records.queries.resolutions import Resolution


class Headline(TypedDict):
    """A tablet's answer in a few words."""

    tone: VerdictName | Literal["neutral"]  # `neutral` is a pass that no reference product gave
    text: str
    word: str  # for a list


class ListedCase(TypedDict):
    """A tested tablet, as a list shows it."""

    seq: int
    sample_id: str
    time_utc: str
    verdict: VerdictName
    headline: Headline


class SimilarCase(TypedDict):
    """An earlier tablet that failed, and seems to share this one's source."""

    sample_id: str
    acquired_utc: str
    distance: float
    seq: int


class Tablet(DecisionJson):
    """The decision on one tablet, with its plain answer and similar earlier cases."""

    imaged: bool
    answer: str
    compared: bool  # a reference product judged it; without that, a pass is not "consistent"
    resolution: Resolution | None
    similar: list[SimilarCase]


class CaseJson(TypedDict):
    """The tablets of one image."""

    tablets: list[Tablet]


class AssayResult(TypedDict):
    """The content that one stage of a method found in a tablet."""

    stage: str | None
    target: str | None
    limits: Range | None
    verdict: VerdictName
    value: float
    interval: list[float] | None
    reportable: bool


class AnsweredTablet(Tablet):
    """A tablet, with its answer in the parts that the kiosk's screen lays out."""

    headline: Headline
    advice: str | None
    findings: list[str]
    not_tested: str | None
    reference: str | None
    assays: list[AssayResult]
    scope: CoverageJson


class CaseAnswer(TypedDict):
    """The tablets of one image, each with its answer in parts."""

    tablets: list[AnsweredTablet]


class TabletPosition(TypedDict):
    """A tablet's centre and diameter, in pixels of its image."""

    line: float
    sample: float
    diameter: float


class StagePicture(TypedDict):
    """The whole image, thinned for a screen, and where on it one tablet lay."""

    pixels: Pixels
    lines: int  # these two are of the image itself
    samples: int
    tablet: TabletPosition | None


class TabletMaps(TypedDict):
    """A tablet's pictures. A decision with no image has no `stage` and no `maps`."""

    stage: StagePicture | None
    maps: list[ChemicalMap]
