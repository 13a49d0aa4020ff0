"""A hybrid's modes: the inspiral's, brought to the run's in the window, and blended into them there."""

from dataclasses import dataclass

import numpy as np

from ..._base.arrays import Complexes, Floats, integral, to_digits
from ..._base.rotation import ModeRotation, frame_rotor, inverse, rotate_in_place
from ..._base.taper import rise
from ..._measure.plane import symmetric_part
from ..._models.spin_taylor import State
from ..._post_newtonian import quadrupole_memory_rates
from ..._simulation.mode import Index, Mode, Multipoles
from ..._simulation.orbit import Series
from ..._simulation.record import mode_name
from ..._simulation.simulation import Simulation
from ..._spline.bspline import Grid
from .alignment import Aligned, memory_offset
from .continuation import NOISE, WindowSamples, continue_circular, continue_eccentric
from .eccentric import EccentricAlignment

# A run has memory if its m = 0 grows in the window by between these parts of what is expected.
_LEAST_GROWTH = 0.5
_MOST_GROWTH = 1.5


@dataclass(frozen=True)
class HybridModes:
    modes: dict[Index, Mode]
    residuals: dict[str, float]
    """For each "l,m", the relative difference between inspiral and run in the window."""
    noise: list[str]
    """The modes that are only noise in the window, and zero or constant before it."""
    has_memory: bool
    """Whether the run's memory grows in the window, so that the inspiral was given its own."""


def hybrid_modes(
    simulation: Simulation, run: Multipoles, alignment: Aligned, evolved: Series, t: Floats, sign: int
) -> HybridModes:
    """At the times `t`. `evolved` is the inspiral's orbit, and `sign` the run's overall sign."""
    # The inspiral is needed up to the window's end, and the run from its start.
    first = int(np.searchsorted(t, alignment.window[0]))
    stop = int(np.searchsorted(t, alignment.window[1], "right"))
    inside = slice(first, stop)
    state = State.of(evolved.quintic_at(t[:stop]))
    weights = _mean_weights(t[inside])
    window = WindowSamples(inside, weights, state.v / (weights @ state.v[inside]))
    inspiral_share = 1 - rise(t[inside], *alignment.window)

    ls = sorted({l for l, _ in simulation.modes})
    rotors = frame_rotor(state.nhat, state.lnhat)
    to_bodies = ModeRotation(inverse(rotors[inside]), ls[-1])
    middle_rotor = frame_rotor(alignment.state.nhat, alignment.state.lnhat)

    grid = Grid(t)
    modes = {}
    residuals = {}
    noise = []
    memory_rates = {}
    has_memory = False
    for l, in_body_frame in alignment.multipoles(state, t[:stop], ls):
        of_run = run(l, t[first:])
        run_in_window = of_run[:, : stop - first]
        if l == 2:
            memory_rates = quadrupole_memory_rates(alignment.news(symmetric_part(in_body_frame, 2), state, t[:stop]))

        # 1. Bring each mode but (2,2), which was fitted, to the run's. Then go to the inertial frame.
        ms = [m for m in range(1, l + 1) if (l, m) in simulation.modes and (l, m) != (2, 2)]
        if isinstance(alignment, EccentricAlignment):
            quiet_ms = continue_eccentric(in_body_frame, sign * to_bodies(run_in_window), window, [0, *ms])
        else:
            quiet_ms = continue_circular(in_body_frame, sign * to_bodies(run_in_window), window, ms)
        rows = np.empty((2 * l + 1, len(t)), complex)
        np.multiply(sign, in_body_frame, out=rows[:, :stop])
        del in_body_frame  # a long hybrid's is large
        rotate_in_place(rotors, rows[:, :stop])

        # 2. Add the memory, if the run's l = 2 has it, and the constant that the run counts it from.
        if l in memory_rates and (l, 0) in simulation.modes:
            memory = _memory(l, sign * memory_rates[l], t[:stop], rotors)
            growth = _share_of_growth(memory[:, inside], run_in_window - rows[:, inside], weights)
            grows_as_expected = _LEAST_GROWTH < growth < _MOST_GROWTH
            if l == 2:
                has_memory = grows_as_expected
            if has_memory:
                memory *= growth if grows_as_expected else 1.0
                rows[:, :stop] += memory
            del memory
        rows[:, :stop] += memory_offset(run_in_window - rows[:, inside], middle_rotor)

        # 3. Blend.
        difference = run_in_window - rows[:, inside]
        rows[:, first:] = of_run
        rows[:, inside] -= inspiral_share * difference

        for m in range(-l, l + 1):
            if (l, m) not in simulation.modes:
                continue
            modes[l, m] = Mode(grid, rows[l + m])
            residuals[mode_name((l, m))] = _relative_size(difference[l + m], run_in_window[l + m])
            if abs(m) in quiet_ms and np.abs(rows[l + m, :first]).max() < NOISE:
                noise.append(mode_name((l, m)))
    return HybridModes(modes, residuals, noise, has_memory)


def _mean_weights(t: Floats) -> Floats:
    """Hann's window on uneven times, with a sum of 1."""
    weights = np.sin(np.pi * (t - t[0]) / np.ptp(t)) ** 2 * np.gradient(t)
    return weights / weights.sum()


def _memory(l: int, rate: Floats, t: Floats, rotors: Floats) -> Complexes:
    """The integral of a `rate` that is laid down in m = 0 about the orbit's axis of the moment."""
    rows = np.zeros((2 * l + 1, len(t)), complex)
    rows[l] = rate
    rotate_in_place(rotors, rows)

    # Each row of rates is replaced by its integral.
    for row in rows:
        row[:] = integral(t, row)
    return rows


def _share_of_growth(memory: Complexes, difference: Complexes, weights: Floats) -> float:
    """How much of the memory's growth in the window is in the `difference`. A run that was made from Psi4 has none."""
    growth = memory - (memory @ weights)[:, None]
    return float(np.vdot(growth * weights, difference).real / np.vdot(growth * weights, growth).real)


def _relative_size(difference: Complexes, h: Complexes) -> float:
    """To four digits. It stays finite for a mode of zeros."""
    return to_digits(np.linalg.norm(difference) / (np.linalg.norm(h) + 1e-30), 4)
