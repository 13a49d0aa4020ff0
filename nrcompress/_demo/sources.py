"""Sources for the tutorials, laid out as a simulation's would be. They are a model's waveforms."""

import io
from collections.abc import Mapping
from pathlib import Path

import h5py
import numpy as np

from .._base.arrays import Array, Floats
from .._base.taper import rise
from .._io.files import make_folder, write_file
from .._models.demo_binary import model_simulation
from .._simulation.simulation import Simulation
from .._spline.bspline import BSpline

# The Einstein Toolkit run.
_ALIGNED_SPINS = (0.0, 0.0, 0.3, 0.0, 0.0, -0.1)  # x, y and z of the first body, then of the second
_EXTRACTION_RADII = (100.0, 140.0, 200.0, 300.0)  # M, in isotropic coordinates
_TIME_STEP = 0.5  # M
_SWITCH_ON_DURATION = 60.0  # M, over which Psi4 rises from zero when the wave arrives
_PSI4_LMAX = 4


def write_sources(folder: Path, precessing: Simulation, *, force: bool) -> tuple[Path, ...]:
    """Write the precessing binary as modes with metadata, and one with aligned spins as an Einstein Toolkit run.

    Returns the paths of the modes, of their metadata and of the run's folder.
    """
    aligned = model_simulation(spins=_ALIGNED_SPINS)
    modes = {f"h_l{l}_m{m}": mode.h for (l, m), mode in precessing.modes.items()}
    contents = {
        "modes.h5": _hdf5_bytes({"t": precessing.t} | modes),
        "metadata.toml": _metadata_toml(precessing).encode(),
        "psi4/mp_psi4.h5": _hdf5_bytes(_psi4_tables(aligned)),
        "psi4/run.par": _parameter_file(aligned).encode(),
    }
    make_folder(folder / "psi4")
    for name, content in contents.items():
        path = folder / name
        # A file that exists may have been edited by the user, so it is kept.
        if force or not path.exists():
            write_file(path, content, force=force)
    return folder / "modes.h5", folder / "metadata.toml", folder / "psi4"


def _hdf5_bytes(arrays: Mapping[str, Array]) -> bytes:
    """The content of an HDF5 file with a dataset for each array. It has no time stamps, so it is reproducible."""
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        for name, values in arrays.items():
            file.create_dataset(name, data=values, track_times=False)
    return buffer.getvalue()


def _metadata_toml(simulation: Simulation) -> str:
    """The text of a file for --metadata, with the simulation's binary at its start."""
    binary = simulation.binary
    lines = [
        'name = "IMRPhenomTPHM, a model and not NR"',
        f"mass_ratio = {binary.mass1 / binary.mass2:.6g}",
        "eccentricity = 0",
        f"reference_time = {simulation.start:.6f}",
    ]
    vectors = {"spin1": binary.spin1, "spin2": binary.spin2, "nhat": binary.nhat, "lnhat": binary.lnhat}
    for name, vector in vectors.items():
        components = np.round(np.asarray(vector), 6).tolist()
        lines.append(f"{name} = {components}")
    return "\n".join(lines) + "\n"


def _psi4_tables(simulation: Simulation) -> dict[str, Array]:
    """Psi4 as a run would record it: for each mode and extraction radius, columns of time, real and imaginary part.

    The run's time is in M, and is zero at the simulation's start.
    """
    duration = simulation.t[-1] - simulation.start
    t = np.arange(0, duration + _EXTRACTION_RADII[-1], _TIME_STEP)

    tables = {}
    for (l, m), mode in simulation.modes.items():
        if l > _PSI4_LMAX:
            continue
        strain = mode.curve().values
        for radius in _EXTRACTION_RADII:
            # The areal radius, and the time less the tortoise coordinate, around a black hole of mass 1.
            areal_radius = radius * (1 + 0.5 / radius) ** 2
            retarded_time = t - areal_radius - 2 * np.log(areal_radius / 2 - 1)

            simulation_time = simulation.start + retarded_time.clip(0, duration)
            psi4 = _psi4_at_finite_radius(strain, l, areal_radius, simulation_time)

            # Psi4 is zero before the wave arrives, rises smoothly, and is zero again after the simulation's end.
            switch_on = rise(retarded_time, 0, _SWITCH_ON_DURATION)
            psi4 *= np.where(retarded_time <= duration, switch_on, 0.0)
            tables[f"l{l}_m{m}_r{radius:.2f}"] = np.column_stack([t, psi4.real, psi4.imag])
    return tables


def _psi4_at_finite_radius(strain: BSpline, l: int, areal_radius: float, t: Floats) -> Array:
    """One complex mode of Psi4 at the areal radius R, at retarded times in M, from its strain h at infinity.

    It has the terms to 1 / R^2 that Teukolsky's equation gives around a black hole of mass 1:

        (R - 2) Psi4 = h'' + [(l - 1)(l + 2) / (2 R) + 3 / (2 R^2)] h' + (l - 1) l (l + 1)(l + 2) / (8 R^2) h
    """
    news = strain.derivative()
    psi4_at_infinity = news.derivative()

    eigenvalue = (l - 1) * (l + 2)  # of the spin-weighted harmonic; adding 2 gives l (l + 1)
    news_coefficient = eigenvalue / (2 * areal_radius) + 1.5 / areal_radius**2
    strain_coefficient = eigenvalue * (eigenvalue + 2) / (8 * areal_radius**2)
    return (psi4_at_infinity(t) + news_coefficient * news(t) + strain_coefficient * strain(t)) / (areal_radius - 2)


def _parameter_file(simulation: Simulation) -> str:
    """The text of a .par file with TwoPunctures' settings, for a Newtonian circular orbit at the first frequency."""
    binary = simulation.binary
    omega = float(simulation.orbit["Omega"].values[0])
    separation = omega ** (-2 / 3)  # Kepler's third law
    momentum = binary.eta / separation**0.5  # the reduced mass times the relative velocity

    lines = [
        "give_bare_mass = no",
        f"par_b = {separation / 2:.4f}",
        *_puncture_lines("plus", binary.mass1, binary.spin1[2], momentum),
        *_puncture_lines("minus", binary.mass2, binary.spin2[2], -momentum),
    ]
    return "# IMRPhenomTPHM, a model and not NR\n" + "".join(f"TwoPunctures::{line}\n" for line in lines)


def _puncture_lines(side: str, mass: float, chi_z: float, momentum_y: float) -> list[str]:
    """TwoPunctures' settings for the body on the "plus" or "minus" side, whose spin is S_z = mass^2 chi_z."""
    return [
        f"target_M_{side} = {mass:.8f}",
        f"par_S_{side}[2] = {mass**2 * chi_z:.8f}",
        f"par_P_{side}[1] = {momentum_y:.8f}",
    ]
