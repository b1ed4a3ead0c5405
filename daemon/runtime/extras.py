"""The optional libraries, each of which is an extra of the package."""

from importlib.util import find_spec

from ...algorithms.errors import InputError

_MODULES = {"modbus": "pymodbus", "opc-ua": "asyncua", "fleet": "psycopg", "dask": "distributed"}


def require(extra: str) -> None:
    """Raise an error that says how to install an extra, if it is missing. Nothing is loaded."""
    if find_spec(_MODULES[extra]) is None:
        raise InputError(
            f"This needs {_MODULES[extra]}. Install spectraqc with its extra `{extra}`: "
            f'in a clone, pip install ".[{extra}]".'
        )
