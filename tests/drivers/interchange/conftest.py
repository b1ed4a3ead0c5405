import pytest

from spectraqc.drivers.formats import read


@pytest.fixture
def load(tmp_path):
    """Read some content as a file, whose name by default gives no hint of its format."""

    def load(content, name="sample.001x"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(path)

    return load
