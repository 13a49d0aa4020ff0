"""A client's masses and spins must be those of the file, within what LAL's `NR_hdf5` allows."""

from collections.abc import Mapping

from .._base.errors import InputError
from .._waveform.arguments import SPIN_NAMES
from .._waveform.stored import StoredWaveform

_AGREEMENT = 1e-3  # by which eta and each spin component may differ from the file's, as in LAL


def check_mass_ratio(stored: StoredWaveform, mass1: float, mass2: float) -> None:
    """Raise InputError unless the masses have the file's symmetric mass ratio."""
    eta = mass1 * mass2 / (mass1 + mass2) ** 2
    if not abs(eta - stored.frames.eta) <= _AGREEMENT:
        raise InputError(f"the masses have eta = {eta:.5g}, but {stored.path} has {stored.frames.eta:.5g}")


def check_spins(stored: StoredWaveform, parameters: Mapping[str, float], total_mass: float, f_ref: float) -> None:
    """Raise InputError unless the spins among the parameters are the file's at `f_ref`."""
    file_components = stored.frames.spins(total_mass, f_ref).ravel()
    for name, in_file in zip(SPIN_NAMES, file_components, strict=True):
        given = parameters[name]
        if not abs(given - in_file) <= _AGREEMENT:
            raise InputError(f"{name} is {given:.6g}, but {stored.path} has {in_file:.6g} at this f_ref")
