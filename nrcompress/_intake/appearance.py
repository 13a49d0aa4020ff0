"""What a source's modes show when nothing is known of its binary."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._measure.inspiral import measure
from .._measure.masses_and_spin import NotMeasured, measure_masses_and_spin
from .._measure.survey import Survey, survey_of
from .._prepare.conventions.modes import fill_by_symmetry
from .._prepare.conventions.span import cut_to_shared_times
from .._prepare.conventions.times import choose_start
from .._prepare.conventions.units import check_strength, check_time_unit, check_unit_of_mass
from .._simulation.binary import Binary
from .._simulation.mode import Index, Mode
from .._simulation.simulation import Simulation


def _as_equal_masses(modes: Mapping[Index, Mode]) -> Simulation:
    """They radiate the most, so what is too strong for them is too strong for any binary."""
    binary = Binary(1.0, 1.0, np.zeros(3), np.zeros(3))
    return fill_by_symmetry(cut_to_shared_times(Simulation(modes, binary)))


def fault_of_units(modes: Mapping[Index, Mode]) -> str | None:
    """Why the modes cannot be r h / M against t / M for any binary, or None."""
    simulation = _as_equal_masses(modes)
    try:
        check_time_unit(simulation)
        survey = survey_of(simulation.modes)
        check_unit_of_mass(simulation, survey)
        if survey.is_bound:
            check_strength(survey)
    except InputError as error:
        return str(error)
    return None


def figures_of(modes: Mapping[Index, Mode]) -> dict[str, Any]:
    """By name, what can be measured of modes in units of M. What cannot is left out."""
    simulation = _as_equal_masses(modes)
    survey = survey_of(simulation.modes)
    figures: dict[str, Any] = {"bound": survey.is_bound}
    if not survey.is_bound:
        return figures

    start = choose_start(simulation, survey, None).start
    measured = measure(simulation.modes, survey, start)
    figures |= _times(survey, start)
    figures["axis"] = measured.axis.round(3) + 0.0  # the sum turns -0.0 into 0.0
    if measured.orbits >= 1:
        figures["frequency_scatter"] = measured.scatter

    fit = measure_masses_and_spin(simulation.modes, survey, measured)
    if isinstance(fit, NotMeasured):
        figures["not_measured"] = fit.reason
    else:
        figures["mass_ratio"] = fit.mass_ratio._asdict()
        figures["chi_eff"] = fit.chi_eff._asdict()
    return figures


def _times(survey: Survey, start: float) -> dict[str, Any]:
    return {
        "start": start,
        "merger": survey.end if survey.merger else None,
        "orbits": float(survey.phase_at(survey.end) - survey.phase_at(start)) / (2 * np.pi),
        "long_ringing": survey.late_ringing is not None,
    }
