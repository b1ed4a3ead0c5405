"""Formats that are not read, but are known well enough to be refused by name."""

from pathlib import Path

from ...algorithms.errors import InputError
from .parsing import OLE

_EXPORT = "Export the spectra as JCAMP-DX or CSV."
_UNPACK = "Unpack it first."
_UNSUPPORTED = (
    (b"%PDF", "a PDF document", _EXPORT),
    (b"PK\x03\x04", "a zip archive", _UNPACK),
    (b"PK\x05\x06", "a zip archive", _UNPACK),
    (b"\x1f\x8b", "a gzip archive", _UNPACK),
    (b"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (b"Rar!", "a RAR archive", _UNPACK),
    (b"\x89PNG", "a PNG picture", _EXPORT),
    (b"\xff\xd8\xff", "a JPEG picture", _EXPORT),
    (b"II*\x00", "a TIFF picture", "Export a cube as ENVI."),
    (b"MM\x00*", "a TIFF picture", "Export a cube as ENVI."),
    (b"MATLAB ", "a MATLAB file", _EXPORT),
    (b"\x89HDF", "an HDF5 file", _EXPORT),
    (b"\x93NUMPY", "a NumPy array", _EXPORT),
    (b"PAR1", "a Parquet file", _EXPORT),
    (b"SQLite format", "an SQLite database", _EXPORT),
    (b"WDF1", "a Renishaw WiRE file", _EXPORT),
    (b"{\\rtf", "an RTF document", "Save it as plain text."),
    (b"<?xml", "an XML document of an unknown kind", _EXPORT),
    (b"<!DOCTYPE", "a web page", _EXPORT),
    (b"<!doctype", "a web page", _EXPORT),
    (b"<html", "a web page", _EXPORT),
    (b"version https://git-lfs", "a Git LFS pointer", "Fetch the file that it stands for."),
    (OLE, "an OLE container, as Shimadzu, JASCO and old Office programs write", _EXPORT),
)
# Containers that many programs use, told apart by the file's name.
_CONTAINED = {
    (OLE, ".xls"): ("an Excel 97-2003 workbook (.xls)", "Save it as .xlsx or CSV."),
    (OLE, ".xlsx"): ("a workbook with a password, or an old .xls", "Save it as plain .xlsx."),
    (OLE, ".jws"): ("a JASCO .jws file", _EXPORT),
    (b"PK\x03\x04", ".ods"): ("an OpenDocument spreadsheet", "Save it as .xlsx or CSV."),
    (b"PK\x03\x04", ".xlsb"): ("a binary Excel workbook", "Save it as .xlsx or CSV."),
    (b"PK\x03\x04", ".docx"): ("a Word document", _EXPORT),
    (b"PK\x03\x04", ".sqm"): ("a method file", "Give a file of spectra here."),
}


def unsupported_format(path: Path, head: bytes) -> tuple[str, str] | None:
    """Name a format that is known but not read, with advice. Any other gives None."""
    start = head.removeprefix(b"\xef\xbb\xbf").lstrip()
    for mark, name, advice in _UNSUPPORTED:
        if start.startswith(mark):
            return _CONTAINED.get((mark, path.suffix.lower()), (name, advice))
    return None


def unsupported_error(path: Path, head: bytes) -> InputError:
    """Make the error for a file that no reader recognises."""
    if known := unsupported_format(path, head):
        return InputError(f"{path} is {known[0]}, which is not supported. {known[1]}")
    return InputError(f"{path} is a binary file of no known format, or is damaged. {_EXPORT}")
