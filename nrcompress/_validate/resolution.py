"""A second resolution of a simulation, aligned with the first. Their difference is the simulation's own error."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.errors import InputError
from .._intake.read import label, read_strain
from .._intake.units import in_units_of_mass
from .._io.files import about
from .._measure.survey import survey_of
from .._prepare.conventions.span import common_span
from .._prepare.conventions.times import peak_at_zero
from .._settings.convert import ConvertSettings
from .._simulation.mode import Index, Mode, cut, shifted
from .._simulation.simulation import Simulation

_LARGEST_SHIFT = 20.0  # M to either side that is searched, once both peaks are at t = 0
_MOST_SAMPLES = 20000  # at which the two are compared; a shorter run has one for each M
_HIGHEST_L = 3  # of the modes that are aligned; l = 3 decides between the two rotations that (2,2) allows


class _Rotation(NamedTuple):
    squared_distance: float
    """Between the two sets of modes, after the rotation."""
    angle: float
    """About z."""


def aligned_resolution(simulation: Simulation, source: Any, settings: ConvertSettings) -> dict[Index, Mode]:
    """The modes of `source`, after the time shift and rotation about z that bring them closest to the simulation's.

    They are cut to the times that both cover. The source needs no metadata.
    """
    other = _read_with_peak_at_zero(source, simulation, settings)
    modes = _in_conventions_of(simulation, other.modes)

    # Compare at times that the other resolution covers after any shift.
    start = max(simulation.t[0], other.t[0] + _LARGEST_SHIFT)
    end = min(simulation.t[-1], other.t[-1] - _LARGEST_SHIFT)
    if not start < 0 < end:
        raise InputError(f"{label(source)} does not cover the merger of the source")
    t = np.linspace(start, end, int(min(end - start, _MOST_SAMPLES)))
    shift, angle = _best_shift_and_angle(simulation.modes, modes, t)

    aligned = {(l, m): mode.phase_shifted(m * angle) for (l, m), mode in shifted(modes, shift).items()}
    shared_start = max(simulation.t[0], other.t[0] - shift)
    shared_end = min(simulation.t[-1], other.t[-1] - shift)
    return cut(aligned, shared_start, shared_end)


def _read_with_peak_at_zero(source: Any, simulation: Simulation, settings: ConvertSettings) -> Simulation:
    """Only the modes of `source` are read. The result borrows the simulation's binary."""
    with about(label(source)):
        if isinstance(source, Simulation):
            modes = source.modes
        else:
            modes = in_units_of_mass(read_strain(source, settings), settings).modes
        t = modes[2, 2].t
        other = common_span(Simulation(modes, simulation.binary, reference_time=t[len(t) // 10]))
        return peak_at_zero(other, survey_of(other.modes))


def _in_conventions_of(simulation: Simulation, modes: Mapping[Index, Mode]) -> dict[Index, Mode]:
    """Those of the modes that the simulation has, with the conjugation and change of sign that its own were given."""
    record = simulation.record
    assert record.sign is not None
    sign = record.sign.file * record.sign.source

    converted = {}
    for index, mode in modes.items():
        if index not in simulation.modes:
            continue
        if record.conjugated:
            mode = mode.conjugate()
        converted[index] = mode.scaled(sign)
    return converted


def _best_shift_and_angle(fixed: Mapping[Index, Mode], moved: Mapping[Index, Mode], t: Floats) -> tuple[float, float]:
    """Those that minimise the sum of |fixed(t) - moved(t + shift) exp(i m angle)|^2 over the times and low modes."""
    from scipy.optimize import minimize_scalar

    indices = [(l, m) for l, m in moved if l <= _HIGHEST_L]
    fixed_values = {index: fixed[index].curve()(t) for index in indices}
    moved_curves = {index: moved[index].curve() for index in indices}

    def rotation_after(shift: float) -> _Rotation:
        moved_values = {index: curve(t + shift) for index, curve in moved_curves.items()}
        return _best_rotation(fixed_values, moved_values)

    bounds = (-_LARGEST_SHIFT, _LARGEST_SHIFT)
    solution = minimize_scalar(lambda shift: rotation_after(shift).squared_distance, bounds=bounds)
    shift = float(solution.x)
    return shift, rotation_after(shift).angle


def _best_rotation(fixed: Mapping[Index, Complexes], moved: Mapping[Index, Complexes]) -> _Rotation:
    """The rotation of `moved` that aligns its modes (2,2) and (2,-2) with those of `fixed`."""
    overlap = np.vdot(fixed[2, 2], moved[2, 2])
    if (2, -2) in fixed:
        overlap += np.conj(np.vdot(fixed[2, -2], moved[2, -2]))
    angle = -np.angle(overlap) / 2

    # That leaves the angle open by pi, which only the modes of odd m can decide.
    candidates = [
        _Rotation(_squared_distance(fixed, moved, candidate), float(candidate)) for candidate in (angle, angle + np.pi)
    ]
    return min(candidates)


def _squared_distance(fixed: Mapping[Index, Complexes], moved: Mapping[Index, Complexes], angle: float) -> float:
    """Summed over modes and times, after `moved` is rotated about z by `angle`."""
    terms = []
    for l, m in fixed:
        difference = fixed[l, m] - moved[l, m] * np.exp(1j * m * angle)
        terms.append(float((np.abs(difference) ** 2).sum()))
    return sum(terms)


def largest_difference(mode: Mode, other: Mode) -> float:
    """The largest distance between two modes, at the samples of the first that the second covers."""
    shared = (mode.t >= other.t[0]) & (mode.t <= other.t[-1])
    return float(np.abs(mode.h[shared] - other.curve()(mode.t[shared])).max())
