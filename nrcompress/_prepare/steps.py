"""From a simulation as its source gave it to the simulation that a file holds."""

from .._measure.survey import survey_of
from .._settings.convert import ConvertSettings
from .._settings.hybridize import HybridSettings
from .._simulation.record import Hybrid
from .._simulation.simulation import Simulation
from .conventions.bodies import heavier_first
from .conventions.centre_of_mass import correct_centre_of_mass
from .conventions.modes import fill_by_symmetry, select_modes
from .conventions.ringdown import trim_ringdown
from .conventions.signs import with_sign
from .conventions.times import choose_start, common_span, drop_junk, off_the_grid, peak_at_zero
from .conventions.units import check_amplitude, check_time_unit
from .labels.clock import on_one_clock
from .labels.step import with_labels_checked
from .memory import with_memory
from .orbit.bound import with_orbit_checked
from .orbit.complete import complete_orbit
from .orbit.eccentricity import with_eccentricity


def prepare(
    simulation: Simulation,
    settings: ConvertSettings,
    hybrid: HybridSettings | None = None,
    *,
    like: Hybrid | None = None,
) -> Simulation:
    """docs/preparation.md gives what each step assumes, and what happens where that fails.

    `like` is the record of a hybrid that is to be built again.
    """
    simulation = common_span(simulation, settings.wants)
    check_time_unit(simulation)
    simulation = fill_by_symmetry(simulation)
    survey, origin = survey_of(simulation.modes), simulation.origin
    simulation = on_one_clock(simulation, survey)
    simulation = choose_start(simulation, survey, settings.reference_time)
    simulation = with_orbit_checked(simulation, survey, settings.profile if hybrid is None else "lal")
    if simulation.record.bound:
        simulation = check_amplitude(simulation, survey)
        simulation = with_labels_checked(simulation, survey)
        simulation = correct_centre_of_mass(simulation, settings.correct_com)
    simulation = peak_at_zero(simulation, survey)
    survey = survey.shifted(simulation.origin - origin)
    if simulation.record.bound:
        simulation = complete_orbit(simulation, survey)
        simulation = with_eccentricity(simulation, survey)
    simulation = drop_junk(simulation)
    simulation = heavier_first(simulation)
    simulation = with_sign(simulation, survey, settings.flip_sign)
    simulation = with_memory(simulation, survey, settings.memory)
    if hybrid is not None:
        from .hybrid.blend import attach_inspiral

        simulation = attach_inspiral(simulation, hybrid, like)
    simulation = select_modes(simulation, settings.lmax, settings.modes)
    if settings.trims:
        simulation = trim_ringdown(simulation, settings.tol)
    return off_the_grid(simulation)
