"""A known strain as the raw output of an Einstein Toolkit run."""

import h5py
import numpy as np
from scipy.interpolate import make_interp_spline

RADII = (100.0, 140.0, 200.0, 300.0)


def tortoise(radius):
    areal = radius * (1 + 0.5 / radius) ** 2
    return areal + 2 * np.log(areal / 2 - 1)


def teukolsky_series(l, omega, areal, terms=8):
    """r Psi4 over its value at infinity, for an outgoing wave exp(-i omega u) around a black hole of mass 1.

    With Psi4 = exp(i omega r*) g / r^4 in Kinnersley's tetrad, Teukolsky's equation (Astrophys. J. 185, 635) is
    (r^2 - 2 r) g'' + 2 (i omega r^2 - r + 1) g' = (6 i omega r + (l - 1)(l + 2)) g. This is its series in 1 / r.
    """
    series = [0 * omega, 1 + 0j * omega]
    for k in range(1, terms):
        before = series[-1] * ((4 - k) * (1 - k) - (l - 1) * (l + 2)) - 2 * series[-2] * (5 - k) * (3 - k)
        series.append(before / (2j * omega * k))
    return sum(term / areal**k for k, term in enumerate(series[1:]))


def _with_falloff(curve, u, l, m, radius):
    """r Psi4 with a made-up term in 1 / r."""
    return curve(u, 2) * (1 + (3 + 4j * np.sign(m)) / radius)


def near_a_black_hole(curve, u, l, m, radius):
    """r Psi4 as codes write it, with the terms of `teukolsky_series` to 1 / r^2."""
    areal, spin = radius * (1 + 0.5 / radius) ** 2, (l - 1) * (l + 2)
    first, second = spin / (2 * areal) + 1.5 / areal**2, spin * (spin + 2) / (8 * areal**2)
    return (curve(u, 2) + first * curve(u, 1) + second * curve(u)) * radius / (areal - 2)


def strain_curves(simulation, lmax):
    """Against the time from the simulation's start."""
    t = simulation.t - simulation.start
    return {i: make_interp_spline(t, mode.h, 5) for i, mode in simulation.modes.items() if i[0] <= lmax}


def write_toolkit(
    folder,
    simulation,
    *,
    lmax=4,
    radii=RADII,
    step=0.5,
    mass=1.0,
    restarts=3,
    text=False,
    name=None,
    at_radius=_with_falloff,
):
    """Each restart goes on for a while after the next has begun, and is wrong there."""
    curves, length = strain_curves(simulation, lmax), simulation.t[-1] - simulation.start
    t = np.arange(0, length + tortoise(radii[-1]), step)
    edges = np.linspace(0, len(t), restarts + 1).astype(int)
    for number in range(restarts):
        place = folder / f"output-{number:04}" / "run"
        place.mkdir(parents=True)
        rows, tables = np.arange(edges[number], min(edges[number + 1] + 40, len(t))), {}
        for radius in radii:
            u = t[rows] - tortoise(radius)
            for (l, m), curve in curves.items():
                psi4 = at_radius(curve, u.clip(0, length), l, m, radius) * (u >= 0) * (u <= length)
                psi4 *= np.where(rows < edges[number + 1], 1, 2) / (radius * mass**2)
                tables[f"l{l}_m{m}_r{radius * mass:.2f}"] = np.column_stack([mass * t[rows], psi4.real, psi4.imag])
        if text:
            for key, table in tables.items():
                np.savetxt(place / f"{name or 'mp_Psi4'}_{key}.asc", table, "%.15g")
        else:
            with h5py.File(place / (name or "mp_psi4.h5"), "w") as file:
                file.update(tables)
    return folder


def errors_against(truth, found, indices):
    """Relative L2 errors from 500 M after the start to 50 M after the peak, after one shift and rotation about z."""
    from scipy.optimize import minimize

    peak = truth.t[np.abs(truth.modes[2, 2].h * (truth.t > truth.start)).argmax()]
    t = np.arange(truth.start + 500, peak + 50, 0.5)
    true = {i: make_interp_spline(truth.t, truth.modes[i].h, 5)(t) for i in indices}
    ours = {i: make_interp_spline(found.t + truth.start, found.modes[i].h, 5) for i in indices}

    def error(index, shift, angle):
        difference = ours[index](t + shift) * np.exp(1j * index[1] * angle) - true[index]
        return np.linalg.norm(difference) / np.linalg.norm(true[index])

    best = minimize(lambda x: error((2, 2), *x), [0.01, 0.001], method="Nelder-Mead").x
    return {index: error(index, *best) for index in indices}


def write_carpet(path, t, columns):
    """Scalars in the format of CarpetIOASCII."""
    names = " ".join(f"{13 + place}:{name}" for place, name in enumerate(columns))
    rows = np.column_stack([np.zeros((len(t), 8)), t, np.zeros((len(t), 3)), *columns.values()])
    np.savetxt(path, rows, "%.12g", header=f"column format: 1:it 9:time 13:data\ndata columns: {names}")


def write_bodies(place, truth, *, trackers=(0, 1), horizons=(0, 1), surfaces=(0, 1), parameters=""):
    """The parameter file, trackers and horizons of a `Truth`. Each tuple says what is in each of a thorn's slots.

    0 and 1 are the bodies, "remnant" has the mass 0.95 and the spin 0.7, a float is a sphere of that radius, and None
    is a slot that is not used. TwoPunctures puts the bodies on the x axis, so the run must start there.
    """
    t, masses, count = truth.t[::4], truth.masses, len(truth.nhat[::4])
    momentum = masses.prod() * np.cross(truth.lnhat[0], truth.nhat[0]) / np.sqrt(truth.distance[0] + 1)
    lines = ["give_bare_mass = no", f"par_b = {truth.distance[0] / 2}"]
    bodies = {}
    for body, (side, sign, chi) in enumerate((("plus", 1, truth.spin1), ("minus", -1, truth.spin2))):
        lines.append(f"target_M_{side} = {masses[body]}")
        for axis in range(3):
            lines.append(f"par_S_{side}[{axis}] = {masses[body] ** 2 * chi[0, axis]}")
            lines.append(f"par_P_{side}[{axis}] = {sign * momentum[axis]}")
        bodies[body] = slice(0, count), masses[body], truth.positions[body, ::4], masses[body] ** 2 * chi[::4]
    (place / "run.par").write_text("".join(f"TwoPunctures::{line}\n" for line in lines) + parameters)
    bodies["remnant"] = slice(count, len(t)), 0.95, np.zeros(3), np.array([0, 0, 0.7 * 0.95**2])

    def table(slot):
        """Mass, irreducible mass, position and spin, which are zero while the surface is not there."""
        rows = np.zeros((len(t), 8))
        if slot is not None:
            times, mass, position, spin = bodies.get(
                slot, (slice(None), slot / 2 if isinstance(slot, float) else 0, 0, 0)
            )
            rows[times, 0], rows[times, 2:5], rows[times, 5:] = mass, position, spin
            rows[:, 1] = np.sqrt(
                (rows[:, 0] ** 2 + np.sqrt(np.abs(rows[:, 0] ** 4 - (rows[:, 5:] ** 2).sum(axis=1)))) / 2
            )
        return rows

    if trackers:
        columns = {
            f"pt_loc_{a}[{k}]": table(slot)[:, 2 + i] for i, a in enumerate("xyz") for k, slot in enumerate(trackers)
        }
        write_carpet(place / "puncturetracker-pt_loc..asc", t, columns)
    for number, rows in enumerate(map(table, horizons), 1):
        found = np.zeros((len(t), 40))
        found[:, 1], found[:, 2:5], found[:, 26] = t, rows[:, 2:5], rows[:, 1]
        np.savetxt(place / f"BH_diagnostics.ah{number}.gp", found[rows[:, 0] > 0], "%.12g")
    if surfaces:
        names = {
            "qlm_mass": 0,
            "qlm_irreducible_mass": 1,
            "qlm_coordspinx": 5,
            "qlm_coordspiny": 6,
            "qlm_coordspinz": 7,
        }
        columns = {f"{name}[{k}]": table(slot)[:, i] for name, i in names.items() for k, slot in enumerate(surfaces)}
        write_carpet(place / "quasilocalmeasures-qlm_scalars..asc", t, columns)
