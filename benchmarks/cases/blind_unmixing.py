"""Four endmembers of 10,000 simulated pixels, none pure, at 30 dB, against pyMCR.

pyMCR starts from SIMPLISMA's pixels and is given the true constraints. Our time includes the
abundances, since its does.
"""

import logging
import time

import numpy as np
from pymcr.constraints import ConstraintNonneg, ConstraintNorm
from pymcr.mcr import McrAR

from cases.cube_abundances import PIXELS, scaling, simulated
from spectraqc.algorithms.unmixing import abundances, blind_unmix
from spectraqc.algorithms.unmixing.mcr import simplisma
from timing import time_in_turns
from unmixing_accuracy import errors


def run() -> dict:
    large, pure = simulated(4, 10 * PIXELS, purest=0.7)
    pixels = large[:10_000].astype(np.float64)

    def ours(pixels=pixels):
        endmembers = blind_unmix(pixels, 4).endmembers
        abundances(pixels, endmembers)
        return endmembers

    logging.getLogger("pymcr").setLevel(logging.ERROR)
    peer = McrAR(
        c_regr="NNLS",
        st_regr="NNLS",
        c_constraints=[ConstraintNonneg(), ConstraintNorm()],
        st_constraints=[ConstraintNonneg()],
    )
    guess = pixels[simplisma(pixels, 4)]
    start = time.perf_counter()
    peer.fit(pixels, ST=guess)
    seconds = time.perf_counter() - start

    angle, peer_angle = errors(ours(), pure)[0], errors(peer.ST_opt_, pure)[0]
    if not angle < peer_angle:
        raise SystemExit(f"blind-unmixing: {angle:.2f} degrees, against pyMCR's {peer_angle:.2f}")
    return {
        **time_in_turns(turns=2, ours=ours),
        "peer": seconds,
        "peer_iterations": peer.n_iter,
        "degrees": angle,
        "peer_degrees": peer_angle,
        **scaling(ours, large[:PIXELS].copy(), large),
    }
