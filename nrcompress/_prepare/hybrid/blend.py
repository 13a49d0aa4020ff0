"""A PN-NR hybrid: the inspiral before the window, the simulation after it, and a smooth blend within."""

from dataclasses import replace

import numpy as np

from ..._base.arrays import Complexes, Floats
from ..._base.errors import InputError
from ..._base.rotation import frame_rotor, unit
from ..._base.taper import rise
from ..._base.units import orbital_frequency, wave_frequency
from ..._models.post_newtonian import LMAX, Inspiral, State
from ..._settings.hybridize import HybridSettings
from ..._simulation.mode import Index, Mode, multipole
from ..._simulation.orbit import CompleteOrbit, Series, SeriesName
from ..._simulation.record import Hybrid
from ..._simulation.simulation import Simulation
from ..._spline.bspline import Grid
from ..._spline.natural import is_invertible
from .alignment import Alignment, align, choose_window, memory_offset

Window = tuple[float, float]


def attach_inspiral(simulation: Simulation, settings: HybridSettings) -> Simulation:
    if settings.total_mass is None or settings.f_start is None:
        raise InputError("a hybrid needs --total-mass and --f-start, which together say how long it must be")
    omega = orbital_frequency(settings.total_mass, settings.f_start) * (1 - 1e-9)
    if omega >= (own := simulation.complete_orbit.omega.values[0]):
        raise InputError(
            f"the run already starts at {wave_frequency(settings.total_mass, own):.4g} Hz for {settings.total_mass:g} "
            f"solar masses, which is below --f-start {settings.f_start:g}; use `nrcompress convert`"
        )
    _check_circular(simulation, settings.max_eccentricity)
    assert simulation.record.sign is not None
    window, sign = choose_window(simulation, settings.window), simulation.record.sign.file
    inspiral = Inspiral(simulation.binary.mass1, settings.approximant)
    alignment = align(simulation, inspiral, window, sign)
    evolved = inspiral.evolve(alignment.state, alignment.time, 0.99 * omega, alignment.highest)
    start = float(Series(evolved.values[:, 0] ** 3, evolved.t).at(omega))
    early = np.append(start, evolved.t[(evolved.t > start + 5) & (evolved.t < window[0] - 1)])

    t = _joined_times(simulation, early, window)
    pn = inspiral.modes(State.of(evolved.at(t[t <= window[1]])))
    modes, residuals = _blended_modes(simulation, {l: sign * rows for l, rows in pn.items()}, t, window, alignment)
    orbit = _blended_orbit(simulation, evolved, early, window, alignment)
    binary = replace(orbit.binary_at_start(simulation.binary), eccentricity=0.0, mean_anomaly=None)
    switched_on = [f"{l},{m}" for l, m in modes if l > LMAX]
    record = Hybrid(
        settings.approximant, window, alignment.time_shift, alignment.rotation.tolist(), residuals, switched_on
    )
    return simulation.changed(
        *_notes(simulation, record),
        modes=modes,
        orbit=orbit,
        binary=binary,
        reference_time=start,
        description={**simulation.description, "PN_approximant": settings.approximant},
        record=replace(simulation.record, hybrid=record),
    )


def _notes(simulation: Simulation, record: Hybrid) -> list[str]:
    residual = record.residuals["2,2"]
    notes = [
        f"{record.approximant} was blended in from t = {record.window[0]:.0f} to {record.window[1]:.0f} M, "
        f"where its (2,2) mode differs from the run's by {residual:.1e}."
    ]
    if record.switched_on:
        notes.append(f"LAL's PN modes stop at l = {LMAX}; higher ones are switched on across the window.")
    if "NS" in (simulation.binary.object1, simulation.binary.object2):
        notes.append("Warning: the PN inspiral has no tides.")
    if residual > 0.05:
        notes.append("Warning: the inspiral fits the run poorly; try another --window or --approximant.")
    return notes


def _check_circular(simulation: Simulation, limit: float) -> None:
    eccentricity = simulation.binary.eccentricity or 0.0
    origin = ", measured from its waveform" if "eccentricity" in simulation.record.derived else ""
    if eccentricity > limit:
        raise InputError(
            f"the run's eccentricity is {eccentricity:.3g}{origin}, too high for a circular inspiral; "
            f"--max-eccentricity is {limit:g}"
        )


def _joined_times(simulation: Simulation, early: Floats, window: Window) -> Floats:
    """The inspiral's times, then the run's; more of them if it gave amplitude and phase on a coarse grid."""
    t = simulation.t[simulation.t >= window[0]]
    turn = np.diff(t) * np.interp(t[1:], simulation.complete_orbit.omega.t, simulation.complete_orbit.omega.values)
    if simulation.modes[2, 2].phase is not None:
        places = np.append(0, np.cumsum(np.ceil(turn / 0.05)))
        t = np.interp(np.arange(places[-1] + 1), places, t)
    bridge = np.arange(early[-1], t[0], early[-1] - early[-2] if len(early) > 1 else 1.0)[1:-1]
    return np.concatenate([early, bridge, t])


def _blended_modes(
    simulation: Simulation, pn: dict[int, Complexes], t: Floats, window: Window, alignment: Alignment
) -> tuple[dict[Index, Mode], dict[str, float]]:
    """The hybrid's modes, and the relative root-mean-square difference between PN and NR in the window."""
    first, stop = int(np.searchsorted(t, window[0])), int(np.searchsorted(t, window[1], "right"))
    weight, grid = rise(t[first:stop], *window), Grid(t)
    rotor = frame_rotor(alignment.state.nhat, alignment.state.lnhat)
    modes, residuals = {}, {}
    for l in sorted({l for l, _ in simulation.modes}):
        own = multipole(simulation.modes, l, t[first:])
        rows = np.zeros((2 * l + 1, len(t)), complex)
        rows[:, :stop] = pn.get(l, 0)
        rows[:, :stop] += memory_offset(own[:, : stop - first] - rows[:, first:stop], rotor)
        difference = own[:, : stop - first] - rows[:, first:stop]
        rows[:, first:] = own
        rows[:, first:stop] -= (1 - weight) * difference
        for m in (m for m in range(-l, l + 1) if (l, m) in simulation.modes):
            modes[l, m] = Mode(grid, rows[l + m])
            size = np.linalg.norm(own[l + m, : stop - first])
            residuals[f"{l},{m}"] = float(f"{np.linalg.norm(difference[l + m]) / (size + 1e-30):.4g}")
    return modes, residuals


def _blended_orbit(
    simulation: Simulation, evolved: Series, early: Floats, window: Window, alignment: Alignment
) -> CompleteOrbit:
    orbit, binary = simulation.complete_orbit, simulation.binary
    distance = np.linalg.norm(orbit.separation(alignment.time))
    within = np.linspace(*window, max(int(np.ptp(window) * alignment.highest / 0.1), 100))
    t = np.concatenate([early, within])
    state = State.of(evolved.at(t))
    separation = state.nhat * (distance * (alignment.state.v / state.v) ** 2)[:, None]
    pn: dict[SeriesName, Floats] = {
        "spin1": state.spin1,
        "spin2": state.spin2,
        "LNhat": state.lnhat,
        "Omega": state.v**3,
    }
    pn |= {"position1": binary.mass2 * separation, "position2": -binary.mass1 * separation}
    pn |= {"mass1": np.full(len(t), binary.mass1), "mass2": np.full(len(t), binary.mass2)}
    weight = rise(within, *window)
    series = dict(orbit)
    for name, values in pn.items():
        own, values = orbit[name], values.copy()
        values[len(early) :] += (weight * (own.at(within) - values[len(early) :]).T).T
        later = own.t > window[1] + 0.1
        if later.sum() < 6:  # a constant, given by its two ends
            own = Series(times := np.linspace(window[1] + 10, own.t[-1], 50), own.at(times))
            later = own.t > window[1]
        values = np.concatenate([values, own.values[later]])
        series[name] = Series(np.concatenate([t, own.t[later]]), unit(values) if name == "LNhat" else values)
    orbit = CompleteOrbit.named(series)
    if not is_invertible(orbit.omega.t, orbit.omega.values):
        raise InputError("the PN and NR frequencies differ too much to blend into a rising one; give a longer --window")
    return orbit
