"""The interferograms that a file holds beside its result, and how its software transformed them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ....algorithms.errors import InputError
from ....algorithms.fourier import Fourier, longest_reach, resolution_of
from ..dataset import Dataset


@dataclass(frozen=True, eq=False)
class Scans:
    """A file's interferograms, with the settings that it states for their transform."""

    dataset: Dataset
    settings: Mapping[str, Any] = field(default_factory=dict)  # the fields of `Fourier` it states
    reference: "Scans | None" = None
    warnings: tuple[str, ...] = ()

    def fourier(self, **chosen: Any) -> Fourier:
        """Make the file's own transform, overridden by the `chosen` settings.

        By default the whole scan is used.
        """
        settings = {**self.settings, **chosen}
        if "folding_limit" not in settings:
            raise InputError(
                f"{self.dataset.path} does not say how it was sampled. Give its folding limit."
            )
        if "resolution" not in settings:
            rows, both_ways = self.dataset.spectra.values, settings.get("forward_backward", False)
            some = rows[:: max(1, len(rows) // 64)]  # the median spares it a dead pixel
            reach = int(np.median([longest_reach(row, both_ways) for row in some]))
            settings["resolution"] = resolution_of(max(reach, 1), settings["folding_limit"])
        try:
            return Fourier(**settings)
        except InputError as error:
            raise InputError(f"{self.dataset.path}: {error}") from None
