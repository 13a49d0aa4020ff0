"""A hybrid's modes: the inspiral's, brought to the run's in the window, and blended into them there.

In the frame of the bodies every mode varies slowly, so its ratio to the inspiral's is a mean over the window. That
ratio is taken to be what the model lacks, and fades towards low frequencies as the next post-Newtonian order.
"""

import numpy as np

from ..._base.arrays import Complexes, Floats
from ..._base.rotation import ModeRotation, frame_rotor, inverse
from ..._base.taper import rise
from ..._measure.plane import symmetric_part
from ..._models.spin_taylor import State, add_symmetric
from ..._post_newtonian import power_of, quadrupole_memory_rates
from ..._simulation.mode import Index, Mode, Multipoles
from ..._simulation.orbit import Series
from ..._simulation.simulation import Simulation
from ..._spline.bspline import Grid
from .alignment import Aligned, memory_offset
from .eccentric import EccentricAlignment

_COHERENT = 0.7  # of a mode's amplitude in the window, that must follow the orbit
_CORRECTION = 1.0  # the largest |log ratio| that a next order can be
_LOPSIDED, _FAINT = 0.1, 1e-5  # m and -m count as alike within this share of theirs, or within this amplitude
_OVERSTATED = 3  # times the run's mean; a model's mode that is larger is taken out, though the run's is only noise
_NOISE = 1e-7  # a mode that stays below this is no signal
_HAS_MEMORY = (0.5, 1.5)  # the run's growth of m = 0 over the expected one


def _steady(h: Complexes, weights: Floats) -> bool:
    return bool(abs(weights @ h) ** 2 > _COHERENT**2 * (weights @ np.abs(h) ** 2))


def _change(
    index: Index, own: Complexes, run: Complexes, v: Floats, inside: slice, weights: Floats
) -> Complexes | None:
    """What the inspiral's `own` mode lacks, or None if the run cannot tell. `v` is 1 in the middle of the window."""
    shape = v ** power_of(*index)
    found, expected = (complex(weights @ (one / shape[inside])) for one in (run, own[inside]))
    if not _steady(run / shape[inside], weights):
        if abs(expected) <= max(_OVERSTATED * abs(found), 1e-9):
            return None
        found = 0j
    if abs(found) > 0 < abs(expected) and abs(ratio := np.log(found / expected)) < _CORRECTION:
        return np.asarray(own * np.expm1(ratio.real * v ** (3 if index[0] < 5 else 2) + 1j * ratio.imag * v**3))
    # The leading order vanishes, as for odd m at equal masses, and the next is the whole mode.
    return (found - expected) * shape * v


def _continue_run(
    rows: Complexes, run: Complexes, v: Floats, inside: slice, weights: Floats, ms: list[int]
) -> list[int]:
    """Mend the inspiral's `rows`. Returns those m of the run that are only noise.

    One change serves m and -m, whose true difference averages out. A steady one is a fault of the run, such as (2,2)
    leaking into (l,2) alone. Then each is continued by itself, so that the fault does not spread to the other.
    """
    l, noise, v = len(rows) // 2, [], v / (weights @ v[inside])
    for m in ms:
        own, theirs = symmetric_part(rows, m), symmetric_part(run, m)
        skew = run[l + m] - theirs - (rows[l + m] - own)[inside]
        if _steady(skew, weights) and abs(weights @ skew) > max(_LOPSIDED * abs(weights @ theirs), _FAINT):
            up, down = (_change((l, m), own, theirs + side * skew, v, inside, weights) for side in (1, -1))
        else:
            up = down = _change((l, m), own, theirs, v, inside, weights)
        if up is not None:
            rows[l + m] += up
        if down is not None:
            rows[l - m] += (-1) ** l * down.conj()
        if up is None and down is None and abs(weights @ own[inside]) < _NOISE:
            noise.append(m)
    return noise


def _scale_to_run(
    rows: Complexes, run: Complexes, v: Floats, inside: slice, weights: Floats, ms: list[int]
) -> list[int]:
    """The same for an eccentric orbit, on which no mode is steady. Each is scaled by its projection on the run's."""
    noise, v = [], v / (weights @ v[inside])
    for m in ms:
        own, theirs = symmetric_part(rows, m), symmetric_part(run, m)
        ours = own[inside]
        if m == 0:  # without the memory
            powers = np.vander(np.cumsum(weights), 3)
            trend = powers * np.sqrt(weights)[:, None]
            ours, theirs = (h - powers @ np.linalg.lstsq(trend, h * np.sqrt(weights))[0] for h in (ours, theirs))
        power, product = weights @ np.abs(ours) ** 2, weights @ (ours.conj() * theirs)
        if power < _NOISE**2:
            noise.append(m)
        elif abs(product) ** 2 > _COHERENT**2 * power * (weights @ np.abs(theirs) ** 2):
            ratio = np.log(product / power)
            change = own * np.expm1(ratio.real * v**2 + 1j * ratio.imag * v**3)
            add_symmetric(rows, m, change / (1 + (m == 0)))
    return noise


def _memory(l: int, rate: Floats, t: Floats, rotation: ModeRotation) -> Complexes:
    """It is laid down about the orbit's axis of the moment."""
    rows = np.zeros((2 * l + 1, len(t)), complex)
    rows[l] = rate
    rates = rotation(rows)
    rows[:, 0], rows[:, 1:] = 0, np.cumsum(np.diff(t) * (rates[:, 1:] + rates[:, :-1]) / 2, axis=1)
    return rows


def _share(memory: Complexes, difference: Complexes, weights: Floats) -> float:
    """How much of that growth the run has. One that was made from Psi4 has none."""
    growth = memory - (memory @ weights)[:, None]
    return float(np.vdot(growth * weights, difference).real / np.vdot(growth * weights, growth).real)


def hybrid_modes(
    simulation: Simulation, run: Multipoles, alignment: Aligned, evolved: Series, t: Floats, sign: int
) -> tuple[dict[Index, Mode], dict[str, float], list[str], bool]:
    """Also each mode's relative difference in the window, the modes that are noise, and whether memory grows."""
    first, stop = int(np.searchsorted(t, alignment.window[0])), int(np.searchsorted(t, alignment.window[1], "right"))
    inside, grid, state = slice(first, stop), Grid(t), State.of(evolved.quintic_at(t[:stop]))
    blend = rise(t[inside], *alignment.window)
    weights = np.sin(np.pi * (t[inside] - t[first]) / np.ptp(t[inside])) ** 2 * np.gradient(t[inside])
    weights /= weights.sum()
    ls, rotors = sorted({l for l, _ in simulation.modes}), frame_rotor(state.nhat, state.lnhat)
    rotation, back = ModeRotation(rotors, ls[-1]), ModeRotation(inverse(rotors[inside]), ls[-1])
    modes, residuals, noise, rates, grows = {}, {}, [], {}, False
    for l, body in alignment.multipoles(state, t[:stop], ls):
        own = run(l, t[first:])
        shared = own[:, : stop - first]
        if l == 2:
            rates = quadrupole_memory_rates(alignment.news(symmetric_part(body, 2), state, t[:stop]))
        ms = [m for m in range(1, l + 1) if (l, m) in simulation.modes and (l, m) != (2, 2)]
        if isinstance(alignment, EccentricAlignment):
            quiet = _scale_to_run(body, sign * back(shared), state.v, inside, weights, [0, *ms])
        else:
            quiet = _continue_run(body, sign * back(shared), state.v, inside, weights, ms)
        rows = np.empty((2 * l + 1, len(t)), complex)
        rows[:, :stop] = sign * rotation(body)
        if l in rates and (l, 0) in simulation.modes:
            memory = sign * _memory(l, rates[l], t[:stop], rotation)
            share = _share(memory[:, inside], shared - rows[:, inside], weights)
            grows = grows if l > 2 else _HAS_MEMORY[0] < share < _HAS_MEMORY[1]
            rows[:, :stop] += grows * (share if _HAS_MEMORY[0] < share < _HAS_MEMORY[1] else 1.0) * memory
        rotor = frame_rotor(alignment.state.nhat, alignment.state.lnhat)
        rows[:, :stop] += memory_offset(shared - rows[:, inside], rotor)
        difference = shared - rows[:, inside]
        rows[:, first:] = own
        rows[:, inside] -= (1 - blend) * difference
        for m in (m for m in range(-l, l + 1) if (l, m) in simulation.modes):
            modes[l, m] = Mode(grid, rows[l + m])
            amplitude = np.linalg.norm(shared[l + m])
            residuals[f"{l},{m}"] = float(f"{np.linalg.norm(difference[l + m]) / (amplitude + 1e-30):.4g}")
            noise += [f"{l},{m}"] * bool(abs(m) in quiet and np.abs(rows[l + m, :first]).max() < _NOISE)
    return modes, residuals, noise, grows
