import itertools
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import lal
import lalsimulation
import numpy as np
import pytest

import nrcompress
from nrcompress import InputError
from nrcompress._base import units as _units
from tests.helpers import ROOT

from ..helpers import stored_mode, through_lal


def test_the_constants_are_lals():
    assert (_units.SOLAR_TIME, _units.SOLAR_LENGTH, _units.MEGAPARSEC) == (lal.MTSUN_SI, lal.MRSUN_SI, 1e6 * lal.PC_SI)


def test_a_mode_is_scipys_natural_cubics(model_file):
    stored = nrcompress.load(model_file)
    t = np.random.default_rng(0).uniform(*stored.span, (3, 50))
    np.testing.assert_allclose(stored.mode(3, -2, t), stored_mode(model_file, 3, -2, t), atol=1e-12)
    with pytest.raises(InputError, match="outside the span"):
        stored.mode(2, 2, stored.span[1] + 1)
    with pytest.raises(InputError, match=r"no mode \(6,0\)"):
        stored.mode(6, 0, 0)


@pytest.mark.parametrize("which", ["model_file", "file_2598"])
@pytest.mark.parametrize(
    "options",
    [
        {"inclination": 0.0, "phi_ref": 0.0},
        {"inclination": 1e-3, "phi_ref": 1.0},
        {"inclination": 1.1, "phi_ref": 0.4, "f_ref": 30.0},
        {"inclination": 2.5, "phi_ref": -2.0, "f_lower": 25.0, "f_ref": 19.0},
        {"inclination": np.pi / 2, "phi_ref": 5.0, "f_lower": 40.0, "f_ref": 40.0},
    ],
)
def test_strain_is_lals(request, which, options):
    path, mass = request.getfixturevalue(which), 73.0
    t, expected = through_lal(path, mass=mass, **options)
    ours = nrcompress.load(path).strain(mass, distance=mass * lal.MRSUN_SI / (1e6 * lal.PC_SI), **options)
    assert np.abs(ours.plus - 1j * ours.cross - expected).max() < 1e-9 * np.abs(expected).max()
    np.testing.assert_allclose(ours.t, t * mass * lal.MTSUN_SI, atol=1e-9, rtol=0)


def test_the_arguments_for_lal_and_pycbc_give_the_same_strain(model_file):
    from pycbc.waveform import get_td_waveform

    stored, modes = nrcompress.load(model_file), [(2, 2), (3, -1)]
    options = {"distance": 400.0, "inclination": 0.8, "f_lower": 22.0, "f_ref": 25.0}
    ours = stored.strain(70.0, phi_ref=0.3, modes=modes, **options)
    by_lal = lalsimulation.SimInspiralChooseTDWaveform(
        **stored.lal_arguments(70.0, phi_ref=0.3, modes=modes, **options)
    )
    by_pycbc = get_td_waveform(
        **stored.pycbc_arguments(70.0, coa_phase=0.3, delta_t=1 / 4096, mode_array=modes, **options)
    )
    for plus in (by_lal[0].data.data, by_pycbc[0].numpy()):
        assert np.abs(plus - ours.plus).max() < 1e-9 * np.abs(plus).max()


@pytest.mark.filterwarnings("ignore:.*taper reaches")
def test_the_arguments_for_bilby_turn_back_into_the_files_spins(model_file):
    stored = nrcompress.load(model_file)
    given = stored.bilby_arguments(80.0, inclination=0.8, phi_ref=0.3, f_lower=25.0)["parameters"]
    angles = [given[name] for name in ("theta_jn", "phi_jl", "tilt_1", "tilt_2", "phi_12", "a_1", "a_2")]
    masses = given["mass_1"] * lal.MSUN_SI, given["mass_2"] * lal.MSUN_SI
    back = lalsimulation.SimInspiralTransformPrecessingNewInitialConditions(*angles, *masses, 25.0, given["phase"])
    spins = lalsimulation.SimInspiralNRWaveformGetSpinsFromHDF5File(25.0, 80.0, str(model_file))
    np.testing.assert_allclose(back, [0.8, *spins], atol=1e-9)


def test_frequencies_that_the_run_does_not_cover_are_refused(model_file):
    stored = nrcompress.load(model_file)
    with pytest.raises(InputError, match=r"lowest total mass that works is 60"):
        stored.strain(40.0, f_lower=20.0)
    with pytest.raises(InputError, match="above the end of the orbit"):
        stored.strain(60.0, f_ref=900.0)


@pytest.mark.parametrize("which", ["model_file", "file_2598"])
def test_the_arguments_for_lal_work_along_the_axis(request, which):
    stored = nrcompress.load(request.getfixturevalue(which))
    for inclination, phi_ref, f_ref in itertools.product((np.pi, np.pi - 1e-8, -np.pi, 0), (0, 0.4, 2), (None, 30)):
        options = {"inclination": inclination, "phi_ref": phi_ref, "f_ref": f_ref, "sample_rate": 256}
        theirs = lalsimulation.SimInspiralChooseTDWaveform(**stored.lal_arguments(70, **options))[0].data.data
        assert np.abs(theirs - stored.strain(70, **options).plus).max() < 1e-4 * np.abs(theirs).max()


def test_a_loaded_file_serves_threads_and_processes(short, short_file):
    stored, masses = nrcompress.load(short_file), [60.0, 70.0, 80.0, 90.0]
    expected = [stored.strain(mass).plus for mass in masses]
    for pool in (ThreadPoolExecutor(4), ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))):
        with pool:
            for strain, plus in zip(pool.map(stored.strain, masses), expected, strict=True):
                np.testing.assert_array_equal(strain.plus, plus)
    for one in (nrcompress.load(ROOT / "tests/files/layout1-archive.h5"), stored):
        assert pickle.loads(pickle.dumps(one)).mode(2, 2, 0.0) == one.mode(2, 2, 0.0)
    assert pickle.loads(pickle.dumps(short)).modes[2, 2].h[9] == short.modes[2, 2].h[9]
