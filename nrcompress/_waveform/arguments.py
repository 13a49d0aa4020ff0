"""A file and an observation of it as the arguments of PyCBC and LAL."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .._base.errors import InputError
from .._base.rotation import unit
from .._io.packs import member_of
from .stored import StoredWaveform
from .strain import Observation, line_of_sight

SPIN_NAMES = ("spin1x", "spin1y", "spin1z", "spin2x", "spin2y", "spin2z")
"""PyCBC's names for the components of `Frames.spins`, row by row."""

_PYCBC_NAMES = {"phi_ref": "coa_phase", "modes": "mode_array", "sample_rate": "delta_t"}

_ON_THE_POLE = 5e-6  # radians from the modes' -z axis, within which LAL's rounding may refuse a line of sight
_POLE_SHIFT = 1e-5  # radians; twice that, so that the shift cannot end within it


def pycbc_arguments(stored: StoredWaveform, observation: Observation, approximant: str = "NR_hdf5") -> dict[str, Any]:
    """The file, its masses and spins, and the frequencies, by PyCBC's names. The angles and distance are left out."""
    approximant_reads_it = stored.profile == "lal" or approximant == "NRCompress"
    if not approximant_reads_it or stored.path is None:
        kind = "an archive" if stored.profile == "archive" else "a compact"
        raise InputError(
            f"{stored.path} is {kind} file, which LAL cannot read; `convert` makes one that it can, "
            "and PyCBC reads it with the approximant NRCompress"
        )
    if approximant != "NRCompress" and member_of(stored.path):
        raise InputError(
            f"{stored.path} is in a pack, which LAL cannot open; `catalog` and `inject --bundle` take files out of it, "
            "and PyCBC reads it with the approximant NRCompress"
        )

    frames = stored.frames
    total_mass = observation.total_mass
    frames.start_time(total_mass, observation.f_lower)  # refuses a start that the file does not cover
    mass1, mass2 = frames.masses(total_mass)
    spin_components = frames.spins(total_mass, observation.f_ref).ravel().tolist()
    if observation.f_lower is None:
        f_lower = frames.start_frequency / total_mass
    else:
        f_lower = float(observation.f_lower)

    return {
        "approximant": approximant,
        "numrel_data": str(stored.path.absolute()),
        "mass1": mass1,
        "mass2": mass2,
        **dict(zip(SPIN_NAMES, spin_components, strict=True)),
        "f_lower": f_lower,
        "f_ref": float(observation.f_ref or 0.0),
    }


def for_pycbc(stored: StoredWaveform, observation: Observation, others: Mapping[str, Any]) -> dict[str, Any]:
    """`pycbc_arguments` together with the user's `others`, of which those with the names of `strain` are translated."""
    is_in_pack = stored.path is not None and member_of(stored.path) is not None
    default_approximant = "NRCompress" if stored.profile == "compact" or is_in_pack else "NR_hdf5"
    from_file = pycbc_arguments(stored, observation, others.get("approximant", default_approximant))

    from_user = dict(others)
    for name, pycbc_name in _PYCBC_NAMES.items():
        value = from_user.pop(name, None)
        if value is None:
            continue
        if from_user.get(pycbc_name) is not None:
            raise InputError(f"give only one of {name} and {pycbc_name}, which is PyCBC's name for it")
        if name == "modes":
            value = list(stored.chosen(value))
        elif name == "sample_rate":
            value = 1 / replace(observation, sample_rate=value).rate
        from_user[pycbc_name] = value
    return from_file | from_user


def lal_arguments(stored: StoredWaveform, observation: Observation) -> dict[str, Any]:
    """The arguments of `SimInspiralChooseTDWaveform`, in its order and in SI units."""
    import lal
    import lalsimulation

    pycbc = pycbc_arguments(stored, observation)
    options = _lal_options(stored, observation, pycbc["numrel_data"])
    return {
        "m1": pycbc["mass1"] * lal.MSUN_SI,
        "m2": pycbc["mass2"] * lal.MSUN_SI,
        "s1x": pycbc["spin1x"],
        "s1y": pycbc["spin1y"],
        "s1z": pycbc["spin1z"],
        "s2x": pycbc["spin2x"],
        "s2y": pycbc["spin2y"],
        "s2z": pycbc["spin2z"],
        "distance": observation.distance * 1e6 * lal.PC_SI,
        "inclination": _inclination_off_the_pole(stored, observation),
        "phiRef": float(observation.phi_ref),
        "longAscNodes": float(observation.long_asc_nodes),
        "eccentricity": 0.0,
        "meanPerAno": 0.0,
        "deltaT": 1 / observation.rate,
        "f_min": pycbc["f_lower"],
        "f_ref": pycbc["f_ref"],
        "params": options,
        "approximant": lalsimulation.NR_hdf5,
    }


def _lal_options(stored: StoredWaveform, observation: Observation, path: str) -> Any:
    """LAL's dictionary with the file's path and, if the observation chooses modes, with those."""
    import lal
    import lalsimulation

    options = lal.CreateDict()
    lalsimulation.SimInspiralWaveformParamsInsertNumRelData(options, path)
    if observation.modes is not None:
        mode_array = lalsimulation.SimInspiralCreateModeArray()
        for l, m in stored.chosen(observation.modes):
            lalsimulation.SimInspiralModeArrayActivateMode(mode_array, l, m)
        lalsimulation.SimInspiralWaveformParamsInsertModeArray(options, mode_array)
    return options


def _inclination_off_the_pole(stored: StoredWaveform, observation: Observation) -> float:
    """The inclination, lowered slightly if the line of sight is along the modes' -z axis, which LAL may refuse."""
    reference_time = stored.frames.reference_time(observation.total_mass, observation.f_ref)
    vectors = stored.frames.vectors_at(reference_time)
    nhat = unit(vectors.nhat[0])
    lnhat = unit(vectors.lnhat[0])
    x, y, z = line_of_sight(nhat, lnhat, observation.inclination, observation.phi_ref)

    inclination = float(observation.inclination)
    if z < 0 and math.hypot(x, y) < _ON_THE_POLE:
        return inclination - _POLE_SHIFT
    return inclination
