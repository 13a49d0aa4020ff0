"""Sources to test with, and ways to read a file that do not go through nrcompress."""

import json
import os
import subprocess
import sys
from pathlib import Path

import h5py
import lal
import lalsimulation
import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import nrcompress
from nrcompress._base.rotation import ModeRotation
from nrcompress._models.aligned import modes_of
from nrcompress._prepare.steps import prepare
from nrcompress._settings.convert import ConvertSettings

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "nrcompress"]
EQUAL_MASS = {"mass_ratio": 1, "spin1": [0, 0, 0], "spin2": [0, 0, 0]}


def lacking(reason):
    """Skip a test that lacks something, or fail it where everything must be there."""
    (pytest.fail if os.environ.get("NRCOMPRESS_REQUIRE_DATA") else pytest.skip)(reason)


def unpublished(path):
    """`path`, of something that is in no public repository."""
    if not path.exists():
        lacking(f"{path.name} is not public, so scripts/fetch-data cannot fetch it")
    return path


def command(*arguments, **options):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, check=False, **options)


def paper_function(x):
    return 100 * ((1 + x) * np.sin(5 * (x - 0.2) ** 2) + np.exp(-((x - 0.5) ** 2) / 0.02) * np.sin(100 * x))


def stored_mode(path, l, m, t, ends="natural"):
    with h5py.File(path) as file:
        amplitude, phase = (
            CubicSpline(file[f"{part}_l{l}_m{m}/X"][()], file[f"{part}_l{l}_m{m}/Y"][()], bc_type=ends)(t)
            for part in ("amp", "phase")
        )
    return amplitude * np.exp(1j * phase)


def attributes(path):
    with h5py.File(path) as file:
        return dict(file.attrs)


def lal_spins(path, f_ref, mass=60.0):
    return np.array(lalsimulation.SimInspiralNRWaveformGetSpinsFromHDF5File(f_ref, mass, str(path)))


def through_lal(path, *, mass=60.0, f_lower=None, f_ref=0.0, inclination=1.1, phi_ref=0.4, rate=4096.0):
    """t / M and r (h+ - i hx) / M from SimInspiralChooseTDWaveform."""
    stated = attributes(path)
    options = lal.CreateDict()
    lalsimulation.SimInspiralWaveformParamsInsertNumRelData(options, str(path))
    masses = [mass * stated[name] * lal.MSUN_SI for name in ("mass1", "mass2")]
    frequencies = f_lower or stated["f_lower_at_1MSUN"] / mass, f_ref
    plus, cross = lalsimulation.SimInspiralChooseTDWaveform(
        *masses, *lal_spins(path, f_ref, mass), mass * lal.MRSUN_SI, inclination, phi_ref, 0, 0, 0, 1 / rate,
        *frequencies, options, lalsimulation.NR_hdf5,
    )  # fmt: skip
    t = (float(plus.epoch) + np.arange(plus.data.length) / rate) / (mass * lal.MTSUN_SI)
    return t, plus.data.data - 1j * cross.data.data


def sxs_waveform(simulation):
    import sxs

    lmax = max(simulation.modes)[0]
    data = np.array([mode.h for _, mode in sorted(simulation.modes.items())]).T.copy()
    return sxs.WaveformModes(
        data, time=simulation.t.copy(), time_axis=0, modes_axis=1, ell_min=2, ell_max=lmax, spin_weight=-2,
        data_type="h", frame_type="inertial", m_is_scaled_out=True, r_is_scaled_out=True,
    )  # fmt: skip


def write_rpdmb(simulation, path, error):
    """sxs's own storage, with the tightest tolerance tried that lets a mode be off by `error`. Returns its worst."""
    import sxs

    waveform, tolerance = sxs_waveform(simulation), error
    waveform.t = waveform.t + 100 - waveform.t[0]

    def worst(tolerance):
        sxs.rpdmb.save(waveform, path, L2norm_fractional_tolerance=tolerance, verbose=False)
        return float(np.abs(sxs.rpdmb.load(str(path)).ndarray - waveform.ndarray).max())

    tolerance *= 0.8 * error / worst(tolerance)
    while (found := worst(tolerance)) < error:
        tolerance *= 1.2
    return found


def write_sxs(folder, simulation, *, name="SXS:BBH:9001", euler=None, swap=False, unit=1.0, prefix="", horizons=True):
    """The old SXS layout; turned rigidly by sxs, with the bodies relabelled, or in other code units."""
    folder.mkdir(parents=True, exist_ok=True)
    modes, matrix = {index: mode.h for index, mode in simulation.modes.items()}, np.eye(3)
    if euler is not None:
        import quaternionic

        rotor = quaternionic.array.from_euler_angles(*euler)
        waveform, matrix = sxs_waveform(simulation).rotate(rotor), rotor.to_rotation_matrix.T
        modes = {index: waveform.ndarray[:, waveform.index(*index)] for index in modes}
    delay = 100 - simulation.t[0]
    with h5py.File(folder / f"{prefix}rhOverM_Asymptotic_GeometricUnits_CoM.h5", "w") as file:
        for (l, m), h in modes.items():
            file[f"Extrapolated_N2.dir/Y_l{l}_m{m}.dat"] = np.column_stack([simulation.t + delay, h.real, h.imag])
    orbit, binary = simulation.orbit, simulation.binary
    record = {"simulation_name": "test/Lev2", "alternative_names": [name], "reference_time": 100 * unit}
    record |= {
        "reference_orbital_frequency": (matrix @ binary.lnhat * orbit["Omega"].values[0] / unit).tolist(),
        "reference_eccentricity": "<1e-4",
    }
    tables = {}
    for label, horizon, body in zip("12", "AB", "21" if swap else "12", strict=True):
        t = (orbit[f"position{body}"].t + delay) * unit
        mass = getattr(binary, f"mass{body}") * unit
        position, spin = orbit[f"position{body}"].values @ matrix.T * unit, orbit[f"spin{body}"].values @ matrix.T
        record |= {f"reference_mass{label}": mass, f"reference_position{label}": position[0].tolist()}
        record[f"reference_dimensionless_spin{label}"] = spin[0].tolist()
        for quantity, values in (
            ("ChristodoulouMass", mass + 0 * t),
            ("CoordCenterInertial", position),
            ("chiInertial", spin),
        ):
            tables[f"Ah{horizon}.dir/{quantity}.dat"] = np.column_stack([t, values])
    (folder / f"{prefix}metadata.json").write_text(json.dumps(record))
    if horizons:
        with h5py.File(folder / f"{prefix}Horizons.h5", "w") as file:
            file.update(tables)
    return folder


def rewrite(path, name, change):
    """Replace a dataset by `change` of it, leaving any dataset that is hard-linked to it as it was."""
    with h5py.File(path, "r+") as file:
        values = change(file[name][()])
        del file[name]
        file[name] = values


def chirp(count=1500, mass_ratio=1.0):
    """Times, amplitude and phase of a toy (2,2) mode with the right size: an inspiral, a peak at 0 and a ringdown."""
    t = np.linspace(-1500, 120, count)
    omega = 0.27 * (1 + np.logaddexp(0, -t / 10) * 2.2) ** (-3 / 8)
    phase = -2 * np.append(0, np.cumsum(np.diff(t) * (omega[1:] + omega[:-1]) / 2))
    eta = mass_ratio / (1 + mass_ratio) ** 2
    return t, 5.6 * eta * omega ** (2 / 3) / np.sqrt(1 + np.exp(t / 6)), phase


def arrays_of(simulation, lmax=4):
    """A run as bare arrays: its times, and its modes up to `lmax`."""
    return simulation.t, {index: mode.h for index, mode in simulation.modes.items() if index[0] <= lmax}


def prepared(source, metadata=None, **settings):
    return prepare(nrcompress.read(source, metadata=metadata), ConvertSettings(**settings))


def noted(result, text):
    return any(text in note for note in result.notes)


def phenom(mass_ratio, spins, omega, step=1.0, lmax=4):
    """IMRPhenomTPHM from M Omega, with all modes up to `lmax`; times are in M from its peak."""
    mass, first = 60.0, mass_ratio / (1 + mass_ratio)
    binary = (first * mass * lal.MSUN_SI, (1 - first) * mass * lal.MSUN_SI, *np.ravel(spins))
    start = omega / (np.pi * mass * lal.MTSUN_SI)
    sampling = (step * mass * lal.MTSUN_SI, start, start)
    linked = lalsimulation.SimIMRPhenomTPHM_ChooseTDModes(*binary, mass * lal.MRSUN_SI, *sampling, None)
    modes = {index: h[2:] for index, h in modes_of(linked).items() if index[0] <= lmax}  # the first sample is off
    t = float(linked.mode.epoch) / (mass * lal.MTSUN_SI) + step * (2 + np.arange(len(modes[2, 2])))
    columns = np.array(
        [s.data.data for s in lalsimulation.SimIMRPhenomTPHM_EvolveOrbit(*binary, *sampling, 0.0, None)]
    ).T[2:]
    spin1, spin2, lnhat, _ = np.split(columns[:, 1:], 4, axis=1)
    return t, modes, {"Omega": columns[:, 0] ** 3, "spin1": spin1, "spin2": spin2, "lnhat": lnhat}


def turned(modes, rotation):
    """Modes after the system has been turned by a SciPy rotation."""
    lmax = max(modes)[0]
    turn = ModeRotation(np.roll(rotation.as_quat(), 1), lmax)
    rows = {l: turn(np.array([modes[l, m] for m in range(-l, l + 1)])) for l in range(2, lmax + 1)}
    return {(l, m): rows[l][l + m] for l, m in modes}
