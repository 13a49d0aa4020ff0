"""From a simulation as its source gave it to the simulation that a file holds."""

from .._settings.convert import ConvertSettings
from .._settings.hybridize import HybridSettings
from .._simulation.simulation import Simulation
from .conventions.bodies import heavier_first
from .conventions.centre_of_mass import correct_centre_of_mass
from .conventions.modes import fill_by_symmetry, select_modes
from .conventions.ringdown import trim_ringdown
from .conventions.signs import right_sense, with_sign
from .conventions.times import choose_start, common_span, drop_junk, peak_at_zero
from .conventions.units import check_amplitude
from .orbit.complete import complete_orbit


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
        from .hybrid.blend import attach_inspiral

        simulation = attach_inspiral(simulation, hybrid)
    simulation = select_modes(simulation, settings.lmax, settings.modes)
    return trim_ringdown(simulation, settings.tol) if settings.trims else simulation
