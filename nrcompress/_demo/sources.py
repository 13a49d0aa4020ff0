"""Sources for the tutorials, laid out as a simulation's would be. They are a model's waveforms."""

import io
from collections.abc import Mapping
from pathlib import Path

import h5py
import numpy as np

from .._base.arrays import Array
from .._base.taper import rise
from .._io.files import make_folder, write_file
from .._models.demo_binary import model_simulation
from .._simulation.simulation import Simulation

_ALIGNED = (0.0, 0.0, 0.3, 0.0, 0.0, -0.1)
_RADII = (100.0, 140.0, 200.0, 300.0)
_STEP = 0.5  # M
_SWITCH_ON = 60.0  # M
_LMAX = 4


def write_sources(folder: Path, precessing: Simulation, *, force: bool) -> tuple[Path, ...]:
    """The precessing binary as modes with metadata, and one with aligned spins as an Einstein Toolkit run."""
    aligned = model_simulation(spins=_ALIGNED)
    modes = {f"h_l{l}_m{m}": mode.h for (l, m), mode in precessing.modes.items()}
    contents = {
        "modes.h5": _hdf5({"t": precessing.t} | modes),
        "metadata.toml": _metadata(precessing).encode(),
        "psi4/mp_psi4.h5": _hdf5(_psi4(aligned)),
        "psi4/run.par": _parameter_file(aligned).encode(),
    }
    make_folder(folder / "psi4")
    for name, content in contents.items():
        if force or not (folder / name).exists():  # one that is there may have been edited
            write_file(folder / name, content, force=force)
    return folder / "modes.h5", folder / "metadata.toml", folder / "psi4"


def _hdf5(arrays: Mapping[str, Array]) -> bytes:
    with h5py.File(buffer := io.BytesIO(), "w") as file:
        for name, values in arrays.items():
            file.create_dataset(name, data=values, track_times=False)
    return buffer.getvalue()


def _metadata(simulation: Simulation) -> str:
    binary = simulation.binary
    vectors = {"spin1": binary.spin1, "spin2": binary.spin2, "nhat": binary.nhat, "lnhat": binary.lnhat}
    lines = [
        'name = "IMRPhenomTPHM, a model and not NR"',
        f"mass_ratio = {binary.mass1 / binary.mass2:.6g}",
        "eccentricity = 0",
        f"reference_time = {simulation.start:.6f}",
        *(f"{name} = {np.round(np.asarray(vector), 6).tolist()}" for name, vector in vectors.items()),
    ]
    return "\n".join(lines) + "\n"


def _psi4(simulation: Simulation) -> dict[str, Array]:
    """At each radius, with the terms to 1 / r^2 that Teukolsky's equation gives around a black hole of mass 1."""
    tables, length = {}, simulation.t[-1] - simulation.start
    t = np.arange(0, length + _RADII[-1], _STEP)
    for (l, m), mode in simulation.modes.items():
        h = mode.curve().values
        news = h.derivative()
        for radius in _RADII if l <= _LMAX else ():
            areal, spin = radius * (1 + 0.5 / radius) ** 2, (l - 1) * (l + 2)
            u = t - areal - 2 * np.log(areal / 2 - 1)
            at = simulation.start + u.clip(0, length)
            first, second = spin / (2 * areal) + 1.5 / areal**2, spin * (spin + 2) / (8 * areal**2)
            psi4 = (news.derivative()(at) + first * news(at) + second * h(at)) / (areal - 2)
            psi4 *= rise(u, 0, _SWITCH_ON) * (u <= length)
            tables[f"l{l}_m{m}_r{radius:.2f}"] = np.column_stack([t, psi4.real, psi4.imag])
    return tables


def _parameter_file(simulation: Simulation) -> str:
    """TwoPunctures' settings for a Newtonian circular orbit at the first frequency."""
    binary, separation = simulation.binary, float(simulation.orbit["Omega"].values[0]) ** (-2 / 3)
    lines = ["give_bare_mass = no", f"par_b = {separation / 2:.4f}"]
    for side, sign, mass, spin in (("plus", 1, binary.mass1, binary.spin1), ("minus", -1, binary.mass2, binary.spin2)):
        lines.append(f"target_M_{side} = {mass:.8f}")
        lines.append(f"par_S_{side}[2] = {mass**2 * spin[2]:.8f}")
        lines.append(f"par_P_{side}[1] = {sign * binary.eta / separation**0.5:.8f}")
    return "# IMRPhenomTPHM, a model and not NR\n" + "".join(f"TwoPunctures::{line}\n" for line in lines)
