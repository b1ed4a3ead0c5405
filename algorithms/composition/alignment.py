"""Moving pure spectra along the axis to meet a sample."""

from functools import cached_property

import numpy as np
import scipy

from ..arrays import Floats
from ..axis import Axis
from .background import blur

MOST_STEPS = 8
SETTLED = 0.01  # bands


def shifted(values: Floats, axis: Axis, shifts: Floats) -> Floats:
    """Move each row up the axis by `shifts` bands, which broadcast, by cubic convolution."""
    out, shifts = np.empty_like(values), np.broadcast_to(shifts, values.shape)
    for part in axis.segments:
        count = part.stop - part.start
        padded = np.pad(values[:, part], ((0, 0), (1, 2)), mode="edge")
        places = np.clip(np.arange(count) - shifts[:, part], 0, count - 1)
        left = places.astype(np.intp)
        t = places - left
        flat = left + np.arange(len(values))[:, None] * (count + 3)
        a, b, c, d = (padded.ravel()[flat + step] for step in range(4))
        cubic = 3 * (b - c) + d - a
        out[:, part] = b + t / 2 * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * cubic))
    return out


class Projector:
    """Weights the bands, and takes out whatever a background could explain."""

    def __init__(self, basis: Floats, weights: Floats) -> None:
        self.weights, self._basis = weights, basis * weights[:, None]

    @cached_property
    def _factor(self) -> tuple[Floats, bool]:
        factor: tuple[Floats, bool] = scipy.linalg.cho_factor(self._basis.T @ self._basis)
        return factor

    def __call__(self, values: Floats) -> Floats:
        weighted: Floats = values * self.weights
        if self._basis.size:
            weighted -= (
                self._basis @ scipy.linalg.cho_solve(self._factor, (weighted @ self._basis).T)
            ).T
        return weighted


def amplitudes(pure: Floats, sample: Floats) -> Floats:
    """Fit non-negative amounts of the pure spectra, by way of their small Gram matrix."""
    gram = pure @ pure.T
    scale = np.sqrt(np.diag(gram))
    root = np.linalg.cholesky(gram / np.outer(scale, scale) + 1e-12 * np.eye(len(pure)))
    found: Floats = (
        scipy.optimize.nnls(root.T, np.linalg.solve(root, pure @ sample / scale))[0] / scale
    )
    return found


def align(
    pure: Floats, sample: Floats, axis: Axis, project: Projector, reach: float, separately: bool
) -> Floats:
    """The shift of each pure spectrum at each band, within `reach` bands, by Gauss-Newton.

    All share one shift. With `separately`, as for specimens that each sit at their own height in
    a diffractometer, each may also depart from it and stretch, as far as the sample bears out.
    """
    count, bands = pure.shape
    target, tilt = project(sample), np.linspace(-1, 1, bands)
    # The parameters are a common shift and stretch, and then each component's own.
    modes = np.array([np.ones(bands), tilt] if separately else [np.ones(bands)])
    owners = np.vstack([np.ones(count), np.eye(count)]) if separately else np.ones((1, count))
    parameters = np.zeros((len(owners), len(modes)))
    parameters[0, 0] = _best_lag(project(pure), target, int(reach))
    for _ in range(MOST_STEPS):
        moved = shifted(pure, axis, np.clip(owners.T @ parameters @ modes, -reach, reach))
        columns = project(moved)
        amounts = amplitudes(columns, target)
        residual = target - amounts @ columns
        slopes = -(owners * amounts) @ blur(moved, axis, 0, derivative=1)
        jacobian = project((slopes[:, None] * modes).reshape(-1, bands))
        present = columns[amounts > 0]
        jacobian -= np.linalg.lstsq(present @ present.T, present @ jacobian.T)[0].T @ present
        # A shift of one band must explain a hundredth of the misfit, so that noise moves nothing.
        cost = np.full(parameters.size, residual @ residual / 100)
        cost[0] /= max(reach, 1) ** 2
        step = np.linalg.lstsq(
            jacobian @ jacobian.T + np.diag(cost), jacobian @ residual - cost * parameters.ravel()
        )[0]
        parameters += step.reshape(parameters.shape)
        if np.abs(step).max() < SETTLED:
            break
    shifts: Floats = np.clip(owners.T @ parameters @ modes, -reach, reach)
    return shifts


def _best_lag(pure: Floats, target: Floats, reach: int) -> int:
    """The whole number of bands at which the pure spectra explain most."""
    inverse = np.linalg.pinv(pure @ pure.T)
    lags = sorted(range(-reach, reach + 1), key=abs)
    products = np.array([pure @ np.roll(target, -lag) for lag in lags])
    return lags[int(np.argmax(((products @ inverse) * products).sum(axis=1)))]
