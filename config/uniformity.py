"""The constants of a test for uniformity of dosage units."""

from typing import Any, Self

from pydantic import Field, ValidationError, model_validator

from ..algorithms.errors import InputError
from .section import Section, first_problem


class UniformityRule(Section):
    """The label claim and the limits of a test for uniformity.

    `label_claim` is in the unit of the results, and the rest are in percent of it.

    From 100 units, `k` and `c2` make the parametric test, and `c1` and `c2` the counting one.
    """

    label_claim: float = Field(gt=0)
    target: float = Field(default=100.0, gt=0, le=150)
    l1: float = Field(default=15.0, gt=0)
    l2: float = Field(default=25.0, gt=0)
    k: float | None = Field(default=None, gt=0)
    c1: int | None = Field(default=None, ge=0)
    c2: int | None = Field(default=None, ge=0)

    @model_validator(mode="after")
    def _one_whole_test(self) -> Self:
        given = (self.k is not None, self.c1 is not None, self.c2 is not None)
        if any(given) and given not in ((True, False, True), (False, True, True)):
            raise ValueError("a large-sample test takes k and c2, or c1 and c2")
        return self

    @model_validator(mode="after")
    def _target_in_percent(self) -> Self:
        """Refuse a target that was given in the label claim's unit.

        M follows the mean up to the target, so one in milligrams would pass an overdose.
        """
        if self.target == self.label_claim != 100:
            raise ValueError("the target is in percent of the label claim, and not in its unit")
        return self

    @classmethod
    def of(cls, **constants: Any) -> Self:
        try:
            return cls(**constants)
        except ValidationError as error:
            raise InputError(first_problem(error)) from None
