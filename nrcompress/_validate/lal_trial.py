"""Run as a program: have LAL generate a file's waveform, and print what went wrong, or null, as JSON."""

import json
import sys

import h5py
import lal
import lalsimulation
import numpy as np

_MASS = 60.0  # solar masses; the mass only scales the strain
_STEPS = 999.5  # over the whole span; with a whole number, LAL can round its last sample to just past the end


def trial(path: str) -> str | None:
    """What goes wrong when LAL generates the waveform, in words; None if nothing does."""
    with h5py.File(path) as file:
        eta = float(file.attrs["eta"])
        f_start = float(file.attrs["f_lower_at_1MSUN"]) / _MASS
        f_end = float(file["Omega-vs-time/Y"][-1]) / (np.pi * lal.MTSUN_SI * _MASS)
        step = np.ptp(file["amp_l2_m2/X"][()]) * _MASS * lal.MTSUN_SI / _STEPS

    # From the start, without and with a reference frequency; and from later, for which LAL reads the orbit's series.
    f_middle = np.sqrt(f_start * f_end)
    for f_lower, f_ref in ((f_start, 0.0), (f_start, f_start), (f_middle, f_middle)):
        where = f"from {f_lower:.4g} Hz at {_MASS:g} solar masses"
        try:
            amplitude = _strain_amplitude(path, eta, step, f_lower, f_ref)
        except RuntimeError as error:
            return f"it refuses {where} ({error})"
        if not (np.isfinite(amplitude).all() and amplitude.any()):
            return f"it gives only zeros, or NaN, {where}"
    return None


def _strain_amplitude(path: str, eta: float, step: float, f_lower: float, f_ref: float) -> np.ndarray:
    """|h+ - i hx| as LAL generates it, every `step` seconds. The frequencies are in Hz."""
    heavier_share = (1 + np.sqrt(max(1 - 4 * eta, 0))) / 2
    mass1 = heavier_share * _MASS * lal.MSUN_SI
    mass2 = (1 - heavier_share) * _MASS * lal.MSUN_SI
    spins = lalsimulation.SimInspiralNRWaveformGetSpinsFromHDF5File(f_ref, _MASS, path)
    options = lal.CreateDict()
    lalsimulation.SimInspiralWaveformParamsInsertNumRelData(options, path)

    plus, cross = lalsimulation.SimInspiralChooseTDWaveform(
        mass1,
        mass2,
        *spins,
        1e6 * lal.PC_SI,  # distance
        1.1,  # inclination
        0.4,  # reference phase
        0,  # longitude of the ascending node
        0,  # eccentricity
        0,  # mean anomaly
        step,
        f_lower,
        f_ref,
        options,
        lalsimulation.NR_hdf5,
    )
    return np.hypot(plus.data.data, cross.data.data)


if __name__ == "__main__":
    print(json.dumps(trial(sys.argv[1])))
