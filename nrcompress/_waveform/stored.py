"""All that a file holds, in memory. Times are in M and modes are r h_lm / M."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.parsers import mode_list, parsed
from .._simulation.mode import Index
from .._simulation.record import FileRecord
from .compressed_mode import CompressedMode
from .frames import Frames, StoredOrbit
from .mode_sum import ModeSum


@dataclass(frozen=True, eq=False)
class StoredWaveform:
    profile: str
    attributes: Mapping[str, Any]
    modes: Mapping[Index, CompressedMode]
    orbit: StoredOrbit
    times: Floats
    """The source's; in a compact file, its own."""
    record: FileRecord | None
    """None for a file that another program wrote."""
    path: Path | None = None

    @property
    def span(self) -> tuple[float, float]:
        knots = self.modes[2, 2].first.x
        return float(knots[0]), float(knots[-1])

    @cached_property
    def frames(self) -> Frames:
        return Frames(self.attributes, self.orbit, self.span)

    @cached_property
    def polarisations(self) -> ModeSum:
        return ModeSum(self.modes)

    @cached_property
    def live(self) -> list[Index]:
        """The modes that are not zero."""
        return [index for index, mode in self.modes.items() if not mode.is_zero]

    @cached_property
    def is_circular(self) -> bool:
        """Known to be, with an Omega series that says when each frequency is reached."""
        eccentricity = self.attributes.get("eccentricity")
        circular = isinstance(eccentricity, int | float) and 0 <= eccentricity < 0.01
        return circular and self.frames.has_frequencies

    @cached_property
    def precesses(self) -> bool:
        """Or is tilted; either spreads each frequency over all m."""
        _, lnhat, *spins = self.frames.vectors_at(np.array([np.nan]))
        return bool(np.abs([vector[0, :2] for vector in (lnhat, *spins)]).max() > 0.01)

    @cached_property
    def inspiral_amplitudes(self) -> dict[Index, float]:
        """Each mode's root mean square over the first tenth of the run."""
        t = self.span[0] + np.linspace(0, 0.1 * (self.span[1] - self.span[0]), 50)
        return {index: float(np.linalg.norm(mode(t))) / len(t) ** 0.5 for index, mode in self.modes.items()}

    def chosen(self, modes: Iterable[Index] | None) -> dict[Index, CompressedMode]:
        if modes is None:
            return dict(self.modes)
        indices = parsed("modes", list(modes), mode_list)
        if missing := [index for index in indices if index not in self.modes]:
            raise InputError(f"{self.path} has no mode {missing[0]}")
        return {index: self.modes[index] for index in indices}
