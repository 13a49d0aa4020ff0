"""A second resolution of a simulation, aligned with the first. Their difference is the simulation's own error."""

from typing import Any

import numpy as np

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


def aligned_resolution(simulation: Simulation, source: Any, settings: ConvertSettings) -> dict[Index, Mode]:
    """The other resolution's modes, after the best time shift and rotation about z. It needs no metadata."""
    from scipy.optimize import minimize_scalar

    with about(label(source)):
        if not isinstance(source, Simulation):
            source_modes = in_units_of_mass(read_strain(source, settings), settings).modes
        modes = source.modes if isinstance(source, Simulation) else source_modes
        t = modes[2, 2].t
        other = common_span(Simulation(modes, simulation.binary, reference_time=t[len(t) // 10]))
        other = peak_at_zero(other, survey_of(other.modes))
    assert simulation.record.sign is not None
    sign = simulation.record.sign.file * simulation.record.sign.source
    conjugate = simulation.record.conjugated
    modes = {
        i: (mode.conjugate() if conjugate else mode).scaled(sign)
        for i, mode in other.modes.items()
        if i in simulation.modes
    }
    reach = 20.0
    start, end = max(simulation.t[0], other.t[0] + reach), min(simulation.t[-1], other.t[-1] - reach)
    if not start < 0 < end:
        raise InputError(f"{label(source)} does not cover the merger of the source")
    t = np.linspace(start, end, int(min(end - start, 20000)))
    low = [index for index in modes if index[0] <= 3]
    own, curves = {i: simulation.modes[i].curve()(t) for i in low}, {i: modes[i].curve() for i in low}

    def best_rotation(shift: float) -> tuple[float, float]:
        """The squared distance that remains, and the angle."""
        theirs = {index: curve(t + shift) for index, curve in curves.items()}
        products = {index: np.vdot(own[index], theirs[index]) for index in low}
        twice = -np.angle(products[2, 2] + np.conj(products.get((2, -2), 0)))
        return min(
            (sum(float((np.abs(own[i] - theirs[i] * np.exp(1j * i[1] * angle)) ** 2).sum()) for i in low), float(angle))
            for angle in (twice / 2, twice / 2 + np.pi)
        )

    shift = float(minimize_scalar(lambda shift: best_rotation(shift)[0], bounds=(-reach, reach)).x)
    angle = best_rotation(shift)[1]
    rotated = {(l, m): mode.phase_shifted(m * angle) for (l, m), mode in shifted(modes, shift).items()}
    return cut(rotated, max(simulation.t[0], other.t[0] - shift), min(simulation.t[-1], other.t[-1] - shift))


def largest_difference(mode: Mode, other: Mode) -> float:
    shared = (mode.t >= other.t[0]) & (mode.t <= other.t[-1])
    return float(np.abs(mode.h[shared] - other.curve()(mode.t[shared])).max())
