"""Leave-one-out cross-validation of PLS on 90 simulated tablets of 700 bands."""

import contextlib
import io

import numpy as np
from ikpls.fast_cross_validation.numpy import PLS as FastPLS
from sklearn.cross_decomposition import PLSRegression
from threadpoolctl import threadpool_limits

from spectraqc.algorithms import Chain
from spectraqc.algorithms.cross_validation import cross_validate
from spectraqc.simulator.scenes import SCENES, calibration_set
from timing import time_in_turns

COMPONENTS = 10


def run() -> dict:
    """Time each side on one thread, which is the fastest for each at this size."""
    samples, spectra = calibration_set(SCENES["tablet-line"])
    x, y = spectra.values, np.array([sample.truth["assay"] for sample in samples])
    folds, chain = np.arange(len(y)), Chain()

    def ours():
        return y + cross_validate(spectra, y, folds, chain, COMPONENTS).errors[:, -1]

    def peer():
        """Fit once for each fold, though scikit-learn's users need one for each count too."""
        model = PLSRegression(COMPONENTS, scale=False)
        return np.array([model.fit(x[folds != i], y[folds != i]).predict(x[[i]])[0] for i in folds])

    def ikpls():
        model = FastPLS(algorithm=1, scale_X=False, scale_Y=False)
        with contextlib.redirect_stdout(io.StringIO()):
            found = model.cross_validate(
                x, y, COMPONENTS, folds, lambda _, values: values[-1].item(), n_jobs=1, verbose=0
            )
        return np.array([found[i] for i in folds])

    with threadpool_limits(1):
        error = max(float(np.abs(ours() - other()).max() / y.std()) for other in (peer, ikpls))
        if not error < 1e-6:
            raise SystemExit(f"pls-cross-validation: the results differ by {error:.1e} deviations")
        times = time_in_turns(ours=ours, peer=peer, ikpls=ikpls)
    return {"ratio_to_ikpls": times.pop("ikpls") / times["ours"], **times, "relative_error": error}
