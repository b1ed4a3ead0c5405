"""The schema of a qualification profile. Positions are in the profile's `unit`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..section import Name, Section

Positive = Annotated[float, Field(gt=0)]
Reflectance = Annotated[float, Field(gt=0, le=1.5)]


class QualificationStep(Section):
    standard: str = Field(pattern=r"^\w[\w.-]{0,59}$")
    scans: int = Field(default=1, ge=1, le=100)
    prompt: str = Field(min_length=1, max_length=500)


class Band(Section):
    at: Positive  # from the standard's certificate
    tolerance: Positive


class Wavelength(Section):
    standard: Name
    bands: tuple[Band, ...] = Field(min_length=1, max_length=100)
    window: Positive  # a band is looked for this far to either side
    fraction: float = Field(default=0.5, gt=0, le=1)  # of its height, from the top, that is weighed
    least_height: Positive = 0.005  # absorbance
    least_bands: int = Field(default=2, ge=1)
    repeatability: Positive | None = None  # a standard deviation

    @model_validator(mode="after")
    def _window_holds_the_tolerance(self) -> Self:
        if self.window <= max(band.tolerance for band in self.bands):
            raise ValueError("`window` must be wider than every band's `tolerance`")
        return self


class Linearity(Section):
    at: tuple[Positive, ...] = Field(min_length=1, max_length=100)
    certified: dict[str, tuple[Reflectance, ...]] = Field(min_length=3)  # a value for each of `at`
    slope: Positive  # to either side of 1
    intercept: Positive  # to either side of 0, in absorbance
    least_positions: int = Field(default=1, ge=1)

    @model_validator(mode="after")
    def _a_line_at_each_position(self) -> Self:
        if any(len(values) != len(self.at) for values in self.certified.values()):
            raise ValueError("each `certified` standard needs one value for each position of `at`")
        if any(len(set(values)) < 3 for values in zip(*self.certified.values(), strict=True)):
            raise ValueError("a line needs three standards that differ")
        return self


class Noise(Section):
    standard: Name
    range: tuple[Positive, Positive]
    segment: Positive = 100
    mean_mau: Positive
    worst_mau: Positive
    flicker_mau: Positive | None = None
    least_segments: int = Field(default=2, ge=1)

    @model_validator(mode="after")
    def _whole_segments(self) -> Self:
        if not 1 <= (self.range[1] - self.range[0]) / self.segment <= 1000:
            raise ValueError("`range` must rise, and hold from 1 to 1000 of `segment`")
        return self


class Resolution(Section):
    standard: Name
    peak: Positive
    valley: Positive
    least_difference: Positive  # absorbance

    @model_validator(mode="after")
    def _apart(self) -> Self:
        if self.peak == self.valley:
            raise ValueError("`peak` and `valley` must differ")
        return self


class Pixels(Section):
    standard: Name  # a uniform tile that fills the view
    reflectance: Reflectance
    reflectance_tolerance: Positive
    deviation_percent: Positive  # from the band's median, beyond which a pixel is bad
    bad_percent: float = Field(ge=0, le=100)
    bad_in_a_row: int = Field(ge=0)
    uniformity_percent: Positive
    illumination_percent: float | None = Field(default=None, gt=0, le=100)


class ProfileFile(Section):
    format: Literal[1] = 1
    name: Name
    edition: str = Field(min_length=1, max_length=500)
    unit: Literal["nm", "cm-1"]
    valid_days: float = Field(gt=0, le=3660)
    within_minutes: float = Field(default=120, gt=0, le=10_080)
    steps: tuple[QualificationStep, ...] = Field(min_length=1, max_length=50)
    wavelength: tuple[Wavelength, ...] = ()
    linearity: tuple[Linearity, ...] = ()
    noise: tuple[Noise, ...] = ()
    resolution: tuple[Resolution, ...] = ()
    pixels: tuple[Pixels, ...] = ()
