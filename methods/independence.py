"""The copies that a validation finds among its samples, and what it says of them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from ..algorithms.errors import InputError
from .copies import name_copies

_ADVICE = "Leave out copies (--leave-out-copies) to validate on the rest."
_LEFT_OUT = {
    "calibration": "Left out, as copies of calibration spectra: {}.",
    "transfer": "Left out, as copies of the spectra that the transfer was made from: {}.",
    "table": "Copies of one spectrum count as one sample. Left out: {}.",
}
_KEPT = {
    "calibration": "These were also in the calibration, and so prove nothing: {}. " + _ADVICE,
    "transfer": "These were used for the transfer, and flatter it: {}. " + _ADVICE,
    "table": "Copies of one spectrum disagree in their label, value or verdict, so none of them "
    "was left out: {}. Correct the table.",
}


class Copy(NamedTuple):
    """A validation spectrum that copies another, and so is no new measurement."""

    sample_id: str
    copy_of: str
    source: Literal["calibration", "transfer", "table"]  # where its original is
    left_out: bool


def copy_warnings(copies: Sequence[Copy]) -> Iterator[str]:
    """A sentence for each kind of copy that there is, naming the first few."""
    for left_out, sentences in ((False, _KEPT), (True, _LEFT_OUT)):
        for source, sentence in sentences.items():
            found = [c[:2] for c in copies if (c.source, c.left_out) == (source, left_out)]
            if found:
                yield sentence.format(name_copies(found))


def reused_spectra_error(copies: Sequence[Copy]) -> InputError:
    """The error for a study that holds calibration spectra. It names every copy."""
    reused = [f"{c[0]!r} is its sample {c[1]!r}" for c in copies if c.source == "calibration"]
    twins = [each[:2] for each in copies if each.source == "table"]
    also = f" These repeat other rows, and count once: {name_copies(twins, None)}." if twins else ""
    return InputError(
        f"{len(reused):,} of these spectra are also in the calibration: {', '.join(reused)}.{also} "
        f"Validation needs independent samples. {_ADVICE} Or divide the table with "
        "`spectraqc split`, and build again."
    )


def only_copies_error() -> InputError:
    """The error for a study in which every spectrum is a copy of a calibration spectrum."""
    return InputError(
        "Every sample is a copy of a spectrum that the method was built from, so none is left to "
        "validate on. Measure new samples, or divide the table with `spectraqc split` and build "
        "again."
    )
