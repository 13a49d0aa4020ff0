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

_SQRT_HALF = 0.5**0.5


@dataclass(frozen=True, eq=False)
class CorotatingFrame:
    """A rotation about z by `phase`, then one by `tilt`, a rotation vector in the xy plane, then the fixed `base`."""

    base: Floats
    tilt: Quantised
    phase: Quantised

    @property
    def rotors(self) -> Floats:
        """The whole rotation at each time, as a unit quaternion."""
        about_z = rotor_of(self.phase.values * [0, 0, 1])
        return product(tilted(self.base, self.tilt), about_z)


def tilted(base: Floats, tilt: Quantised) -> Floats:
    """At each time, the rotation by `tilt` and then by `base`, as a unit quaternion."""
    rotation_vectors = np.pad(tilt.values, ((0, 0), (0, 1)))  # x and y, with z = 0 appended
    return product(base, rotor_of(rotation_vectors))


def paired(rows: Complexes) -> Floats:
    """The modes C_m of one l, given as rows from m = -l to l, as the real columns that a file stores.

    The columns are the real and the imaginary part of each of C_0, E_1, ..., E_l, O_1, ..., O_l. These are the parts
    that are even and odd under reflection in the orbital plane, so the odd ones vanish without precession:

        E_m = (C_m + (-1)^l conj(C_-m)) / sqrt(2)
        O_m = (C_m - (-1)^l conj(C_-m)) / sqrt(2)
    """
    l = len(rows) // 2
    m_zero = rows[l : l + 1]
    m_positive = rows[l + 1 :]
    m_negative = rows[l - 1 :: -1]  # from -1 down to -l

    direct = m_positive * _SQRT_HALF
    mirrored = m_negative.conj() * ((-1) ** l * _SQRT_HALF)
    parts = np.concatenate([m_zero, direct + mirrored, direct - mirrored])
    return np.ascontiguousarray(parts.T).view(float)


def _unpaired(columns: Floats) -> Complexes:
    """The inverse of `paired`: C_m = (E_m + O_m) / sqrt(2), and C_-m = (-1)^l conj(E_m - O_m) / sqrt(2)."""
    parts = np.ascontiguousarray(columns).view(complex).T
    l = len(parts) // 2
    m_zero = parts[:1]
    even = parts[1 : l + 1] * _SQRT_HALF
    odd = parts[l + 1 :] * _SQRT_HALF

    m_positive = even + odd
    m_negative = (-1) ** l * (even - odd)[::-1].conj()  # from -l up to -1
    return np.concatenate([m_negative, m_zero, m_positive])


@dataclass(frozen=True, eq=False)
class CompactModes(Mapping[Index, GridMode]):
    """The modes in the inertial frame. All are decoded when the first one is used."""

    times: WarpedGrid
    frame: CorotatingFrame
    multipoles: Mapping[int, Quantised]
    """For each l, the columns of `paired` in the frame."""
    live: Mapping[Index, bool]
    """Each mode of the source, and whether it is anything but zero."""

    @cached_property
    def _modes(self) -> dict[Index, GridMode]:
        grid = self.times.grid
        to_inertial = ModeRotation(self.frame.rotors, max(self.multipoles))
        inertial_rows = {l: to_inertial(_unpaired(table.values)) for l, table in self.multipoles.items()}

        # A mode that is zero in the source stays exactly zero, although the rotation mixes errors into its row.
        zero = np.zeros(len(grid.x), complex)
        modes = {}
        for (l, m), is_live in self.live.items():
            h = inertial_rows[l][l + m] if is_live else zero
            modes[l, m] = GridMode.of(grid, h)
        return modes

    def __getitem__(self, index: Index) -> GridMode:
        return self._modes[index]

    def __iter__(self) -> Iterator[Index]:
        return iter(self.live)

    def __len__(self) -> int:
        return len(self.live)


@dataclass(frozen=True, eq=False)
class CompactOrbit(Mapping[StoredName, tuple[Spline, ...]]):
    """The orbit's series, with one spline for each component. All are decoded when the first one is used."""

    tables: Mapping[StoredName, tuple[WarpedGrid, Quantised]]
    """For each series but Omega, its times, and a column for each component."""
    omega: NaturalCubic
    """Stored as in the `lal` profile, since the time of a frequency is found from its knots."""

    @cached_property
    def _splines(self) -> dict[StoredName, tuple[Spline, ...]]:
        splines: dict[StoredName, tuple[Spline, ...]] = {"Omega": (self.omega,)}
        for name, (times, table) in self.tables.items():
            splines[name] = tuple(Interpolant.on(times.grid, component) for component in table.values.T)
        return splines

    def __getitem__(self, name: StoredName) -> tuple[Spline, ...]:
        return self._splines[name]

    def __iter__(self) -> Iterator[StoredName]:
        return iter(self._splines)

    def __len__(self) -> int:
        return len(self._splines)
