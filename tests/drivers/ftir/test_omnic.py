import numpy as np
import pytest

from ftir_files import read_one, reader_of, write_omnic
from spectraqc.algorithms.errors import InputError


def test_the_format_is_told_by_content(tmp_path):
    spectrum = ("Théophylline", [90, 50, 80], 4000, 400, 1, 16)
    single = read_one(write_omnic(tmp_path / "a.spg", spectrum))
    group = read_one(write_omnic(tmp_path / "b.spa", spectrum, group=True))
    assert (single.format, group.format) == ("omnic-spa", "omnic-spg")
    assert (single.ids, group.ids) == (["a"], ["b"])
    assert single.metadata["title"] == group.metadata["title"] == "Théophylline"
    assert single.signal.kind == "transmittance_percent"


def test_a_group_of_mixed_spectra_keeps_its_order(tmp_path):
    path = write_omnic(
        tmp_path / "g.spg",
        ("one", [1, 2], 4000, 400, 1, 17),
        ("two", [3, 4], 4000, 400, 1, 17),
        ("three", [5, 6, 7], 1100, 2500, 3, 99),
        group=True,
    )
    first, second = reader_of(path).read(path)
    assert (first.ids, first.column("title")) == (["g:1", "g:2"], ["one", "two"])
    assert first.spectra.values.tolist() == [[1, 2], [3, 4]]
    assert (second.ids, second.signal.axis.unit, second.signal.kind) == (["g:3"], "nm", "unknown")


def test_a_blanked_region_stays_blank(tmp_path):
    dataset = read_one(write_omnic(tmp_path / "a.spa", ("", [1, np.nan, 3], 4000, 400, 1, 17)))
    np.testing.assert_array_equal(dataset.spectra.values, [[1, np.nan, 3]])


def test_a_series_is_refused_by_name(tmp_path):
    (path := tmp_path / "run.srs").write_bytes(b"Spectral Exte File".ljust(900, b"\0"))
    with pytest.raises(InputError, match=r"run\.srs is an OMNIC series"):
        read_one(path)
