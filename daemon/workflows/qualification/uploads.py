"""The scans in a file of one standard, as the commands that enter them."""

from pathlib import Path

from ....algorithms.axis import Unit
from ....algorithms.errors import InputError
from ....algorithms.names import same_name
from ....algorithms.spectra import Kind
from ....drivers.file_readings import samples_in
from ....drivers.formats import read
from ...protocol.commands import EnterStandardScan
from ...protocol.status import QualificationStatus
from .standard_files import command_for


def read_scans(
    path: Path, standard: str, x_unit: Unit | None, y_kind: Kind | None
) -> list[EnterStandardScan]:
    """Return a command for each scan in the file. Counts are refused, having no reference."""
    scans = []
    for dataset in read(path, x_unit=x_unit, y_kind=y_kind):
        if dataset.signal.kind is Kind.COUNTS:
            raise InputError(f"{path} holds counts. Send it with `spectraqc qualify --reference`.")
        scans += [command_for(standard, path.name, each.signal) for each in samples_in(dataset)]
    return scans


def require_room(status: QualificationStatus | None, standard: str, count: int) -> None:
    """Refuse more scans than the step still takes, so that a file's order picks none of them."""
    for step in status["steps"] if status else ():
        room = step["scans"] - step["taken"]
        if same_name(step["standard"], standard) and count > room:
            raise InputError(f"The step {standard} takes {room} more scans, not {count}.")
