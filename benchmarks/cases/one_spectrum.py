"""One simulated tablet of 700 bands, from an array to a verdict."""

import numpy as np
from chemotools.derivative import SavitzkyGolay as PeerSavitzkyGolay
from chemotools.outliers import HotellingT2, QResiduals
from chemotools.scatter import StandardNormalVariate
from sklearn.cross_decomposition import PLSRegression
from sklearn.pipeline import make_pipeline

from spectraqc.algorithms import SNV, SavitzkyGolay, Spectrum
from spectraqc.methods import build_assay
from spectraqc.simulator.scenes import SCENES, calibration_set
from timing import time_in_turns

COMPONENTS, LIMITS = 6, (85, 115)


def run() -> dict:
    """Time both sides as they preprocess, predict, test leverage and residual, and apply limits.

    Ours also checks that the spectrum is sound, and finds its interval and nearest neighbour.
    `ratio_to_bare_prediction` is against the pipeline's `predict` alone.
    """
    samples, spectra = calibration_set(SCENES["tablet-line"])
    y = np.array([sample.truth["assay"] for sample in samples])
    steps = [SavitzkyGolay(window=11, order=2, derivative=1), SNV()]
    method = build_assay(spectra, y, steps=steps, components=COMPONENTS, limits=LIMITS)

    pipeline = make_pipeline(
        PeerSavitzkyGolay(window_length=11, polyorder=2, deriv=1, mode="interp"),
        StandardNormalVariate(),
        PLSRegression(COMPONENTS, scale=False),
    ).fit(spectra.values, y)
    preprocess, model = pipeline[:-1], pipeline[-1]
    features = preprocess.transform(spectra.values)
    distance, residual = HotellingT2(model).fit(features), QResiduals(model).fit(features)
    # Leverage is 1/n + T2 / (n - 1). The peer's own `Leverage` cannot judge a lone spectrum.
    most_distance = (3 * (COMPONENTS + 1) - 1) * (len(y) - 1) / len(y)
    most_residual = 4 * residual.predict_residuals(features).mean()

    def our_verdict(array):
        (decision,) = method.decide(Spectrum(array, spectra.axis, spectra.kind))
        return decision.verdict, decision.value

    def peer_verdict(array):
        x = preprocess.transform(array[None])
        value = model.predict(x)[0]
        outside = (
            distance.predict_residuals(x)[0] > most_distance,
            residual.predict_residuals(x)[0] > most_residual,
        )
        within = LIMITS[0] <= value <= LIMITS[1]
        return "review" if any(outside) else "pass" if within else "fail", value

    new = calibration_set(SCENES["tablet-line"], seed=1)[1].values
    good, weak = new[45], new[15]
    foreign = good + 0.01 * np.exp(-(((spectra.axis.values - 1800) / 15) ** 2))
    error = 0.0
    for array, verdict in ((good, "pass"), (weak, "fail"), (foreign, "review")):
        ours, peer = our_verdict(array), peer_verdict(array)
        error = max(error, abs(ours[1] / peer[1] - 1))
        if not (ours[0] == peer[0] == verdict and error < 1e-8):
            raise SystemExit(f"one-spectrum: we say {ours}, and the peer says {peer}")
    times = time_in_turns(
        ours=lambda: our_verdict(good),
        peer=lambda: peer_verdict(good),
        bare=lambda: pipeline.predict(good[None]),
    )
    bare = times.pop("bare") / times["ours"]
    return {**times, "ratio_to_bare_prediction": bare, "relative_error": error}
