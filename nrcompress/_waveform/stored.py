"""All that a file holds, in memory. Times are in M and modes are r h_lm / M."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.parsers import mode_list, parsed
from .._simulation.mode import Index
from .._simulation.record import FileRecord
from .compressed_mode import CompressedMode
from .frames import Frames, StoredOrbit


@dataclass(frozen=True, eq=False)
class StoredWaveform:
    profile: str
    attributes: Mapping[str, Any]
    modes: Mapping[Index, CompressedMode]
    orbit: StoredOrbit
    times: Floats
    """The source's."""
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

    def chosen(self, modes: Iterable[Index] | None) -> dict[Index, CompressedMode]:
        indices = sorted(self.modes) if modes is None else parsed("modes", list(modes), mode_list)
        if missing := [index for index in indices if index not in self.modes]:
            raise InputError(f"{self.path} has no mode {missing[0]}")
        return {index: self.modes[index] for index in indices}
