"""The sky-averaged mismatch as a paper's author would compute it: a plain loop over LAL and PyCBC.

It shares no code with nrcompress. The run comes from LAL's NR_hdf5, and the model is generated anew for every trial.
"""

import h5py
import lal
import lalsimulation
import numpy as np
from pycbc.filter import matched_filter, overlap, sigma
from pycbc.psd import aLIGOZeroDetHighPower
from pycbc.types import TimeSeries
from scipy.optimize import minimize
from scipy.signal.windows import tukey

RATE = 2048
DURATION = 8
F_LOW = 20.0
DISTANCE = 1e9 * lal.PC_SI
PSD = aLIGOZeroDetHighPower(RATE * DURATION // 2 + 1, 1 / DURATION, 10.0)
BAND = {"psd": PSD, "low_frequency_cutoff": F_LOW, "high_frequency_cutoff": 1000.0}


def spectrum(series):
    """Of a LAL series, after a taper at the start. The end is held at its last value and faded out slowly."""
    samples = series.data.data[:: round(1 / (RATE * series.deltaT))]
    values = np.append(samples, np.full(RATE, series.data.data[-1]))[-RATE * DURATION :]
    values *= tukey(len(values), 0.6 * RATE / len(values))
    return TimeSeries(np.pad(values, (RATE * DURATION - len(values), 0)), 1 / RATE).to_frequencyseries()


def best_over_time_and_polarisation(signal, plus, cross):
    """The statistic of Harry and others (arXiv:1603.02444), for a signal of norm 1."""
    z_plus, z_cross = (matched_filter(h, signal, **BAND).numpy().real for h in (plus, cross))
    cosine = overlap(plus, cross, **BAND)
    squared = (z_plus**2 + z_cross**2 - 2 * cosine * z_plus * z_cross) / (1 - cosine**2)

    # Between samples, the two filters' outputs are interpolated, since they are band-limited.
    nearby = np.arange(-40, 41)
    rows = (squared.argmax() + nearby) % len(squared)
    distance = np.linspace(-1, 1, 201)[:, None] - nearby
    kernel = np.sinc(distance) * np.exp(-((distance / 8) ** 2))
    z_plus, z_cross = kernel @ z_plus[rows], kernel @ z_cross[rows]
    return np.sqrt(((z_plus**2 + z_cross**2 - 2 * cosine * z_plus * z_cross) / (1 - cosine**2)).max())


def plain_mismatch(path, model, total_mass, views, model_rate=RATE):
    """The weighted mean and the worst case, over as many inclinations, phases and polarisations as `views` has.

    The model is generated at `model_rate`, a multiple of `RATE`. The ringdown of IMRPhenomTPHM depends on that.
    """
    with h5py.File(path) as file:
        masses = np.array([file.attrs["mass1"], file.attrs["mass2"]])
        f_start = float(file.attrs["f_lower_at_1MSUN"]) / total_mass
    masses *= total_mass / masses.sum() * lal.MSUN_SI
    spins = np.reshape(lalsimulation.SimInspiralNRWaveformGetSpinsFromHDF5File(0, total_mass, str(path)), (2, 3))
    precesses = model != "IMRPhenomD" and np.hypot(*spins[:, :2].T).max() > 1e-3

    def run(inclination, phase):
        options = lal.CreateDict()
        lalsimulation.SimInspiralWaveformParamsInsertNumRelData(options, str(path))
        return lalsimulation.SimInspiralChooseTDWaveform(
            *masses, *spins.ravel(), DISTANCE, inclination, phase, 0, 0, 0, 1 / RATE, f_start, 0, options,
            lalsimulation.NR_hdf5,
        )  # fmt: skip

    def template(inclination, phase, rotation=0.0):
        in_plane = (spins[:, 0] + 1j * spins[:, 1]) * np.exp(1j * rotation) * precesses
        rotated = np.column_stack([in_plane.real, in_plane.imag, spins[:, 2]])
        polarisations = lalsimulation.SimInspiralTD(
            *masses, *rotated.ravel(), DISTANCE, inclination, phase, 0, 0, 0, 1 / model_rate, 0.9 * f_start, f_start,
            lal.CreateDict(), getattr(lalsimulation, model),
        )  # fmt: skip
        return [spectrum(h) for h in polarisations]

    def best_match(signal, inclination):
        def mismatch(angles):
            return 1 - best_over_time_and_polarisation(signal, *template(inclination, *angles))

        turn = np.linspace(0, 2 * np.pi, 8, endpoint=False)
        grid = [(phase, rotation) for phase in turn for rotation in turn] if precesses else turn[:, None]
        results = []
        for start in sorted(grid, key=mismatch)[: 3 if precesses else 2]:
            simplex = np.vstack([start, start + 0.3 * np.eye(len(start))])
            options = {"xatol": 0.02, "fatol": 1e-5, "initial_simplex": simplex}
            results.append(minimize(mismatch, start, method="Nelder-Mead", options=options).fun)
        return 1 - min(results)

    matches, weights = [], []
    for cosine, share in zip(*np.polynomial.legendre.leggauss(views[0]), strict=True):
        for phase in np.linspace(0, 2 * np.pi, views[1], endpoint=False):
            plus, cross = map(spectrum, run(np.arccos(cosine), phase))
            for angle in np.linspace(0, np.pi, views[2], endpoint=False):
                signal = np.cos(angle) * plus + np.sin(angle) * cross
                snr = sigma(signal, **BAND)
                matches.append(best_match(signal / snr, np.arccos(cosine)))
                weights.append(share * snr**3)
    return 1 - np.average(np.array(matches) ** 3, weights=weights) ** (1 / 3), 1 - min(matches)
