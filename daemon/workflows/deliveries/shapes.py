"""The JSON objects of deliveries, their containers, and barcodes."""

from typing import Literal, TypeAlias

from typing_extensions import TypedDict

from ....methods.shapes import CoverageJson
from ...protocol.shapes import VerdictName

ContainerStatus: TypeAlias = Literal["untested", "pass", "review", "fail"]


class ContainerScan(TypedDict):
    """One test of a container, with the verdict that counts for its delivery."""

    seq: int
    time_utc: str
    verdict: VerdictName
    resolved: bool  # QA gave the verdict, to a review


class Container(TypedDict):
    """A container of a delivery, and how it stands."""

    container: str
    status: ContainerStatus
    scans: list[ContainerScan]


class DeliveryHeading(TypedDict):
    """What was delivered, and its verdict so far."""

    seq: int  # of the event that opened it
    material: str
    lot: str
    supplier: str | None
    gtin: str | None
    opened_utc: str
    superseded: bool  # the lot has been opened again
    replicates: int
    verdict: Literal["pass", "fail", "review"]


class DeliverySummary(DeliveryHeading):
    """A delivery, with every scan of every container."""

    untested: list[str]
    containers: list[Container]
    not_passed_earlier: list[int]  # decisions on the lot from before it was opened


class DeliveryDetail(DeliverySummary):
    """A delivery's summary, with what a pass covers for each method that has passed a scan."""

    scopes: list[CoverageJson]


class ListedDelivery(DeliveryHeading):
    """A delivery, with a count of its containers by status."""

    not_passed_earlier: list[int]
    counts: dict[ContainerStatus, int]


class DeliveryPage(TypedDict):
    """Some deliveries, newest first. Give `next` as `before` for the ones that follow."""

    deliveries: list[ListedDelivery]
    next: int | None


class DeliveryOfDecision(TypedDict):
    """The delivery and container that a decision counts for, if any."""

    delivery: DeliverySummary | None
    container: Container | None
    not_passed: list[int]  # the container's other decisions that stand as `fail` or `review`


class BarcodeMatch(TypedDict):
    """What a barcode may stand for. What it does not say is null."""

    material: str | None
    lot: str | None
    container: str | None
    delivery: int | None
    sample_id: str | None
    gtin: str | None
    expires: str | None
    expired: bool


class BarcodeMeaning(TypedDict):
    """A barcode's matches. With a `question`, a person must choose one, or confirm the only one."""

    code: str
    gs1: bool
    question: str | None
    matches: list[BarcodeMatch]
