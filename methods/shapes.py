"""The JSON objects that describe a method's scope and a tablet's maps.

This module imports nothing slow, so that the console can name them without loading any method.
"""

from typing import Literal, NotRequired, TypeAlias

from typing_extensions import TypedDict

Pixels: TypeAlias = list[list[int | None]]  # by line, from 0 to 100, and None where left out


class ScopeJson(TypedDict):
    """What a method would catch, and what it does not test."""

    fit: bool
    status: Literal["fit", "unfit", "accepted", "not assessed"]
    tested: list[str]
    untested: list[str]
    unfit: list[str]
    accepted: str | None
    cautions: list[str]
    catches: list[str]
    not_tested: str | None
    details: list[str]
    brief: str


class ValidationJson(TypedDict):
    """How a method's latest validation on a station came out."""

    status: Literal["met", "not met", "none"]
    words: str


class CoverageJson(ScopeJson):
    """What a pass covers: the method's scope, its warnings, and whether it was validated."""

    objections: list[str]
    warnings: list[str]
    validation: ValidationJson | None
    material: str | None
    method_name: str | None
    method_hash: str | None


class CurveJson(TypedDict):
    """The chance that a sample passes, 0 to 1, against some property of it."""

    title: str
    label: str
    x: list[float]
    chance: list[float]
    limits: list[float]


class ChemicalMap(TypedDict):
    """Where on a tablet one substance lies. Only a named substance has shares."""

    kind: str
    name: str
    share: NotRequired[float]
    reference_share: NotRequired[float]
    pixels: Pixels
