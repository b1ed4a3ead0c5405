"""The compositions that are allowed: each fraction within its range, and all summing to one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from ..arrays import Array, Floats

SLACK = 1e-9
RIDGE = 1e-11  # keeps spectra that depend on each other solvable; they are named elsewhere


@dataclass(frozen=True, eq=False)
class Bounds:
    """The least and the greatest fraction of each component."""

    low: Floats
    high: Floats

    @classmethod
    def open(cls, count: int) -> "Bounds":
        return cls(np.zeros(count), np.ones(count))

    @cached_property
    def tight(self) -> "Bounds":
        """Equivalent bounds, with each range cut to what the others leave for it."""
        low = np.maximum(self.low, 1 - (self.high.sum() - self.high))
        high = np.minimum(self.high, 1 - (self.low.sum() - self.low))
        return Bounds(low, np.maximum(low, high))

    @property
    def varies(self) -> Array:
        return self.tight.high - self.tight.low > SLACK

    @property
    def centre(self) -> Floats:
        low, span = self.tight.low, self.tight.high - self.tight.low
        return low + span * float((1 - low.sum()) / max(span.sum(), SLACK))

    @cached_property
    def directions(self) -> Floats:
        """Rows that span the amounts in which every fixed component has its share."""
        if not self.varies.any():
            return self.centre[None]
        fixed = np.where(self.varies, 0, self.tight.low)
        rows: Floats = np.eye(len(fixed))[self.varies] * (1 - fixed.sum()) + fixed
        return rows

    def fit(self, pure: Floats, sample: Floats) -> Floats:
        """The amounts m that minimise |m'S - y|, with m / sum(m) within the ranges.

        The sample's scale is free, so the ranges form a cone. The projection on a cone follows
        exactly from one non-negative least-squares problem, its dual.
        """
        columns = self.directions @ pure
        scale = np.linalg.norm(columns, axis=1)
        columns, directions = columns / scale[:, None], self.directions / scale[:, None]
        root = np.linalg.cholesky(columns @ columns.T + RIDGE * np.eye(len(columns)))
        free = scipy.linalg.solve_triangular(root, columns @ sample, lower=True)
        amounts = scipy.linalg.solve_triangular(root, directions, lower=True)
        total = amounts.sum(axis=1, keepdims=True)
        above, below = amounts - total * self.tight.low, total * self.tight.high - amounts
        walls = np.hstack([above[:, self.varies], below[:, self.varies], total])
        walls /= np.linalg.norm(walls, axis=0)
        size = np.linalg.norm(free) or 1.0
        push = walls @ scipy.optimize.nnls(walls, -free / size, maxiter=100 * walls.shape[1])[0]
        found: Floats = (free + size * push) @ amounts
        return found

    def draws(self, count: int, seed: int = 0) -> Floats:
        """Draw `count` compositions, spread evenly. The same seed gives the same draws."""
        from ..kernels.draws import draw_compositions

        out, varies = np.tile(self.centre, (count, 1)), self.varies
        if (moving := int(varies.sum())) > 1:
            chance = np.random.default_rng(seed).random((count, moving, 2))
            drawn = np.empty((count, moving))
            draw_compositions(
                self.tight.low[varies], self.tight.high[varies], out[0, varies], chance, drawn
            )
            out[:, varies] = drawn
        return out
