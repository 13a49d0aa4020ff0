"""What a compact file holds, and the modes and orbit that follow from it. docs/file-format.md gives the formulas."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.rotation import product, rotate_in_place, rotor_of
from .._simulation.mode import Index
from .._simulation.orbit import StoredName
from .._spline.bspline import Interpolant
from .._spline.hierarchy import Quantised
from .._spline.natural import NaturalCubic
from .._spline.protocol import Spline
from .._spline.warped import WarpedGrid
from .compressed_mode import GridMode

_SQRT_HALF = 0.5**0.5
_TIMES_AT_ONCE = 2**15  # to bound the memory


@dataclass(frozen=True, eq=False)
class CorotatingFrame:
    """A rotation about z by `phase`, then one by `tilt`, a rotation vector in the xy plane, then the fixed `base`."""

    base: Floats
    tilt: Quantised
    phase: Quantised

    @cached_property
    def rotors(self) -> Floats:
        """The whole rotation at each time, as a unit quaternion."""
        phase = self.phase.unkept_values()
        tilt = self.tilt.unkept_values()
        rotors = np.empty((self.phase.samples, 4))
        for first in range(0, len(rotors), _TIMES_AT_ONCE):
            block = slice(first, first + _TIMES_AT_ONCE)
            about_z = rotor_of(phase[block] * [0, 0, 1])
            rotors[block] = product(tilted(self.base, tilt[block]), about_z)
        return rotors


def tilted(base: Floats, tilt: Floats) -> Floats:
    """At each time, the rotation by `tilt` and then by `base`, as a unit quaternion."""
    rotation_vectors = np.pad(tilt, ((0, 0), (0, 1)))  # x and y, with z = 0 appended
    return product(base, rotor_of(rotation_vectors))


def pair_in_place(rows: Complexes) -> None:
    """Replace the modes C_m of one l, in rows from m = -l to l, by the complex series that a file stores.

    These are C_0, and the parts that are even and odd under reflection in the orbital plane. The odd ones vanish
    without precession. E_m takes the row of m, and O_m that of -m:

        E_m = (C_m + (-1)^l conj(C_-m)) / sqrt(2)
        O_m = (C_m - (-1)^l conj(C_-m)) / sqrt(2)
    """
    l = len(rows) // 2
    for m in range(1, l + 1):
        direct = rows[l + m] * _SQRT_HALF
        mirrored = rows[l - m].conj() * ((-1) ** l * _SQRT_HALF)
        rows[l + m] = direct + mirrored
        rows[l - m] = direct - mirrored


def _unpair_in_place(rows: Complexes) -> None:
    """The inverse: C_m = (E_m + O_m) / sqrt(2), and C_-m = (-1)^l conj(E_m - O_m) / sqrt(2)."""
    l = len(rows) // 2
    for m in range(1, l + 1):
        even = rows[l + m] * _SQRT_HALF
        odd = rows[l - m] * _SQRT_HALF
        rows[l + m] = even + odd
        rows[l - m] = (-1) ** l * (even - odd).conj()


def _stored_order(l: int) -> list[int]:
    """The rows of C_0, E_1, ..., E_l, O_1, ..., O_l. Each has two columns in a table: its real and imaginary part."""
    return [*range(l, 2 * l + 1), *range(l - 1, -1, -1)]


def as_columns(paired_rows: Complexes) -> Floats:
    """The real columns of a table, from the rows of `pair_in_place`."""
    columns = np.empty(paired_rows.shape[::-1], complex)
    for column, row in enumerate(_stored_order(len(paired_rows) // 2)):
        columns[:, column] = paired_rows[row]
    return columns.view(float)


def _zeros(count: int) -> Complexes:
    return np.zeros(count, complex)


@dataclass(frozen=True, eq=False)
class _Multipole:
    """The modes of one l, which are decoded together since the rotation mixes them."""

    frame: CorotatingFrame
    table: Quantised

    @cached_property
    def _inertial_rows(self) -> Complexes:
        rows = np.empty((self.table.columns // 2, self.table.samples), complex)
        order = _stored_order(len(rows) // 2)
        for group, columns in self.table.in_groups():
            rows[order[group.start // 2 : group.stop // 2]] = np.ascontiguousarray(columns).view(complex).T
        _unpair_in_place(rows)
        rotate_in_place(self.frame.rotors, rows)
        return rows

    def row(self, number: int) -> Complexes:
        return self._inertial_rows[number]


@dataclass(frozen=True, eq=False)
class CompactModes(Mapping[Index, GridMode]):
    """The modes in the inertial frame. Those of one l are decoded when the first of them is evaluated."""

    times: WarpedGrid
    frame: CorotatingFrame
    multipoles: Mapping[int, Quantised]
    """For each l, the table of `as_columns` in the frame."""
    live: Mapping[Index, bool]
    """Each mode of the source, and whether it is anything but zero."""

    @cached_property
    def _modes(self) -> dict[Index, GridMode]:
        grid = self.times.grid
        multipoles = {l: _Multipole(self.frame, table) for l, table in self.multipoles.items()}

        # A mode that is zero in the source stays exactly zero, although the rotation mixes errors into its row.
        zero = partial(_zeros, len(grid.x))
        modes = {}
        for (l, m), is_live in self.live.items():
            modes[l, m] = GridMode.of(grid, partial(multipoles[l].row, l + m) if is_live else zero)
        return modes

    def one_by_one(self, l: int) -> Iterator[tuple[Index, GridMode]]:
        """The modes of one l. They are decoded anew, and nothing of them is kept here."""
        modes = replace(self, live={index: is_live for index, is_live in self.live.items() if index[0] == l})
        for index, mode in modes.items():
            yield index, replace(mode)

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
        yield "Omega"
        yield from self.tables

    def __len__(self) -> int:
        return 1 + len(self.tables)
