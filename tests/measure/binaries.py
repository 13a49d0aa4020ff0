"""Modes in closed form, whose orbit is known exactly."""

import numpy as np

from nrcompress._simulation.mode import Mode, on_shared_grids


def as_modes(t, modes):
    return on_shared_grids({index: Mode.checked("a mode", t, h) for index, h in modes.items()})


def newtonian_chirp(t, eta):
    """M Omega and the orbital phase of Peters's circular inspiral, which merges at t = 0."""
    omega = (256 / 5 * eta * -t) ** (-3 / 8)
    return omega, -(omega ** (-5 / 3)) / (32 * eta)


def circular_modes(omega, phase, mass1):
    """At leading order (Kidder, Phys. Rev. D 77, 044016), with body 1 at the angle `phase` and LAL's overall sign."""
    eta = mass1 * (1 - mass1)
    difference = 2 * mass1 - 1
    v = omega ** (1 / 3)
    factors = {
        (2, 2): 1 + 0 * v,
        (2, 1): 1j / 3 * difference * v,
        (3, 3): -0.75j * np.sqrt(15 / 14) * difference * v,
        (4, 4): -8 / 9 * np.sqrt(5 / 7) * (1 - 3 * eta) * v**2,
    }
    amplitude = 8 * np.sqrt(np.pi / 5) * eta * v**2
    modes = {(l, m): amplitude * factor * np.exp(-1j * m * phase) for (l, m), factor in factors.items()}
    modes |= {(l, -m): (-1) ** l * h.conj() for (l, m), h in modes.items()}
    return {(l, m): modes.get((l, m), 0j * v) for l in (2, 3, 4) for m in range(-l, l + 1)}


def kepler_orbit(t, eccentricity, mean_motion, first_anomaly):
    """The position and velocity as complex numbers, from Kepler's equation."""
    mean_anomaly = first_anomaly + mean_motion * t
    anomaly = mean_anomaly.copy()
    for _ in range(200):
        anomaly = mean_anomaly + eccentricity * np.sin(anomaly)
    axis = mean_motion ** (-2 / 3)
    flattening = np.sqrt(1 - eccentricity**2)
    position = axis * (np.cos(anomaly) - eccentricity + 1j * flattening * np.sin(anomaly))
    rate = mean_motion / (1 - eccentricity * np.cos(anomaly))
    return position, axis * rate * (-np.sin(anomaly) + 1j * flattening * np.cos(anomaly))


def quadrupole_formula(position, velocity, eta):
    """h22 of a Newtonian orbit, as the second derivative of the conjugate of position^2."""
    return -4 * np.sqrt(np.pi / 5) * eta * (velocity**2 - position**2 / np.abs(position) ** 3).conj()


def quadrupole_rows(modes):
    return np.array([modes[2, m] for m in range(-2, 3)])
