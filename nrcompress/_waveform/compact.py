"""What a compact file holds, and the modes and orbit that follow from it. docs/file-format.md gives the formulas."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.rotation import ModeRotation, product, rotor_of
from .._simulation.mode import Index
from .._simulation.orbit import StoredName
from .._spline.bspline import Interpolant
from .._spline.hierarchy import Quantised
from .._spline.natural import NaturalCubic
from .._spline.protocol import Spline
from .._spline.warped import WarpedGrid
from .compressed_mode import GridMode


@dataclass(frozen=True, eq=False)
class CorotatingFrame:
    """A rotation about z by `phase`, then one by `tilt`, a rotation vector in the xy plane, then the fixed `base`."""

    base: Floats
    tilt: Quantised
    phase: Quantised

    @property
    def rotors(self) -> Floats:
        about_z = rotor_of(self.phase.values * [0, 0, 1])
        return product(tilted(self.base, self.tilt), about_z)


def tilted(base: Floats, tilt: Quantised) -> Floats:
    return product(base, rotor_of(np.pad(tilt.values, ((0, 0), (0, 1)))))


def paired(rows: Complexes) -> Floats:
    """The modes of one l as real columns: m = 0, the parts that are even in the orbital plane, and the odd ones."""
    l = len(rows) // 2
    upper, mirrored = rows[l + 1 :] * 0.5**0.5, rows[l - 1 :: -1].conj() * ((-1) ** l * 0.5**0.5)
    return np.ascontiguousarray(np.concatenate([rows[l : l + 1], upper + mirrored, upper - mirrored]).T).view(float)


def _unpaired(columns: Floats) -> Complexes:
    parts = np.ascontiguousarray(columns).view(complex).T
    l = len(parts) // 2
    even, odd = parts[1 : l + 1] * 0.5**0.5, parts[l + 1 :] * 0.5**0.5
    return np.concatenate([(-1) ** l * (even - odd)[::-1].conj(), parts[:1], even + odd])


@dataclass(frozen=True, eq=False)
class CompactModes(Mapping[Index, GridMode]):
    times: WarpedGrid
    frame: CorotatingFrame
    multipoles: Mapping[int, Quantised]
    """For each l, the columns of `paired` in the frame."""
    live: Mapping[Index, bool]
    """Each mode of the source, and whether it is anything but zero."""

    @cached_property
    def _modes(self) -> dict[Index, GridMode]:
        grid, rotation = self.times.grid, ModeRotation(self.frame.rotors, max(self.multipoles))
        rows = {l: rotation(_unpaired(table.values)) for l, table in self.multipoles.items()}
        zero = np.zeros(len(grid.x), complex)
        return {(l, m): GridMode.of(grid, rows[l][l + m] if live else zero) for (l, m), live in self.live.items()}

    def __getitem__(self, index: Index) -> GridMode:
        return self._modes[index]

    def __iter__(self) -> Iterator[Index]:
        return iter(self.live)

    def __len__(self) -> int:
        return len(self.live)


@dataclass(frozen=True, eq=False)
class CompactOrbit(Mapping[StoredName, tuple[Spline, ...]]):
    tables: Mapping[StoredName, tuple[WarpedGrid, Quantised]]
    omega: NaturalCubic
    """As in an injection file, since the time of a frequency is found from its knots."""

    @cached_property
    def _splines(self) -> dict[StoredName, tuple[Spline, ...]]:
        splines: dict[StoredName, tuple[Spline, ...]] = {"Omega": (self.omega,)}
        for name, (times, table) in self.tables.items():
            splines[name] = tuple(Interpolant.on(times.grid, y) for y in table.values.T)
        return splines

    def __getitem__(self, name: StoredName) -> tuple[Spline, ...]:
        return self._splines[name]

    def __iter__(self) -> Iterator[StoredName]:
        return iter(self._splines)

    def __len__(self) -> int:
        return len(self._splines)
