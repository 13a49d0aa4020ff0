"""Binaries from the parameter tables of the SXS and RIT catalogs, as sources whose truth is known.

The waveform is the NRSur7dq2 surrogate's where that reaches, and else IMRPhenomTPHM's. Neither is eccentric, and LAL
has no eccentric model with modes and a merger. So an eccentric run is a circular one with Kepler's motion
laid over it. A second population, of SEOBNRv5PHM, reaches higher mass ratios with another model's errors.
"""

import csv
import json
import zipfile
from dataclasses import dataclass, replace
from functools import cache

import lal
import lalsimulation
import numpy as np

import nrcompress
from nrcompress._base.rotation import ModeRotation, carried_across, frame_rotor, inverse, unit
from nrcompress._models.aligned import modes_of
from nrcompress._simulation.orbit import Orbit, Series

from . import surrogate
from .helpers import unpublished
from .toolkit import near_a_black_hole, write_bodies, write_toolkit

LEAST_ORBITS = 3
_MOST_ORBITS = 22  # about the surrogate's; longer runs are cut, which only makes them harder


@dataclass(frozen=True)
class Truth:
    """Times count from the first sample. The vectors are series on the first `len(nhat)` times."""

    name: str
    mass_ratio: float
    t: np.ndarray
    modes: dict
    nhat: np.ndarray
    lnhat: np.ndarray
    spin1: np.ndarray
    spin2: np.ndarray
    distance: np.ndarray
    omega: float
    eccentricity: float = 0.0
    places_swapped: bool = False
    """Whether each body is given the other's distance from the centre of mass."""

    @property
    def masses(self):
        return np.array([self.mass_ratio, 1]) / (1 + self.mass_ratio)

    @property
    def peak(self):
        return float(self.t[sum(np.abs(h) ** 2 for h in self.modes.values()).argmax()])

    @property
    def orbits(self):
        return float(_phase(self)[-1] / (2 * np.pi))

    @property
    def chi_eff(self):
        return float(self.masses @ self.in_orbit_frame()[:, 2])

    @property
    def positions(self):
        lever = self.masses if self.places_swapped else self.masses[::-1]
        return (lever * [1, -1])[:, None, None] * self.nhat * self.distance[:, None]

    def in_orbit_frame(self, row=0):
        frame = np.array([self.nhat[row], np.cross(self.lnhat[row], self.nhat[row]), self.lnhat[row]])
        return np.array([self.spin1[row], self.spin2[row]]) @ frame.T


def _row(name, masses, spins, nhat, lnhat, orbits, eccentricity):
    """The heavier body first, with the spins in the orbit's frame."""
    lnhat = unit(np.array(lnhat))
    nhat = unit(np.array(nhat) - (nhat @ lnhat) * lnhat) * (1 if masses[0] >= masses[1] else -1)
    spins = np.array(spins)[np.argsort(masses)[::-1]] @ np.array([nhat, np.cross(lnhat, nhat), lnhat]).T
    return name, max(masses) / min(masses), spins, orbits, eccentricity


@cache
def catalog_rows(data):
    """Every black-hole binary of three orbits or more that has its parameters."""
    with zipfile.ZipFile(data / "sxs-parts/simulations_v3.0.0.zip") as archive:
        table = json.loads(archive.read("simulations.json"))
    rows = []
    for name, run in table.items():
        own = {key.removeprefix("reference_"): value for key, value in run.items()}
        orbits, eccentricity = own.get("number_of_orbits_from_reference_time"), own.get("eccentricity")
        if (
            own.get("object_types") == "BHBH"
            and isinstance(orbits, float)
            and np.shape(own["orbital_frequency"]) == (3,)
        ):
            masses, spins = ([own[f"{key}{body}"] for body in "12"] for key in ("mass", "dimensionless_spin"))
            apart, eccentricity = (
                np.subtract(own["position1"], own["position2"]),
                eccentricity if isinstance(eccentricity, float) else 0.0,
            )
            if orbits >= LEAST_ORBITS and np.isfinite([*masses, *np.ravel(spins), *apart, eccentricity]).all():
                rows.append(_row(name, masses, spins, apart, own["orbital_frequency"], orbits, eccentricity))
    with unpublished(data / "catalogs/RIT_parameters.csv").open() as file:
        for run in csv.DictReader(file):
            nhat, lnhat, *spins = (
                np.array([float(run[f"relaxed-{key}{axis}"]) for axis in "xyz"])
                for key in ("nhat", "LNhat", "chi1", "chi2")
            )
            masses, orbits = [float(run[f"relaxed-mass{body}"]) for body in "12"], float(run["number-of-cycles-22"]) / 2
            if orbits >= LEAST_ORBITS and min(masses) > 0:
                frame = (nhat, lnhat) if nhat.any() and lnhat.any() else np.eye(3)[::2]
                rows.append(_row(run["catalog-tag"], masses, spins, *frame, orbits, float(run["eccentricity"])))
    return rows


def drawn_truth(data, seed):
    rows = catalog_rows(data)
    name, mass_ratio, spins, orbits, eccentricity = rows[np.random.default_rng(seed).integers(len(rows))]
    spins = spins * (np.abs(spins) > 1e-4) / max(np.linalg.norm(spins, axis=1).max() / 0.99, 1)
    near = mass_ratio <= 2 and np.linalg.norm(spins, axis=1).max() <= 0.8
    truth = from_surrogate(mass_ratio, spins) if near else from_lal(mass_ratio, spins, min(orbits, _MOST_ORBITS))
    truth = replace(last_orbits(truth, min(orbits, _MOST_ORBITS)), name=name)
    return from_x_axis(with_eccentricity(truth, min(eccentricity, 0.7), seed) if eccentricity > 0.005 else truth)


def from_surrogate(mass_ratio, spins):
    t, modes, orbit = surrogate.evaluate(mass_ratio, *spins, np.arange(-4490, 100, 0.5))
    return _truth(mass_ratio, t, modes, {name: values[t < -10] for name, values in orbit.items()})


def from_lal(mass_ratio, spins, orbits, omega=None):
    """The spins hold at the start, which is over `orbits` before the merger, or at M Omega = `omega`."""
    mass, first = 60.0, mass_ratio / (1 + mass_ratio)
    omega = omega or min((64 * np.pi * first * (1 - first) * (1.6 * orbits + 6)) ** -0.6, 0.03)
    binary = (first * mass * lal.MSUN_SI, (1 - first) * mass * lal.MSUN_SI, *np.ravel(spins))
    second, distance = mass * lal.MTSUN_SI, mass * lal.MRSUN_SI
    sampling = (0.5 * second, omega / (np.pi * second), omega / (np.pi * second))
    inertial = lalsimulation.SimIMRPhenomTPHM_ChooseTDModes(*binary, distance, *sampling, None)
    coprecessing = lalsimulation.SimIMRPhenomTPHM_CoprecModes(*binary, distance, 0.0, *sampling, 0.0, None, 0)[0]
    columns = np.array(
        [s.data.data for s in lalsimulation.SimIMRPhenomTPHM_EvolveOrbit(*binary, *sampling, 0.0, None)]
    ).T
    modes = {index: h[2:] for index, h in modes_of(inertial).items() if index[0] <= 4}  # the first sample is off
    t = float(inertial.mode.epoch) / second + 0.5 * (2 + np.arange(len(modes[2, 2])))
    columns = columns[2 : 2 + min(len(columns) - 2, (t < -10).sum())]
    spin1, spin2, lnhat, x = np.split(columns[:, 1:], 4, axis=1)
    phase = -np.unwrap(np.angle(modes_of(coprecessing)[2, 2][: 2 + len(columns)]))[2:, None] / 2
    nhat, kept = unit(np.cos(phase) * x + np.sin(phase) * np.cross(lnhat, x)), t < 150
    orbit = {"spin1": spin1, "spin2": spin2, "lnhat": unit(lnhat), "nhat": nhat, "omega": columns[:, 0] ** 3}
    return _truth(mass_ratio, t[kept], {index: h[kept] for index, h in modes.items()}, orbit)


def from_eob(mass_ratio, spins, duration):
    """The last `duration` before the peak of SEOBNRv5PHM, with that model's own spins, LNhat and orbital phase.

    The spins hold at the model's start, which is earlier. It needs the extra `eob`.
    """
    import quaternion
    from pyseobnr.generate_waveform import generate_modes_opt
    from scipy.interpolate import CubicSpline

    eta = mass_ratio / (1 + mass_ratio) ** 2
    omega = min((5 / (256 * eta * 2.5 * (duration + 500))) ** (3 / 8), 0.022)
    settings = {"M": 50.0, "dt": 0.5 * 50 * lal.MTSUN_SI, "lmax_nyquist": 1}
    t, modes, model = generate_modes_opt(
        mass_ratio, *np.asarray(spins, float), omega, approximant="SEOBNRv5PHM", settings=settings, debug=True
    )

    # The dynamics have the columns t, r and the phase, and Omega in the seventh. They begin with the modes.
    times, phase, omega = model.dynamics[:, [0, 2, 6]].T
    vectors = model.splines["everything"](omega)
    frame = quaternion.as_rotation_matrix(model.quatI2J * model.quatJ2P_dyn)
    columns = np.column_stack([vectors[:, 4:13], frame[:, :, 0], phase, omega])
    kept = (t >= -duration) & (t < 150)
    orbit_times = t[kept & (t < min(-10, t[0] + times[-1]))]
    spin1, spin2, lnhat, x, rest = np.split(CubicSpline(t[0] + times, columns)(orbit_times), [3, 6, 9, 12], axis=1)

    lnhat, phase = unit(lnhat), rest[:, :1]
    across = unit(np.cross(lnhat, x))
    nhat = np.cos(phase) * np.cross(across, lnhat) + np.sin(phase) * across
    orbit = {"spin1": spin1, "spin2": spin2, "lnhat": lnhat, "nhat": nhat, "omega": rest[:, 1]}
    modes = {(l, m): -modes[f"{l},{m}"][kept] for l in (2, 3, 4) for m in range(-l, l + 1)}
    return _truth(mass_ratio, t[kept], modes, orbit)


def eob_binary(seed, mass_ratios=(1, 18), durations=(350, 4000)):
    """A mass ratio and a duration that are even in their logarithms, and isotropic spins up to 0.9."""
    stream = np.random.default_rng(seed)
    mass_ratio, duration = np.exp([stream.uniform(*np.log(bounds)) for bounds in (mass_ratios, durations)])
    return mass_ratio, unit(stream.normal(size=(2, 3))) * stream.uniform(0, 0.9, (2, 1)), duration


def drawn_eob_truth(seed, **ranges):
    return from_x_axis(replace(from_eob(*eob_binary(seed, **ranges)), name="SEOBNRv5PHM"))


def _truth(mass_ratio, t, modes, orbit):
    omega = orbit.pop("omega")
    return Truth("", mass_ratio, t - t[0], modes, **orbit, distance=omega ** (-2 / 3) - 1, omega=float(omega[0]))


def _phase(truth):
    return np.append(0, np.cumsum(np.linalg.norm(np.cross(truth.nhat[:-1], truth.nhat[1:]), axis=1)))


def last_orbits(truth, orbits):
    phase = _phase(truth)
    row = int(np.searchsorted(phase, phase[-1] - 2 * np.pi * orbits))
    series = {name: getattr(truth, name)[row:] for name in ("nhat", "lnhat", "spin1", "spin2", "distance")}
    modes = {index: h[row:] for index, h in truth.modes.items()}
    return replace(
        truth, t=truth.t[row:] - truth.t[row], modes=modes, omega=(series["distance"][0] + 1) ** -1.5, **series
    )


def coprecessing(truth):
    """The rotors that take z to LNhat with the least rotation about it."""
    lnhat = np.vstack([truth.lnhat, np.tile(truth.lnhat[-1], (len(truth.t) - len(truth.lnhat), 1))])
    return frame_rotor(carried_across(lnhat), lnhat)


def rotated_modes(modes, rotors):
    rotation = ModeRotation(rotors, 4)
    rows = {l: rotation(np.array([modes[l, m] for m in range(-l, l + 1)])) for l in (2, 3, 4)}
    return {(l, m): rows[l][l + m] for l, m in modes}


def with_eccentricity(truth, eccentricity, seed):
    """It falls as in Peters's decay, and to 0 at the merger. The modes gain Kepler's phase and distance."""
    count, omega = len(truth.nhat), (truth.distance + 1) ** -1.5
    e = eccentricity * (omega / omega[0]) ** (-19 / 18) * np.tanh((truth.t[count - 1] - truth.t[:count]) / 150) ** 4
    mean = seed + np.cumsum(np.gradient(_phase(truth)) * np.sqrt(np.maximum(1 - 6 * omega ** (2 / 3), 0.2)))
    anomaly = mean.copy()
    for _ in range(60):
        anomaly = mean + e * np.sin(anomaly)
    beta = e / (1 + np.sqrt(1 - e**2))
    lead = anomaly + 2 * np.arctan2(beta * np.sin(anomaly), 1 - beta * np.cos(anomaly)) - mean
    r = 1 - e * np.cos(anomaly)
    quadrupole = (
        1 / r + (1 - e**2 - (e * np.sin(anomaly)) ** 2 + 2j * e * np.sqrt(1 - e**2) * np.sin(anomaly)) / r**2
    ) / 2
    pad, rotors, modes = (0, len(truth.t) - count), coprecessing(truth), {}
    for (l, m), h in rotated_modes(truth.modes, inverse(rotors)).items():
        factor = quadrupole * r ** (-(l - 2 + (l + m) % 2) / 2) * np.exp(-1j * abs(m) * lead) if m else 1 + 0 * r
        modes[l, m] = h * np.pad(factor if m >= 0 else factor.conj(), pad, constant_values=1)
    nhat = np.cos(lead)[:, None] * truth.nhat + np.sin(lead)[:, None] * np.cross(truth.lnhat, truth.nhat)
    return replace(
        truth, modes=rotated_modes(modes, rotors), nhat=nhat, distance=truth.distance * r, eccentricity=eccentricity
    )


def as_arrays(truth, **changes):
    """Modes with the labels of one moment, as metadata give them."""
    vectors = {name: getattr(truth, name)[0] for name in ("spin1", "spin2", "nhat", "lnhat")}
    metadata = {"mass_ratio": truth.mass_ratio, "reference_time": 0.0, **vectors} | changes
    return nrcompress.read((truth.t, truth.modes), metadata={k: v for k, v in metadata.items() if v is not None})


def with_horizons(truth):
    t, (first, second) = truth.t[: len(truth.nhat)], truth.positions
    series = {"position1": first, "position2": second, "spin1": truth.spin1, "spin2": truth.spin2}
    return as_arrays(truth).changed(orbit=Orbit.named({name: Series(t[::2], one[::2]) for name, one in series.items()}))


def from_x_axis(truth):
    """In the frame in which the run starts with body 1 on the x axis and the orbit about z."""
    frame = np.array([truth.nhat[0], np.cross(truth.lnhat[0], truth.nhat[0]), truth.lnhat[0]])
    vectors = {name: getattr(truth, name) @ frame.T for name in ("nhat", "lnhat", "spin1", "spin2")}
    return replace(
        truth, modes=rotated_modes(truth.modes, inverse(frame_rotor(truth.nhat[0], truth.lnhat[0]))), **vectors
    )


def as_raw_run(truth, folder, **options):
    """Psi4 at two radii, and the bodies' files that `write_bodies` makes."""
    write_toolkit(folder, as_arrays(truth), radii=(300.0, 500.0), restarts=1, at_radius=near_a_black_hole)
    write_bodies(folder / "output-0000/run", truth, **options)
    return folder


def surrogate_binary(seed):
    """A mass ratio and spins, drawn evenly from all that the surrogate covers."""
    stream = np.random.default_rng(seed)
    return stream.uniform(1, 2), unit(stream.normal(size=(2, 3))) * 0.8 * stream.uniform(0, 1, (2, 1)) ** (1 / 3)


def as_circular_run(truth, *, horizons=True):
    source = with_horizons(truth) if horizons else as_arrays(truth)
    return source.changed(binary=replace(source.binary, eccentricity=0.0))
