"""The format's conventions: both signs of m, the sense of rotation, the order of the bodies, the overall sign."""

from dataclasses import replace

import numpy as np

from .._arrays import Floats
from .._errors import InputError
from .._mode import Index, multipole
from .._rotation import unit
from .._simulation import Simulation
from .quadrupole import in_orbit_frame, principal_axis, rotation_rate, symmetric_part


def fill_by_symmetry(simulation: Simulation) -> Simulation:
    """Without its modes of negative m, an injection is wrong from behind."""
    modes, binary = simulation.modes, simulation.binary
    lone = [(l, m) for l, m in modes if (l, -m) not in modes]
    if not lone:
        return simulation
    if binary.kind == "precessing" or np.hypot(*binary.axis[:2]) > 1e-3:
        l, m = lone[0]
        raise InputError(
            f"mode ({l},{-m}) is missing, and follows from ({l},{m}) only for an orbit that stays in the plane z = 0; "
            "this one precesses or is tilted"
        )
    return simulation.changed(
        f"{len(lone)} mode(s) of opposite m were derived by reflection in the orbital plane.",
        modes=dict(sorted({**modes, **{(l, -m): modes[l, m].mirrored(l) for l, m in lone}}.items())),
        record={"mirrored_modes": [[l, -m] for l, m in lone]},
    )


def _early_times(simulation: Simulation) -> Floats:
    """The first two orbits or so."""
    start = simulation.start
    length = min(max(0.5 * (simulation.t[-1] - start), 1.0), 100.0)
    rate = np.linalg.norm(rotation_rate(simulation.modes, np.linspace(start, start + length, 20)), axis=1)
    return np.linspace(start, start + min(4 * np.pi / (np.median(rate) + 1e-12), 0.4 * (simulation.t[-1] - start)), 64)


def right_sense(simulation: Simulation) -> Simulation:
    """Conjugate modes that turn against the stated orbit: their source wrote h+ + i hx."""
    t, binary = _early_times(simulation), simulation.binary
    stated = binary.axis
    if "position1" in simulation.orbit:
        first, second = simulation.orbit["position1"], simulation.orbit["position2"]
        times = first.t[np.searchsorted(first.t[:-2], t[0]) :][:2]
        before, after = (s.values[np.searchsorted(s.t[:-2], times[0]) :][:2] for s in (first, second))
        stated = unit(np.cross(*(before - after)))
    rate = rotation_rate(simulation.modes, t).mean(axis=0)
    if not np.linalg.norm(rate) > 1e-7:
        raise InputError(
            "the l = 2 modes do not rotate, so the source is no orbiting binary, or lacks an imaginary part"
        )
    if unit(rate) @ stated < 0.7 and unit(rate * [-1, 1, -1]) @ stated > 0.7:
        rate = rate * [-1, 1, -1]
        simulation = simulation.changed(
            "The (2,2) phase ran the wrong way for the orbit, so all modes were conjugated.",
            modes={index: mode.conjugate() for index, mode in simulation.modes.items()},
            record={"conjugated": True},
        )
    if unit(rate) @ stated < 0.7:
        raise InputError(
            f"the modes turn about {np.round(unit(rate), 3).tolist()} but the "
            f"orbit about {np.round(stated, 3).tolist()}, "
            "so they are not in one frame. For a source without an orbit, give lnhat with --metadata"
        )
    if binary.lnhat is None and "position1" not in simulation.orbit and binary.kind != "precessing":
        axis = unit(principal_axis(multipole(simulation.modes, 2, t), stated).mean(axis=0))
        if axis @ stated < np.cos(0.02):
            note = f"The orbital plane is tilted; its normal {np.round(axis, 3).tolist()} was taken from the waveform."
            return simulation.changed(note, binary=replace(binary, lnhat=axis))
    return simulation


def heavier_first(simulation: Simulation) -> Simulation:
    if simulation.binary.mass1 >= simulation.binary.mass2:
        return simulation
    note = "The bodies were relabelled, so that body 1 is the heavier."
    return relabelled(simulation).changed(note, record={"bodies_swapped": True})


def relabelled(simulation: Simulation) -> Simulation:
    orbit = {name.translate(str.maketrans("12", "21")): series for name, series in simulation.orbit.items()}
    return simulation.changed(binary=simulation.binary.relabelled(), orbit=orbit)


def check_amplitude(simulation: Simulation) -> Simulation:
    """Hold the early amplitude against the quadrupole formula, which catches wrong units and Psi4."""
    frequency = simulation.orbit["Omega"]
    t = np.linspace(frequency.t[0], frequency.t[0] + 0.3 * np.ptp(frequency.t), 64)
    omega = np.interp(t, frequency.t, frequency.values)
    size = np.linalg.norm(multipole(simulation.modes, 2, t), axis=0) / np.sqrt(2)
    ratio = float(np.median(size / (8 * np.sqrt(np.pi / 5) * simulation.binary.eta * omega ** (2 / 3))))
    finding = f"the l = 2 amplitude is {ratio:.3g} times the quadrupole formula's for r h / M"
    if omega[0] > 1:
        raise InputError(
            f"M Omega starts at {omega[0]:.3g}, so the times are not in M; give the factor with --time-scale"
        )
    if not 0.1 < ratio < 4:
        psi4 = 0.3 < ratio / np.median(2 * omega) ** 2 < 3
        raise InputError(
            f"{finding}. That is the size of Psi4, which must be integrated twice in time; no option mends it"
            if psi4
            else f"{finding}. Check the mass ratio, or mend the units with --amplitude-scale and --time-scale"
        )
    if not 0.6 < ratio < 1.4 and omega[0] < 0.08:
        return simulation.changed(f"Warning: {finding}; check the mass ratio and the units.")
    return simulation


def with_sign(simulation: Simulation, flip: bool) -> Simulation:
    """Record the overall sign: +1 if arg(h22) + 2 (orbital phase) is near 0, as in LAL's models, -1 if near pi."""
    orbit = simulation.orbit
    rows = np.unique(np.linspace(0, len(orbit["LNhat"].t) // 8, 16).astype(int))
    t = orbit["LNhat"].t[rows]
    nhat = orbit["position1"].nearby(t) - orbit["position2"].nearby(t)
    h22 = symmetric_part(in_orbit_frame(simulation.modes, 2, t, nhat, orbit["LNhat"].values[rows]), 2)
    angle = float(np.angle(h22.sum()))
    sign = 1 if abs(angle) < np.pi / 2 else -1
    record = {"sign": {"source": sign, "file": -sign if flip else sign, "angle": angle}}
    notes = []
    if abs(np.cos(angle)) < 0.5:
        notes.append(f"Warning: the overall sign is unclear, since arg(h22) + 2 (orbital phase) = {angle:.2f} rad.")
    if not flip:
        return simulation.changed(*notes, record=record)
    modes = {index: mode.scaled(-1.0) for index, mode in simulation.modes.items()}
    return simulation.changed(*notes, "The overall sign was flipped.", modes=modes, record=record)


def select_modes(simulation: Simulation, lmax: int | None, wanted: tuple[Index, ...] | None) -> Simulation:
    if missing := [index for index in wanted or () if index not in simulation.modes]:
        raise InputError(f"--modes asks for {missing[0]}, which the source does not have")
    modes = {i: mode for i, mode in simulation.modes.items() if i[0] <= (lmax or i[0]) and i in (wanted or [i])}
    if len(modes) == len(simulation.modes):
        return simulation
    notes = [f"{len(modes)} of the source's {len(simulation.modes)} modes were kept."]
    if any((l, -m) not in modes for l, m in modes):
        notes.append("Warning: some modes were kept without their opposite m, so the strain is wrong from behind.")
    return simulation.changed(*notes, modes=modes)
