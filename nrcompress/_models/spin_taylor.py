"""A post-Newtonian inspiral from LAL's SpinTaylor approximants, in units of the total mass."""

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
STEP = 0.15  # radians of orbit between samples, at most
_NO_SPIN = 1e-7  # rounding
_STAGE = 1.5  # LAL's step is constant, so it is set afresh each time the frequency has changed by this factor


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
        """From LAL's columns: v, phase, two spins, LNhat, and the direction from which the phase counts."""
        spin1, spin2, lnhat, zero = np.split(columns[..., 2:], 4, axis=-1)
        phase = columns[..., 1:2]
        nhat = np.cos(phase) * zero + np.sin(phase) * np.cross(lnhat, zero)
        return cls(columns[..., 0], spin1, spin2, unit(lnhat), unit(nhat))

    @property
    def in_plane(self) -> tuple[Complexes, Complexes]:
        """Each spin along nhat, plus i times it along the motion."""
        axes = self.nhat + 1j * np.cross(self.lnhat, self.nhat)
        return (self.spin1 * axes).sum(axis=-1), (self.spin2 * axes).sum(axis=-1)

    @property
    def aligned(self) -> "State":
        along = (dot(spin, self.lnhat)[..., None] * self.lnhat for spin in (self.spin1, self.spin2))
        return State(self.v, next(along), next(along), self.lnhat, self.nhat)

    @property
    def precesses(self) -> bool:
        return bool(np.abs(self.in_plane).max() > _NO_SPIN)

    @property
    def columns(self) -> Floats:
        """Of a state at one time."""
        nhat = np.cross(unit(np.cross(self.lnhat, self.nhat)), self.lnhat)
        return np.concatenate([[self.v, 0.0], self.spin1, self.spin2, self.lnhat, nhat])


@dataclass(frozen=True)
class PostNewtonian:
    mass1: float
    approximant: str
    tides: tuple[float, float] = (0.0, 0.0)
    """The dimensionless deformabilities."""
    quadrupoles: tuple[float, float] = (1.0, 1.0)
    """That the spins induce, in units of a black hole's."""
    spins_in_l: bool = False
    """Whether the orbital angular momentum has its spin terms, which LAL's approximants leave out by default."""

    def evolve(self, state: State, time: float, lowest: float, highest: float) -> Series:
        """LAL's columns between two values of M Omega, through `state` at `time`."""
        check_length(self.mass1, lowest)
        start = state.columns
        times, rows = [np.array([time])], [start[None]]
        t, columns = self._stage(start, highest, STEP / highest)
        times.append(time + t[1:])
        rows.append(columns[1:])
        while (omega := rows[0][0, 0] ** 3) > lowest:
            t, columns = self._stage(rows[0][0], max(omega / _STAGE, 0.98 * lowest), STEP / omega)
            times.insert(0, times[0][0] + t[:-1])
            rows.insert(0, columns[:-1])
        return Series(np.concatenate(times), np.concatenate(rows))

    def _stage(self, start: Floats, omega: float, step: float) -> tuple[Floats, Floats]:
        """From `start` to a frequency above or below it. The times count from `start`."""
        import lal
        import lalsimulation

        masses = self.mass1 * lal.MSUN_SI, (1 - self.mass1) * lal.MSUN_SI
        frequencies = wave_frequency(1.0, start[0] ** 3), wave_frequency(1.0, omega)
        matter = *self.tides, *self.quadrupoles
        orders = -1, -any(self.tides), -1, int(self.spins_in_l)  # every known order
        with lal_failure(
            f"LAL's {self.approximant} failed at M Omega = {start[0] ** 3:.4g}", "give an earlier --window"
        ):
            series = lalsimulation.SimInspiralSpinTaylorPNEvolveOrbit(
                step * SOLAR_TIME,
                *masses,
                *frequencies,
                *start[2:],
                *matter,
                *orders,
                getattr(lalsimulation, self.approximant),
            )
        columns = np.array([one.data.data for one in series]).T
        if len(columns) < 2:
            raise InputError(
                f"LAL's {self.approximant} stops at M Omega = {start[0] ** 3:.4g}; give an earlier --window"
            )
        anchor = 0 if omega > start[0] ** 3 else len(columns) - 1
        columns[:, 1] += start[1] - columns[anchor, 1]
        return step * (np.arange(len(columns)) - anchor), columns

    def multipoles(self, state: State, ls: Iterable[int]) -> Iterator[tuple[int, Complexes]]:
        """For each l, its modes in rows, in the frame of the bodies and without memory."""
        known = self._from_lal(state)
        for l in ls:
            if (rows := known.pop(l, None)) is None:
                rows = np.zeros((2 * l + 1, len(state.v)), complex)
                for m in range(1, l + 1):
                    add_symmetric(rows, m, newtonian_mode(l, m, self.mass1, state.v))
            if l % 2 == 0:
                rows[l].real = 0
            yield l, rows

    def _from_lal(self, state: State) -> dict[int, Complexes]:
        import lal
        import lalsimulation

        def series(values: Any) -> Any:
            out = lal.CreateREAL8TimeSeries("", 0, 0, 1.0, lal.DimensionlessUnit, len(state.v))
            out.data.data = np.broadcast_to(values, state.v.shape).astype(float)
            return out

        axes = state.nhat, np.cross(state.lnhat, state.nhat), state.lnhat
        spins = [dot(spin, axis) for spin in (state.spin1, state.spin2) for axis in axes]
        wanted = lalsimulation.SimInspiralCreateModeArray()
        for l in range(2, LMAX + 1):
            lalsimulation.SimInspiralModeArrayActivateAllModesAtL(wanted, l)
        inputs = [series(values) for values in (state.v, 0, 0, 0, 1, 1, 0, 0, *spins)]
        masses = self.mass1 * lal.MSUN_SI, (1 - self.mass1) * lal.MSUN_SI
        linked = lalsimulation.SimInspiralSpinTaylorHlmModesFromOrbit(*inputs, *masses, SOLAR_LENGTH, -1, wanted)[1]
        get = lalsimulation.SphHarmTimeSeriesGetMode
        return {l: np.array([get(linked, l, m).data.data for m in range(-l, l + 1)]) for l in range(2, LMAX + 1)}


def quadrupoles_of(tides: tuple[float, float]) -> tuple[float, float]:
    """From the deformabilities, by the universal relation that LAL's own models use."""
    import lalsimulation

    first, second = (lalsimulation.SimUniversalRelationQuadMonVSlambda2Tidal(one) if one else 1.0 for one in tides)
    return first, second


def check_length(mass1: float, lowest: float) -> None:
    check_size("the inspiral", int(lowest ** (-5 / 3) / (32 * mass1 * (1 - mass1)) / STEP), 80)


def add_symmetric(rows: Complexes, m: int, h: Complexes) -> None:
    """Add `h` to the mode m > 0, and its mirror image to the mode -m."""
    l = len(rows) // 2
    rows[l + m] += h
    rows[l - m] += (-1) ** l * h.conj()


def add_asymmetric(rows: Complexes, m: int, h: Complexes) -> None:
    """Add `h` to the mode m >= 0, and minus its mirror image to the mode -m."""
    l = len(rows) // 2
    rows[l + m] += h
    rows[l - m] -= (-1) ** l * h.conj() * (m > 0)
