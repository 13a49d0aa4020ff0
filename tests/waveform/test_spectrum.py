"""`frequency_strain` against NumPy's transform of LAL's strain, begun far lower."""

import warnings

import lalsimulation
import numpy as np
import pytest
from scipy.signal.windows import tukey

import nrcompress
from nrcompress._models.noise import noise_weight
from nrcompress._settings.detectors import NoiseSettings


def transform(file, mass, delta_f, **options):
    """Long windows at both ends, the last after the final value has been held for a while."""
    plus, cross = lalsimulation.SimInspiralChooseTDWaveform(**file.lal_arguments(mass, sample_rate=8192, **options))
    h = np.array([plus.data.data, cross.data.data])
    count, size = h.shape[1], round(8192 / delta_f)
    h[:, : count // 3] *= tukey(2 * (count // 3), 1)[: count // 3]
    h = np.pad(h, ((0, 0), (0, size - count)), "edge")
    h[:, count:] *= tukey(2 * (size - count), 1)[size - count :]
    f = np.fft.rfftfreq(size, 1 / 8192)
    return (np.fft.rfft(h) / 8192 * np.exp(-2j * np.pi * f * float(plus.epoch)))[:, f <= 2048]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("inclination", [0.3, 1.5])
@pytest.mark.parametrize(
    ("which", "mass"),
    [
        ("long_file", 50),
        ("long_file", 150),
        ("file_2598", 120),
        ("file_2598", 300),
        ("eccentric_file", 400),
    ],
)
def test_it_is_right_from_25_hz(request, which, mass, inclination):
    file, options = nrcompress.load(request.getfixturevalue(which)), {"inclination": inclination, "phi_ref": 0.4}
    f, *ours = file.frequency_strain(mass, delta_f=1 / 2, f_lower=25, **options)
    weight = (f >= 25) * noise_weight(NoiseSettings())(f) ** 0.5
    for one, true in zip(ours, transform(file, mass, 1 / 256, **options)[:, ::128], strict=True):
        assert not one[f < 25].any()
        error = np.linalg.norm(weight * (one - true)) ** 2 / np.linalg.norm(weight * true) ** 2 / 2
        assert error < 1e-5


def test_memory_does_not_ring(file_2598):
    """The step at the end of LAL's strain falls as 1 / f, and would be a few percent of the peak here."""
    f, plus, _ = nrcompress.load(file_2598).frequency_strain(200, inclination=1.5, f_lower=25)
    assert 0 < np.abs(plus[(f > 410) & (f < 440)]).max() < 1e-4 * np.abs(plus).max()


def test_a_short_run_gets_one_warning_for_all_masses(model_file):
    file = nrcompress.load(model_file)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        for mass in (30, 60, 70, 300):
            file.frequency_strain(mass, f_lower=25)
    (warning,) = caught
    assert "starts too late to be complete from 25 Hz" in str(warning.message)
