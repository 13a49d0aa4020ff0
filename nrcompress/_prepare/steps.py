"""From a simulation as its source gave it to the simulation that a file holds."""

from .._measure.survey import Survey, survey_of
from .._settings.convert import ConvertSettings
from .._settings.hybridize import HybridSettings
from .._simulation.simulation import Simulation
from .conventions.bodies import heavier_first
from .conventions.centre_of_mass import correct_centre_of_mass
from .conventions.modes import check_opposite_m, fill_by_symmetry, select_modes
from .conventions.ringdown import trim_ringdown
from .conventions.signs import with_sign
from .conventions.span import common_span, off_the_grid
from .conventions.times import choose_start, drop_junk, peak_at_zero
from .conventions.units import check_amplitude, check_time_unit, check_unit_of_mass
from .labels.clock import on_one_clock
from .labels.step import with_labels_checked
from .memory import with_memory
from .orbit.bound import with_orbit_checked
from .orbit.complete import complete_orbit
from .orbit.coverage import check_coverage
from .orbit.eccentricity import with_eccentricity
from .orbit.from_waveform import positions_from_waveform, with_labels_at_clean_time


def prepare(simulation: Simulation, settings: ConvertSettings, hybrid: HybridSettings | None = None) -> Simulation:
    """docs/preparation.md gives what each step assumes, and what happens where that fails.

    A step that decides something records that in the simulation's record, for `_validate/replay.py` to apply.
    """
    # 1. Complete the modes, and survey them.
    simulation = common_span(simulation, settings.wants)
    check_time_unit(simulation)
    simulation = fill_by_symmetry(simulation)
    check_opposite_m(simulation)
    survey = survey_of(simulation.modes)
    check_unit_of_mass(simulation, survey)

    # 2. Choose the start, and compare the labels with the modes.
    simulation = on_one_clock(simulation, survey)
    simulation = choose_start(simulation, survey, settings.reference_time)
    simulation = with_orbit_checked(simulation, survey, settings.profile if hybrid is None else "lal")
    if simulation.record.bound:
        simulation = check_amplitude(simulation, survey)
        simulation = with_labels_checked(simulation, survey)
        simulation = correct_centre_of_mass(simulation, settings.correct_com)

    # 3. Count times from the peak, and derive what the source lacks of its orbit.
    source_origin = simulation.origin
    simulation = peak_at_zero(simulation, survey)
    survey = survey.shifted(simulation.origin - source_origin)
    if simulation.record.bound:
        simulation = _with_orbit(simulation, survey)

    # 4. Follow the format's conventions.
    simulation = drop_junk(simulation)
    simulation = heavier_first(simulation)
    simulation = with_sign(simulation, survey, settings.flip_sign)

    # 5. Change the modes as the user asked.
    simulation = with_memory(simulation, survey, settings.memory)
    if hybrid is not None:
        from .hybrid.blend import attach_inspiral

        simulation = attach_inspiral(simulation, hybrid)
    simulation = select_modes(simulation, settings.lmax, settings.modes)
    if settings.trims:
        simulation = trim_ringdown(simulation, settings.tol)
    return off_the_grid(simulation)


def _with_orbit(simulation: Simulation, survey: Survey) -> Simulation:
    if simulation.orbit.positions:
        check_coverage(simulation)
    else:
        simulation = with_labels_at_clean_time(simulation, survey)
        simulation = positions_from_waveform(simulation, survey)
    simulation = complete_orbit(simulation)
    return with_eccentricity(simulation, survey)
