"""What a detector should see of a run, from the source's modes with SciPy, LAL's harmonics and PyCBC's detectors."""

from dataclasses import dataclass, replace
from pathlib import Path

import lal
import numpy as np
from pycbc.detector import Detector
from pycbc.psd import aLIGOZeroDetHighPower
from scipy.interpolate import CubicSpline
from scipy.special import expit

import nrcompress

from .. import population

START = 1_400_000_000
F_LOW = 20.0
_RISE = 900.0  # M, over which the reference is switched on; at 150 solar masses its m = 4 is then below 17 Hz


@dataclass(frozen=True)
class Run:
    """A run that starts with body 1 on the x axis and the orbit about z, as LAL's source frame has it."""

    file: Path
    t: np.ndarray
    modes: dict


def surrogate_run(seed, folder, **settings):
    truth = population.from_surrogate(*population.surrogate_binary(seed))

    # LAL's LNhat is along r x v. The surrogate's own axis is that of the waves, and differs by up to 0.02 rad.
    normal = np.cross(truth.nhat, np.gradient(truth.nhat, axis=0, edge_order=2))
    truth = population.from_x_axis(replace(truth, lnhat=normal / np.linalg.norm(normal, axis=1, keepdims=True)))
    file = nrcompress.convert(population.as_circular_run(truth), folder / f"run{seed}.h5", **settings).file

    # Where t = 0 lies between two samples is the one number that is taken from the file.
    first_time = nrcompress.load(file).span[0]
    assert abs(first_time + truth.peak) < 0.5
    return Run(file, truth.t + first_time, truth.modes)


def drawn_row(seed, total_mass):
    stream = np.random.default_rng([seed, int(total_mass)])
    azimuths = dict(zip(("ra", "coa_phase", "polarization"), stream.uniform(0, 2 * np.pi, 3), strict=True))
    angles = {"inclination": np.arccos(stream.uniform(-1, 1)), "dec": np.arcsin(stream.uniform(-1, 1))}
    return {"total_mass": float(total_mass), "distance": 1000.0, "tc": START + stream.uniform(), **azimuths, **angles}


def spectrum(run, row, detector, start, duration, rate):
    """The Fourier transform of the detector's strain, at the frequencies of data with these times.

    It is that of the time derivative, over 2 pi i f. So whatever value the run ends with makes no step.
    """
    harmonics = {
        (l, m): lal.SpinWeightedSphericalHarmonic(row["inclination"], np.pi / 2 - row["coa_phase"], -2, l, m)
        for l, m in run.modes
    }
    h = sum(harmonics[index] * mode for index, mode in run.modes.items())
    h *= row["total_mass"] * lal.MRSUN_SI / (row["distance"] * 1e6 * lal.PC_SI)
    x = np.clip((run.t - run.t[0]) / _RISE, 1e-9, 1 - 1e-9)
    h *= expit(1 / (1 - x) - 1 / x)

    site = Detector(detector)
    f_plus, f_cross = site.antenna_pattern(row["ra"], row["dec"], row["polarization"], row["tc"])
    arrival = row["tc"] - start + site.time_delay_from_earth_center(row["ra"], row["dec"], row["tc"])
    seconds = arrival + run.t * row["total_mass"] * lal.MTSUN_SI
    derivative = CubicSpline(seconds, f_plus * h.real - f_cross * h.imag, extrapolate=False).derivative()

    fine_rate = 4 * rate
    samples = np.nan_to_num(derivative(np.arange(round(duration * fine_rate)) / fine_rate))
    assert 0 < seconds[0] < seconds[-1] < duration
    f = np.fft.rfftfreq(round(duration * rate), 1 / rate)
    return np.fft.rfft(samples)[: len(f)] / fine_rate / (2j * np.pi * np.maximum(f, f[1]))


def whitened(transform, duration):
    """Its norm is the signal-to-noise ratio in Advanced LIGO."""
    power = aLIGOZeroDetHighPower(len(transform), 1 / duration, F_LOW).numpy()
    in_band = power > 0
    return transform[in_band] * np.sqrt(4 / duration / power[in_band])


def mismatch(run, row, data, detector="H1"):
    """Of PyCBC's time series with the run. Nothing is maximised."""
    duration, rate = data.duration, data.sample_rate
    expected = whitened(spectrum(run, row, detector, float(data.start_time), duration, rate), duration)
    found = whitened(np.fft.rfft(data.numpy()) / rate, duration)
    return 1 - np.vdot(expected, found).real / (np.linalg.norm(expected) * np.linalg.norm(found))
