"""The engines that a station can do without. Each is an extra of the package."""

from importlib.util import find_spec

from ...algorithms.errors import InputError

_MODULES = {"modbus": "pymodbus", "opc-ua": "asyncua", "fleet": "psycopg", "dask": "distributed"}


def require(extra: str) -> None:
    """Say how to install it if it is missing. This does not load it."""
    if find_spec(_MODULES[extra]) is None:
        raise InputError(
            f"This needs {_MODULES[extra]}. Install spectraqc with its extra `{extra}`: "
            f'in a clone, pip install ".[{extra}]".'
        )
