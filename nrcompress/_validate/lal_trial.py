"""Run as a program: have LAL generate a file's waveform, and print what went wrong, or null, as JSON."""

import json
import sys

import h5py
import lal
import lalsimulation
import numpy as np

_MASS = 60.0


def trial(path: str) -> str | None:
    with h5py.File(path) as file:
        eta, start = float(file.attrs["eta"]), float(file.attrs["f_lower_at_1MSUN"]) / _MASS
        end = float(file["Omega-vs-time/Y"][-1]) / (np.pi * lal.MTSUN_SI * _MASS)
        # With a whole number of steps, LAL can round its last sample to just past the end.
        step = np.ptp(file["amp_l2_m2/X"][()]) * _MASS * lal.MTSUN_SI / 999.5
    first = (1 + np.sqrt(max(1 - 4 * eta, 0))) / 2
    masses = first * _MASS * lal.MSUN_SI, (1 - first) * _MASS * lal.MSUN_SI
    options = lal.CreateDict()
    lalsimulation.SimInspiralWaveformParamsInsertNumRelData(options, path)
    for f_lower, f_ref in ((start, 0.0), (start, start), (np.sqrt(start * end),) * 2):
        where = f"from {f_lower:.4g} Hz at {_MASS:g} solar masses"
        try:
            spins = lalsimulation.SimInspiralNRWaveformGetSpinsFromHDF5File(f_ref, _MASS, path)
            plus, cross = lalsimulation.SimInspiralChooseTDWaveform(
                *masses,
                *spins,
                1e6 * lal.PC_SI,
                1.1,
                0.4,
                0,
                0,
                0,
                step,
                f_lower,
                f_ref,
                options,
                lalsimulation.NR_hdf5,
            )
        except RuntimeError as error:
            return f"it refuses {where} ({error})"
        size = np.hypot(plus.data.data, cross.data.data)
        if not (np.isfinite(size).all() and size.any()):
            return f"it gives only zeros, or NaN, {where}"
    return None


if __name__ == "__main__":
    print(json.dumps(trial(sys.argv[1])))
