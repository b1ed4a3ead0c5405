import numpy as np
import pytest

from spectraqc.methods import build_sequence
from spectraqc.methods.identification.validation import QualitativeValidation
from spectraqc.methods.identification.validation_report import draw_report
from spectraqc.methods.imaging.validation import try_image
from spectraqc.simulator.imaging import genuine


@pytest.mark.parametrize("as_stage", [False, True])
def test_an_image_given_twice_or_from_the_build_is_named_and_left_out(
    kiosk, imager, references, genuine_cubes, as_stage
):
    method = build_sequence(("mean", kiosk.spectrum), ("kiosk", kiosk)) if as_stage else kiosk
    rng = np.random.default_rng(7)
    new = imager.scan([genuine(rng) for _ in range(4)], rng)
    cubes = {"new": new, "again": new, "old": genuine_cubes[0][0]}
    trials = [t for n, c in cubes.items() for t in try_image(method, c, references, n, "", False)]
    assert QualitativeValidation.of(method, [], trials).facts()["in_calibration"] == 4

    validation = QualitativeValidation.of(method, [], trials, leave_out_copies=True)
    assert [each.source for each in validation.copies] == ["table"] * 4 + ["calibration"] * 4
    assert all(trial.sample_id.startswith("new") for trial in validation.trials)
    assert "What a pass covers" in draw_report(validation, "hash").html()
