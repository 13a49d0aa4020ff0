"""A file and a view of it as the arguments of PyCBC, LAL and bilby."""

import math
from dataclasses import replace
from typing import Any

from .._base.errors import InputError
from .stored import StoredWaveform
from .strain import View


def pycbc_arguments(stored: StoredWaveform, view: View) -> dict[str, Any]:
    if stored.profile != "lal" or stored.path is None:
        raise InputError(f"{stored.path} is an archive file, which LAL cannot read; `convert` makes one that it can")
    stored.frames.start_time(view.total_mass, view.f_lower)
    masses, spins = stored.frames.masses(view.total_mass), stored.frames.spins(view.total_mass, view.f_ref)
    return {
        "approximant": "NR_hdf5",
        "numrel_data": str(stored.path.absolute()),
        **{f"mass{body}": mass for body, mass in zip("12", masses, strict=True)},
        **{f"spin{b}{a}": float(spins[i, j]) for i, b in enumerate("12") for j, a in enumerate("xyz")},
        "f_lower": stored.frames.start_frequency / view.total_mass if view.f_lower is None else float(view.f_lower),
        "f_ref": float(view.f_ref or 0.0),
    }


def lal_arguments(stored: StoredWaveform, view: View) -> dict[str, Any]:
    import lal
    import lalsimulation

    given = pycbc_arguments(stored, view)
    options = lal.CreateDict()
    lalsimulation.SimInspiralWaveformParamsInsertNumRelData(options, given["numrel_data"])
    if view.modes is not None:
        array = lalsimulation.SimInspiralCreateModeArray()
        for l, m in stored.chosen(view.modes):
            lalsimulation.SimInspiralModeArrayActivateMode(array, l, m)
        lalsimulation.SimInspiralWaveformParamsInsertModeArray(options, array)
    return {
        **{f"m{body}": given[f"mass{body}"] * lal.MSUN_SI for body in "12"},
        **{f"s{body}{axis}": given[f"spin{body}{axis}"] for body in "12" for axis in "xyz"},
        "distance": view.distance * 1e6 * lal.PC_SI,
        "inclination": float(view.inclination),
        "phiRef": float(view.phi_ref),
        "longAscNodes": 0.0,
        "eccentricity": 0.0,
        "meanPerAno": 0.0,
        "deltaT": 1 / view.sample_rate,
        "f_min": given["f_lower"],
        "f_ref": given["f_ref"],
        "params": options,
        "approximant": lalsimulation.NR_hdf5,
    }


def bilby_arguments(stored: StoredWaveform, view: View) -> dict[str, Any]:
    import lalsimulation

    f_lower = view.f_lower or stored.frames.start_frequency / view.total_mass
    given = pycbc_arguments(stored, replace(view, f_lower=f_lower, f_ref=view.f_ref or f_lower))
    spins = [given[f"spin{body}{axis}"] for body in "12" for axis in "xyz"]
    angles = lalsimulation.SimInspiralTransformPrecessingWvf2PE(
        view.inclination, *spins, given["mass1"], given["mass2"], given["f_ref"], view.phi_ref
    )
    names = ("theta_jn", "phi_jl", "tilt_1", "tilt_2", "phi_12", "a_1", "a_2")
    parameters = {name: 0.0 if math.isnan(value) else value for name, value in zip(names, angles, strict=True)}
    parameters |= {"mass_1": given["mass1"], "mass_2": given["mass2"], "luminosity_distance": view.distance}
    return {
        "parameters": parameters | {"phase": view.phi_ref},
        "waveform_arguments": {
            "waveform_approximant": "NR_hdf5",
            "numerical_relativity_file": given["numrel_data"],
            "minimum_frequency": given["f_lower"],
            "reference_frequency": given["f_ref"],
        },
    }
