"""The kernel for large tables gives what the plain reader gives, and what `float` gives."""

import numpy as np
import pytest

from spectraqc.algorithms import InputError
from spectraqc.algorithms.kernels import delimited as kernel
from spectraqc.drivers.formats import read
from spectraqc.drivers.formats.tables import delimited

HARD = [
    *("9007199254740993", "9007199254740992.5", "1e23", "8.5e-323", "1.7976931348623157e308"),
    *("-0.0", "0e999", "1e999", ".5", "5.", "+1E+002", "0.000000000000000000000000123"),
    *("9999999999999999999", "18446744073709551616", "0.1000000000000000055511151231257827"),
]


@pytest.fixture
def taken(monkeypatch):
    """Every file goes to the kernel. This lists how many rows it took at each call."""
    counts, parse = [], kernel.parse_rows

    def counted(*arguments):
        result = parse(*arguments)
        counts.append(result[0])
        return result

    monkeypatch.setattr(delimited, "BULK_BYTES", 0)
    monkeypatch.setattr(kernel, "parse_rows", counted)
    return counts


def test_numbers_are_rounded_exactly_as_float_rounds_them(tmp_path, taken):
    rng = np.random.default_rng(0)
    doubles = (rng.normal(size=20_000) * 10.0 ** rng.integers(-250, 250, 20_000)).tolist()
    cells = [*map(repr, doubles), *(f"{value:.18e}" for value in doubles)]
    cells += [f"{value:.{i % 18}f}" for i, value in enumerate(rng.normal(size=20_000))]
    cells += [str(2**53 + 1 + 2 * i + i % 3) for i in range(100)]  # ties, and their neighbours
    rows = [cells[i : i + 20] for i in range(0, len(cells), 20)] + [[c] * 20 for c in HARD]
    path = tmp_path / "t.csv"
    path.write_text("".join(f"id,{','.join(row)}\n" for row in [map(str, range(20)), *rows]))
    expected = np.array([[float(cell) for cell in row] for row in rows])
    assert read(path)[0].spectra.values.tobytes() == expected.tobytes()
    assert sum(taken) > 0.95 * len(rows)


@pytest.mark.parametrize(("delimiter", "point"), [",.", ";,", "\t."])
def test_odd_rows_among_plain_ones_keep_their_places(tmp_path, taken, delimiter, point):
    lines = ["sample_id|1|2|note", "a|0^5|1^5|x", "", '"b|""c"""| 2^5 ||"y\nz"', '\'=d|1|"2"|é||']
    lines += ["sample_id|1|2|note", "# a comment", "e|NaN|3|", "f|4|5|w"]
    text = "\r\n".join(lines).replace("|", delimiter).replace("^", point)
    path = tmp_path / "t.csv"
    path.write_bytes(text.encode("cp1252"))
    (dataset,) = read(path)
    assert dataset.ids == ["a", f'b{delimiter}"c"', "=d", "e", "f"]
    assert dataset.column("note") == ["x", "y\nz", "é", "", "w"]
    expected = [[0.5, 1.5], [2.5, np.nan], [1, 2], [np.nan, 3], [4, 5]]
    np.testing.assert_array_equal(dataset.spectra.values, expected)
    assert sum(taken) >= 2

    path.write_bytes(f"{text}\r\ng{delimiter}1\r\n".encode())
    with pytest.raises(InputError, match="line 11: 2 cells, not 4"):
        read(path)
