"""A post-Newtonian inspiral from LAL's SpinTaylor approximants, in units of the total mass.

LAL gives an orbit as 14 columns: v, the orbital phase, and then four vectors. Those are the two dimensionless spins,
LNhat, and the direction in the orbital plane from which the phase counts.

The modes of one l are the rows of an array, with the mode m in row l + m.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.arrays import Complexes, Floats, check_size
from .._base.errors import InputError
from .._base.rotation import dot, unit
from .._base.units import SOLAR_LENGTH, SOLAR_TIME, wave_frequency
from .._post_newtonian import newtonian_mode
from .._simulation.orbit import Series
from .quiet import lal_failure

LMAX = 4
"""The highest l of LAL's modes. Those above it are Newtonian."""
STEP = 0.15
"""Radians of orbit between samples, at most."""
V_COLUMN = 0
PHASE_COLUMN = 1
VECTOR_COLUMNS = slice(2, None)

_NO_SPIN = 1e-7  # a dimensionless spin in the plane below this is rounding
_STAGE = 1.5  # LAL's step is constant, so it is set afresh each time the frequency has changed by this factor
_OVERSHOOT = 0.98  # of the lowest frequency, to which the last stage goes so that it surely passes that
_SERIES_IN_A_HYBRID = 80  # about the number of modes up to l = 8, for the limit on size
_ALL_ORDERS = -1  # asks LAL for every post-Newtonian order that it knows


@dataclass(frozen=True)
class State:
    """The orbit at one time, or at several along the first axis."""

    v: Floats
    spin1: Floats
    spin2: Floats
    lnhat: Floats
    nhat: Floats

    @classmethod
    def of(cls, columns: Floats) -> "State":
        """The state that LAL's columns describe."""
        spin1, spin2, lnhat, phase_origin = np.split(columns[..., VECTOR_COLUMNS], 4, axis=-1)
        phase = columns[..., PHASE_COLUMN, None]
        nhat = np.cos(phase) * phase_origin + np.sin(phase) * np.cross(lnhat, phase_origin)
        return cls(columns[..., V_COLUMN], spin1, spin2, unit(lnhat), unit(nhat))

    @property
    def in_plane(self) -> tuple[Complexes, Complexes]:
        """Each spin's component along nhat, plus i times its component along the motion."""
        axes = self.nhat + 1j * np.cross(self.lnhat, self.nhat)
        return (self.spin1 * axes).sum(axis=-1), (self.spin2 * axes).sum(axis=-1)

    @property
    def aligned(self) -> "State":
        """The same state without the spins' components in the orbital plane."""
        spin1 = dot(self.spin1, self.lnhat)[..., None] * self.lnhat
        spin2 = dot(self.spin2, self.lnhat)[..., None] * self.lnhat
        return State(self.v, spin1, spin2, self.lnhat, self.nhat)

    @property
    def precesses(self) -> bool:
        return bool(np.abs(self.in_plane).max() > _NO_SPIN)

    @property
    def columns(self) -> Floats:
        """LAL's columns for a state at one time. The phase is zero, and counts from nhat projected into the plane."""
        along_motion = unit(np.cross(self.lnhat, self.nhat))
        phase_origin = np.cross(along_motion, self.lnhat)
        return np.concatenate([[self.v, 0.0], self.spin1, self.spin2, self.lnhat, phase_origin])


@dataclass(frozen=True)
class PostNewtonian:
    """A binary's constant parameters, and the approximant that evolves it."""

    mass1: float
    approximant: str
    tides: tuple[float, float] = (0.0, 0.0)
    """The dimensionless deformabilities."""
    quadrupoles: tuple[float, float] = (1.0, 1.0)
    """The spin-induced quadrupoles, in units of a black hole's."""
    spins_in_l: bool = False
    """Whether the orbital angular momentum has its spin terms, which LAL's approximants leave out by default."""

    def evolve(self, state: State, time: float, lowest: float, highest: float) -> Series:
        """LAL's columns between two values of M Omega, through `state` at `time`."""
        check_length(self.mass1, lowest)
        start = state.columns

        # Go forwards in one stage. A stage includes its starting point, which is left out here and below.
        forwards = self._stage(start, highest, STEP / highest)
        times = [np.array([time]), time + forwards.t[1:]]
        columns = [start[None], forwards.values[1:]]

        # Go backwards in stages with ever longer steps.
        earliest = start
        while _omega_of(earliest) > lowest:
            omega = _omega_of(earliest)
            end = max(omega / _STAGE, _OVERSHOOT * lowest)
            backwards = self._stage(earliest, end, STEP / omega)
            earliest_time = times[0][0]
            times.insert(0, earliest_time + backwards.t[:-1])
            columns.insert(0, backwards.values[:-1])
            earliest = backwards.values[0]
        return Series(np.concatenate(times), np.concatenate(columns))

    def multipoles(self, state: State, ls: Iterable[int]) -> Iterator[tuple[int, Complexes]]:
        """For each l, its modes in rows, in the frame of the bodies and without memory."""
        lal_modes = self._lal_modes(state)
        for l in ls:
            if l in lal_modes:
                rows = lal_modes.pop(l)
            else:
                rows = self._newtonian_modes(l, state.v)

            # The memory is the real part of the mode m = 0, for even l.
            if l % 2 == 0:
                rows[l].real = 0
            yield l, rows

    def tidal_options(self) -> Any:
        """A new LAL dictionary of waveform options, with the two deformabilities."""
        import lal
        import lalsimulation

        options = lal.CreateDict()
        lalsimulation.SimInspiralWaveformParamsInsertTidalLambda1(options, self.tides[0])
        lalsimulation.SimInspiralWaveformParamsInsertTidalLambda2(options, self.tides[1])
        return options

    @property
    def _kilograms(self) -> tuple[float, float]:
        """The masses as LAL takes them, for a total of one solar mass."""
        import lal

        return self.mass1 * lal.MSUN_SI, (1 - self.mass1) * lal.MSUN_SI

    def _stage(self, start: Floats, end_omega: float, step: float) -> Series:
        """LAL's columns from `start` to a frequency above or below it. The times increase, and are 0 at `start`."""
        import lalsimulation

        start_omega = _omega_of(start)
        spin_order = _ALL_ORDERS
        tidal_order = _ALL_ORDERS if any(self.tides) else 0
        phase_order = _ALL_ORDERS
        with lal_failure(f"LAL's {self.approximant} failed at M Omega = {start_omega:.4g}", "give an earlier --window"):
            lal_columns = lalsimulation.SimInspiralSpinTaylorPNEvolveOrbit(
                step * SOLAR_TIME,
                *self._kilograms,
                wave_frequency(1.0, start_omega),
                wave_frequency(1.0, end_omega),
                *start[VECTOR_COLUMNS],
                *self.tides,
                *self.quadrupoles,
                spin_order,
                tidal_order,
                phase_order,
                int(self.spins_in_l),
                getattr(lalsimulation, self.approximant),
            )
        columns = np.array([column.data.data for column in lal_columns]).T
        if len(columns) < 2:
            raise InputError(f"LAL's {self.approximant} stops at M Omega = {start_omega:.4g}; give an earlier --window")

        # Make the phase and the time continue from those of `start`.
        start_row = 0 if end_omega > start_omega else len(columns) - 1
        columns[:, PHASE_COLUMN] += start[PHASE_COLUMN] - columns[start_row, PHASE_COLUMN]
        t = step * (np.arange(len(columns)) - start_row)
        return Series(t, columns)

    def _newtonian_modes(self, l: int, v: Floats) -> Complexes:
        rows = np.zeros((2 * l + 1, len(v)), complex)
        for m in range(1, l + 1):
            add_symmetric(rows, m, newtonian_mode(l, m, self.mass1, v))
        return rows

    def _lal_modes(self, state: State) -> dict[int, Complexes]:
        """The modes r h / M of each l up to `LMAX`, in the frame of the bodies."""
        import lalsimulation

        # In that frame the phase is zero, LNhat is the z axis, and the phase counts from the x axis.
        phase = 0
        lnhat = (0, 0, 1)
        phase_origin = (1, 0, 0)
        axes = (state.nhat, np.cross(state.lnhat, state.nhat), state.lnhat)
        spin1 = [dot(state.spin1, axis) for axis in axes]
        spin2 = [dot(state.spin2, axis) for axis in axes]
        columns = (state.v, phase, *lnhat, *phase_origin, *spin1, *spin2)
        orbit = [_lal_series(column, len(state.v)) for column in columns]

        wanted = lalsimulation.SimInspiralCreateModeArray()
        for l in range(2, LMAX + 1):
            lalsimulation.SimInspiralModeArrayActivateAllModesAtL(wanted, l)
        _, linked = lalsimulation.SimInspiralSpinTaylorHlmModesFromOrbit(
            *orbit, *self._kilograms, SOLAR_LENGTH, _ALL_ORDERS, wanted
        )

        modes = {}
        for l in range(2, LMAX + 1):
            rows = [lalsimulation.SphHarmTimeSeriesGetMode(linked, l, m).data.data for m in range(-l, l + 1)]
            modes[l] = np.array(rows)
        return modes


def quadrupoles_of(tides: tuple[float, float]) -> tuple[float, float]:
    """The spin-induced quadrupoles from the deformabilities, by the universal relation that LAL's own models use."""
    return _quadrupole_of(tides[0]), _quadrupole_of(tides[1])


def check_length(mass1: float, lowest: float) -> None:
    """Raise InputError if an inspiral from M Omega = `lowest` would have too many samples."""
    # At leading order the orbital phase until the merger is v^-5 / (32 eta).
    phase = lowest ** (-5 / 3) / (32 * mass1 * (1 - mass1))
    check_size("the inspiral", int(phase / STEP), _SERIES_IN_A_HYBRID)


def add_symmetric(rows: Complexes, m: int, h: Complexes) -> None:
    """Add `h` to the mode m > 0, and its mirror image to the mode -m."""
    l = len(rows) // 2
    rows[l + m] += h
    rows[l - m] += (-1) ** l * h.conj()


def add_asymmetric(rows: Complexes, m: int, h: Complexes) -> None:
    """Add `h` to the mode m >= 0, and for m > 0 subtract its mirror image from the mode -m."""
    l = len(rows) // 2
    rows[l + m] += h
    if m > 0:
        rows[l - m] -= (-1) ** l * h.conj()


def _omega_of(columns: Floats) -> float:
    """M Omega in LAL's columns at one time."""
    return columns[V_COLUMN] ** 3


def _quadrupole_of(deformability: float) -> float:
    import lalsimulation

    if not deformability:  # a black hole
        return 1.0
    return lalsimulation.SimUniversalRelationQuadMonVSlambda2Tidal(deformability)


def _lal_series(values: Any, length: int) -> Any:
    """An array, or a constant, as a LAL time series. Its epoch and step are arbitrary."""
    import lal

    series = lal.CreateREAL8TimeSeries("", 0, 0, 1.0, lal.DimensionlessUnit, length)
    series.data.data = np.broadcast_to(values, length).astype(float)
    return series
