"""All that a file holds, in memory. Times are in M and modes are r h_lm / M."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from .._base.arrays import Floats
from .._base.definitions import CIRCULAR
from .._base.errors import InputError
from .._base.parsers import mode_list, parsed
from .._simulation.mode import Index
from .._simulation.record import FileRecord, mode_name
from .compressed_mode import CompressedMode
from .frames import Frames, StoredOrbit
from .mode_sum import ModeSum

_IN_PLANE = 0.01  # an x or y component of LNhat or of a spin, above which the orbit counts as precessing
_HIGHEST_LISTED_L = 8  # in LAL's array of modes
_SETTLING_TIME = 5.0  # M, which is about half a cycle of the (2,2) ringdown
_SETTLED = 0.01  # of the strongest mode in the inspiral; a mode that changes by less in that time has settled

WINDOW_ATTRIBUTES = ("NR_taper_start", "NR_taper_fully_on", "NR_taper_fading", "NR_taper_end")
"""The times in M that a tapered copy states."""


def window_in(attributes: Mapping[str, Any]) -> tuple[float, ...] | None:
    """The values of `WINDOW_ATTRIBUTES`. None unless all four are numbers."""
    times = [attributes.get(name) for name in WINDOW_ATTRIBUTES]
    numbers = tuple(time for time in times if isinstance(time, float))
    return numbers if len(numbers) == len(times) else None


@dataclass(frozen=True, eq=False)
class StoredWaveform:
    """A file's attributes, its modes and orbit as splines, and what follows from them."""

    profile: str
    attributes: Mapping[str, Any]
    modes: Mapping[Index, CompressedMode]
    orbit: StoredOrbit
    times: Floats
    """The source's sample times; in a compact file, those of the file's grid."""
    record: FileRecord | None
    """None for a file that another program wrote."""
    path: Path | None = None

    @property
    def span(self) -> tuple[float, float]:
        """The first and the last time of the (2,2) mode."""
        knots = self.modes[2, 2].first.x
        return float(knots[0]), float(knots[-1])

    @cached_property
    def frames(self) -> Frames:
        """The times of frequencies, and the orbit's frame and the spins at them."""
        return Frames(self.attributes, self.orbit, self.span)

    @cached_property
    def polarisations(self) -> ModeSum:
        """The function from the modes' weights and evenly spaced times to h+ and hx."""
        return ModeSum(self.modes)

    @cached_property
    def live(self) -> list[Index]:
        """The modes that are not zero."""
        return [index for index, mode in self.modes.items() if not mode.is_zero]

    @property
    def live_or_all(self) -> list[Index] | None:
        """The modes to ask LAL for. None, which stands for all, if none is zero or LAL could not take the list."""
        can_be_listed = 0 < len(self.live) < len(self.modes) and all(2 <= l <= _HIGHEST_LISTED_L for l, _ in self.live)
        return self.live if can_be_listed else None

    @cached_property
    def is_circular(self) -> bool:
        """Whether the file states a negligible eccentricity, and has an Omega series to find each frequency's time."""
        eccentricity = self.attributes.get("eccentricity")
        if not isinstance(eccentricity, int | float):
            return False
        # A negative value stands for an unknown eccentricity.
        return 0 <= eccentricity < CIRCULAR and self.frames.has_frequencies

    @cached_property
    def precesses(self) -> bool:
        """Whether LNhat or a spin is off the z axis at the first sample. Either spreads each frequency over all m."""
        first_sample = np.array([np.nan])
        _, lnhat, spin1, spin2 = self.frames.vectors_at(first_sample)
        xy_components = [vector[0, :2] for vector in (lnhat, spin1, spin2)]
        return bool(np.abs(xy_components).max() > _IN_PLANE)

    @cached_property
    def inspiral_amplitudes(self) -> dict[Index, float]:
        """Each mode's root mean square over the first tenth of the run."""
        start, end = self.span
        t = start + np.linspace(0, 0.1 * (end - start), 50)
        return {index: float(np.linalg.norm(mode(t))) / len(t) ** 0.5 for index, mode in self.modes.items()}

    @cached_property
    def last_values(self) -> dict[Index, complex]:
        """Each mode at the file's last time."""
        last_time = np.array(self.span[1:])
        return {index: complex(mode(last_time)[0]) for index, mode in self.modes.items()}

    @cached_property
    def has_settled(self) -> bool:
        """Whether the ringdown has died away by the file's end, so that each mode is nearly constant there."""
        earlier = np.array([max(self.span[1] - _SETTLING_TIME, self.span[0])])
        change = max(abs(mode(earlier)[0] - self.last_values[index]) for index, mode in self.modes.items())
        return self.span[1] > 0 and change < _SETTLED * max(self.inspiral_amplitudes.values())

    @cached_property
    def own_window(self) -> tuple[float, ...] | None:
        """For a tapered copy, when its amplitudes start to rise, are fully on, start to fade, and reach zero."""
        return window_in(self.attributes)

    def source_had(self, index: Index) -> bool:
        """False for a mode that the file lacks, or has only as zeros that stand in for one that the source lacked."""
        if index not in self.modes:
            return False
        if not self.modes[index].is_zero:
            return True
        entry = self.record.modes.get(mode_name(index)) if self.record else None
        return entry is not None and entry.error is not None

    def chosen(self, modes: Iterable[Index] | None) -> dict[Index, CompressedMode]:
        """The modes with these (l, m), or all for None. Raises InputError if the file lacks one."""
        if modes is None:
            return dict(self.modes)
        indices = parsed("modes", list(modes), mode_list)
        for index in indices:
            if index not in self.modes:
                raise InputError(f"{self.path} has no mode {index}")
        return {index: self.modes[index] for index in indices}
