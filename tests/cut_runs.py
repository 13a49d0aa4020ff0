"""The test with a true answer: hybridize a run's last part back to its start, and compare with the rest."""

import numpy as np

from nrcompress._base.units import wave_frequency
from nrcompress._measure.plane import principal_axis
from nrcompress._prepare.steps import prepare
from nrcompress._settings.convert import ConvertSettings
from nrcompress._settings.hybridize import HybridSettings
from nrcompress._simulation.mode import Multipoles


def cut_and_rebuilt(source, keep, approximant="auto", **settings):
    """The whole run, the hybrid of its last `keep` M (or that share of it), and times that only the inspiral covers."""
    whole = prepare(source, ConvertSettings())
    start = -keep if keep > 1 else keep * whole.t[0]
    lowest = wave_frequency(1.0, 0.95 * whole.orbit.omega.values[0])
    hybrid = prepare(
        source,
        ConvertSettings(reference_time=start + whole.origin - source.origin),
        HybridSettings(total_mass=1.0, f_start=lowest, approximant=approximant, **settings),
    )
    return whole, hybrid, np.linspace(whole.t[0] + min(200, -0.1 * whole.t[0]), start, 3000)


def errors_of(whole, hybrid, t):
    """The largest error of the (2,2) phase, the mean one of some amplitudes, and the relative one of all l = 2."""
    pairs = {
        i: [one.modes[i].curve()(t) for one in (hybrid, whole)]
        for i in whole.modes
        if i[0] == 2 or i in ((3, 2), (4, 4), (6, 6))
    }
    ours, true = np.array([pair for (l, _), pair in pairs.items() if l == 2]).transpose(1, 0, 2)
    errors = {i: np.abs(np.abs(a) - np.abs(b)).mean() / np.abs(b).mean() for i, (a, b) in pairs.items() if i[1] >= 2}
    phase = np.abs(np.unwrap(np.angle(pairs[2, 2][0] / pairs[2, 2][1]))).max()
    return errors | {"phase": phase, "l = 2": np.linalg.norm(ours - true) / np.linalg.norm(true)}


def mismatch_and_bar(source, keep):
    """The mismatch of a hybrid with the whole run by PyCBC, at the worst of four lines of sight; and its error bar.

    The total mass is that at which the whole run begins just below 20 Hz.
    """
    import lal
    from pycbc.filter import optimized_match
    from pycbc.psd import aLIGOZeroDetHighPower
    from pycbc.types import TimeSeries
    from scipy.signal.windows import tukey

    whole = prepare(source, ConvertSettings())
    mass = whole.orbit.omega.values[0] / (np.pi * lal.MTSUN_SI * 19.5)
    hybrid = prepare(
        source,
        ConvertSettings(reference_time=whole.origin - source.origin - keep),
        HybridSettings(total_mass=mass, f_start=19.5),
    )
    rate, size = 4096, 2**16
    t = np.arange(max(whole.t[0], hybrid.t[0]), 100, 1 / (rate * mass * lal.MTSUN_SI))
    window = np.where(t < t.mean(), tukey(len(t), 0.1), 1)
    modes = [np.array([one.modes[index].curve()(t) for index in whole.modes]) for one in (whole, hybrid)]
    psd = aLIGOZeroDetHighPower(size // 2 + 1, rate / size, 10)
    mismatches = []
    for view in ((0.2, 1.0), (0.9, 3.0), (1.6, 5.0), (2.5, 2.0)):
        harmonics = np.array([lal.SpinWeightedSphericalHarmonic(*view, -2, *index) for index in whole.modes])
        pair = [TimeSeries(np.pad((harmonics @ h).real * window, (0, size - len(t))), 1 / rate) for h in modes]
        mismatches.append(1 - optimized_match(*pair, psd, 20, 1500)[0])
    return max(mismatches), max(other.strain_mismatch for other in hybrid.record.hybrid.alternatives)


def precession_errors(whole, hybrid, t):
    """The relative errors of each l, the largest of the plane and of the (2,2) phase, and the error bar."""
    ours, true = ({l: Multipoles(one.modes)(l, t[::4]) for l in (2, 3, 4)} for one in (hybrid, whole))
    errors = {f"l = {l}": np.linalg.norm(ours[l] - true[l]) / np.linalg.norm(true[l]) for l in ours}
    planes = [principal_axis(one[2], whole.binary.axis) for one in (ours, true)]
    return errors | {
        "plane": np.linalg.norm(planes[0] - planes[1], axis=1).max(),
        "phase": np.abs(np.unwrap(np.angle(ours[2][4] / true[2][4]))).max(),
        "error bar": max(one.phase for one in hybrid.record.hybrid.alternatives),
    }
