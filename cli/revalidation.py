"""`spectraqc methods validate`: `validate` itself, on a station's method and for its record."""

import inspect
import io
import json
import tempfile
from collections.abc import Iterator
from contextlib import redirect_stdout
from hashlib import file_digest
from pathlib import Path
from typing import Any

import typer

from .options import StationPath, protect
from .output import printable, say, say_facts, say_json
from .quantification.validate import validate as validate_file
from .shelf import Hash, fetch, find, title
from .stations import Signer, ask, enter

_SLOTS = {"files": "spectra", "challenge": "challenge", "labels": "labels"}


def validate(station: StationPath, method: Hash, user: Signer = None, **options: Any) -> None:
    """Validate a station's method, and record the report. Exits 1 if a criterion is not met."""
    from ..config.files import replacing
    from ..daemon.access.roles import Actor, Right

    found = find(station, method)
    Actor(**ask(station, "whoami", 60)).require(Right.DEVELOP)  # before the work, not after it
    copy, as_json = options.pop("report"), options.pop("as_json")
    inputs = {slot: _paths(options[key]) for key, slot in _SLOTS.items()}
    protect([copy], [station, *(path for paths in inputs.values() for path in paths)])
    facts, report, met = _run(fetch(station, found["hash"]), options)

    chosen = {k: v for k, v in options.items() if k not in _SLOTS and v not in (None, [])}
    files = [{"slot": slot, **each} for slot, paths in inputs.items() for each in _hashed(paths)]
    source = {"options": {"type": "validation", **chosen}, "files": files}
    note = {"method": found["hash"], "met": met, "facts": {**facts, "source": source}}
    if copy:
        with replacing(copy) as draft:
            draft.write_bytes(report)
    event = enter(station, "method_validated", note, attachment=report, user=user)
    if as_json:
        say_json(event)
    else:
        say_facts(facts, as_json)
        say(printable(f"Recorded: {title(found)} {'met' if met else 'did NOT meet'} its criteria."))
    raise typer.Exit(0 if met else 1)


def _run(method: bytes, options: dict[str, Any]) -> tuple[dict[str, Any], bytes, bool]:
    with tempfile.TemporaryDirectory() as folder, redirect_stdout(io.StringIO()) as printed:
        file, report = Path(folder, "method.sqm"), Path(folder, "report.html")
        file.write_bytes(method)
        met = False
        try:
            validate_file(file, report=report, as_json=True, **options)
        except typer.Exit as end:
            met = end.exit_code == 0
        return json.loads(printed.getvalue()), report.read_bytes(), met


def _paths(given: list[Path] | Path | None) -> list[Path]:
    return given if isinstance(given, list) else [given] if given else []


def _hashed(paths: list[Path]) -> Iterator[dict[str, Any]]:
    from ..config.files import encodable
    from ..drivers.formats.finding import find as expand

    for path in expand(paths):
        with path.open("rb") as stream:
            digest = file_digest(stream, "sha256").hexdigest()
        yield {"name": encodable(path.name), "bytes": path.stat().st_size, "sha256": digest}


# Typer reads a command's options from its signature. These are `validate`'s, whatever it gains.
_station, _method, _user, _ = inspect.signature(validate).parameters.values()
_, *_theirs = inspect.signature(validate_file).parameters.values()
_all = [_station, _method, *_theirs, _user]
validate.__signature__ = inspect.Signature(_all)  # type: ignore[attr-defined]
validate.__annotations__ = {each.name: each.annotation for each in _all}
