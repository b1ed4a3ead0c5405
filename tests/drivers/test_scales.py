"""One spectrum is percent or a fraction whichever format holds it."""

import numpy as np
import pytest

import ftir_files
import interchange_files as files
from spectraqc.algorithms import Kind
from spectraqc.drivers.formats import read
from spectraqc.drivers.formats.scales import scale_of


def opus(y):
    return ftir_files.opus_file(ftir_files.opus_data(ftir_files.TRANSMITTANCE, y))


def jcamp(y):
    return files.jcamp(" ".join(map(str, [1, *y])), len(y), YUNITS="TRANSMITTANCE").encode()


def spc(y):
    return files.spc([files.subfile(y, "f4")], len(y), exponent=-128, codes=(1, 128))


def text(y):
    return "".join(["nm,Transmittance\n", *(f"{900 + i},{v}\n" for i, v in enumerate(y))]).encode()


@pytest.mark.parametrize("written", [opus, jcamp, spc, text])
@pytest.mark.parametrize(
    ("y", "declared", "kind"),
    [
        ([1.7, 1.8, 1.6, 1.7, 0.9], None, "transmittance"),  # brighter than its reference
        ([0.5, 0.6, 0.7, 0.6, 0.5] * 2 + [40, 90], None, "transmittance"),  # noise at one end
        ([2.5, 2.6, 2.7, 2.4, 0.5], None, "transmittance_percent"),
        ([1.7, 1.8, 1.6, 1.7, 0.9], "transmittance_percent", "transmittance_percent"),
        ([4e3, 5e3, 6e3, 5e3, 4e3], "counts", "counts"),
    ],
)
def test_every_format_is_judged_alike_and_may_be_overruled(tmp_path, written, y, declared, kind):
    (tmp_path / "a").write_bytes(written(y))
    assert read(tmp_path / "a", y_kind=declared)[0].signal.kind == kind


def test_tablets_on_a_black_belt_are_in_percent_and_unlit_pixels_are_not():
    belt = np.full((10, 10, 200), 1.0)
    belt[:2] = 60
    assert scale_of(Kind.REFLECTANCE, belt).kind == "reflectance_percent"
    noise = np.divide(*np.random.default_rng(0).normal(size=(2, 10, 10, 200)))
    assert scale_of(Kind.REFLECTANCE, noise).kind == "reflectance"
