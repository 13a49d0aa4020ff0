"""From a simulation as its source gave it to the simulation that a file holds."""

from .._settings import ConvertSettings, HybridSettings
from .._simulation import Simulation
from .centre_of_mass import correct_centre_of_mass
from .conventions import check_amplitude, fill_by_symmetry, heavier_first, right_sense, select_modes, with_sign
from .orbit import complete_orbit
from .ringdown import trim_ringdown
from .times import choose_start, common_span, drop_junk, peak_at_zero


def prepare(simulation: Simulation, settings: ConvertSettings, hybrid: HybridSettings | None = None) -> Simulation:
    simulation = common_span(simulation)
    simulation = choose_start(simulation, settings.reference_time)
    simulation = fill_by_symmetry(simulation)
    simulation = right_sense(simulation)
    simulation = correct_centre_of_mass(simulation, settings.correct_com)
    simulation = peak_at_zero(simulation)
    simulation = complete_orbit(simulation)
    simulation = drop_junk(simulation)
    simulation = heavier_first(simulation)
    simulation = check_amplitude(simulation)
    simulation = with_sign(simulation, settings.flip_sign)
    if hybrid is not None:
        from .hybrid import attach_inspiral

        simulation = attach_inspiral(simulation, hybrid)
    simulation = select_modes(simulation, settings.lmax, settings.modes)
    return trim_ringdown(simulation, settings.tol) if settings.trims else simulation
