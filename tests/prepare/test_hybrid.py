import sys

import lal
import lalsimulation
import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

import nrcompress
from nrcompress import InputError
from nrcompress._base.rotation import ModeRotation, unit
from nrcompress._models.aligned import modes_of
from nrcompress._models.demo_binary import SPINS
from nrcompress._prepare.precession import evolve_spins
from nrcompress._prepare.steps import prepare
from nrcompress._settings.convert import ConvertSettings
from nrcompress._settings.hybridize import HybridSettings
from nrcompress._simulation.binary import Binary
from nrcompress._simulation.mode import Mode, on_shared_grids
from nrcompress._simulation.orbit import Orbit, Series
from nrcompress._simulation.simulation import Simulation

from ..helpers import attributes, lal_spins, stored_mode, through_lal


def long_pn_waveform(approximant):
    """Times, modes and orbit of a precessing inspiral, from LAL alone."""
    masses, step = (40 * lal.MSUN_SI, 20 * lal.MSUN_SI), 2 * 60 * lal.MTSUN_SI
    series = lalsimulation.SimInspiralSpinTaylorPNEvolveOrbit(
        step,
        *masses,
        7.0,
        90.0,
        *SPINS,
        0,
        0,
        1,
        1,
        0,
        0,
        0,
        0,
        1,
        1,
        -1,
        0,
        -1,
        0,
        getattr(lalsimulation, approximant),
    )
    wanted = lalsimulation.SimInspiralCreateModeArray()
    for l in (2, 3, 4):
        lalsimulation.SimInspiralModeArrayActivateAllModesAtL(wanted, l)
    arguments = (*series[:2], *series[8:], *series[2:8], *masses, 60 * lal.MRSUN_SI, -1, wanted)
    modes = modes_of(lalsimulation.SimInspiralSpinTaylorHlmModesFromOrbit(*arguments)[1])
    columns = np.array([one.data.data for one in series]).T
    spin1, spin2, lnhat, x = np.split(columns[:, 2:], 4, axis=1)
    r = (np.cos(columns[:, 1:2]) * x + np.sin(columns[:, 1:2]) * np.cross(lnhat, x)) / columns[:, :1] ** 2
    orbit = {"spin1": spin1, "spin2": spin2, "position1": r / 3, "position2": -2 * r / 3, "LNhat": lnhat}
    return 2.0 * np.arange(len(columns)), modes, orbit


@pytest.mark.parametrize("approximant", ["SpinTaylorT1", "SpinTaylorT4"])
def test_the_cut_off_part_of_a_precessing_waveform_is_recovered(tmp_path, approximant):
    t, modes, orbit = long_pn_waveform(approximant)
    turn, delay, kept = Rotation.from_euler("zyz", [0.7, 2.1, -1.3]), 1234.5, t > t[-1] - 9000
    turning = ModeRotation(np.roll(turn.as_quat(), 1), 4)
    turned = {
        (l, m): h
        for l in (2, 3, 4)
        for m, h in enumerate(turning(np.array([modes[l, m] for m in range(-l, l + 1)])), -l)
    }
    del orbit["LNhat"]  # horizons do not have it
    # The orbit lags the waveform, as horizons in a gauge do, so the alignment has work to do.
    orbit = {name: Series(t[kept] + delay - 1.5, turn.apply(values[kept])) for name, values in orbit.items()}
    source = Simulation(
        on_shared_grids({index: Mode.checked("", t[kept] + delay, h[kept]) for index, h in turned.items()}),
        Binary(2, 1, orbit["spin1"].values[0], orbit["spin2"].values[0], eccentricity=0),
        Orbit.named(orbit),
    )
    result = nrcompress.hybridize(source, tmp_path / "a.h5", total_mass=60, f_start=6.99, approximant=approximant)
    times = t[~kept] + delay - attributes(result.file)["NR_peak_time"]
    assert np.ptp(times) > 50000
    a = np.concatenate([stored_mode(result.file, *index, times) for index in turned])
    b = np.concatenate([h[~kept] for h in turned.values()])
    assert np.linalg.norm(unit(a) - unit(b)) ** 2 / 2 < 1e-6


@pytest.mark.slow
def test_the_demo_hybridizes_without_a_jump(model, tmp_path):
    result = nrcompress.hybridize(model, tmp_path / "a.h5", total_mass=60, f_start=10, plot=tmp_path / "a.png")
    stored, (start, end) = nrcompress.load(result.file), result.hybrid["window"]
    t = np.arange(start - 1000, end + 500, 2.0)
    quadrupole = np.array([stored.mode(2, m, t) for m in range(-2, 3)])
    size = np.linalg.norm(quadrupole, axis=0)
    rate = np.linalg.norm(np.diff(quadrupole), axis=0) / size[1:]
    for values in (size, rate):  # a jump of a part in a thousand would show
        assert np.abs(np.diff(np.log(values))).max() < 1e-3
    for name in ("spin1x", "spin2y", "LNhatx"):
        assert np.abs(np.diff(stored._stored.orbit[name[:-1]]["xyz".index(name[-1])](t))).max() < 2e-3
    for f_ref in np.geomspace(10, 60, 30):
        np.testing.assert_allclose(
            np.linalg.norm(lal_spins(result.file, f_ref).reshape(2, 3), axis=1), [0.6164, 0.3742], atol=3e-3
        )
    assert stored.attributes["PN_approximant"] == "IMRPhenomTHM"
    assert abs(stored.mode(5, 5, start - 500)) == pytest.approx(abs(stored.mode(5, 5, start)), rel=0.3)
    assert [other["choice"][:10] for other in result.hybrid["alternatives"]] == [
        "SEOBNRv4HM",
        "the window",
        "other prec",
        "the spins ",
    ]
    assert nrcompress.validate(result.file, model, masses=[100], sample_rate=2048).passed
    assert (tmp_path / "a.png").stat().st_size > 10000


def test_a_real_run_reaches_the_papers_frequency(data, tmp_path):
    from pycbc.filter import match
    from pycbc.psd import aLIGOZeroDetHighPower
    from pycbc.types import TimeSeries
    from pycbc.waveform import get_td_waveform

    source = data / "sxs/SXS_BBH_2325v3.0"
    result = nrcompress.hybridize(source, tmp_path / "a.h5", total_mass=4, f_start=28)
    stated, original = attributes(result.file), nrcompress.read(source)
    assert 28 * (1 - 1e-6) < stated["f_lower_at_1MSUN"] / 4 <= 28
    t = original.t - stated["NR_peak_time"]
    above = t >= result.hybrid["window"][1]
    for (l, m), mode in original.modes.items():
        assert np.abs(stored_mode(result.file, l, m, t[above]) - mode.h[above]).max() <= 1e-6
    memory = stored_mode(result.file, 2, 0, np.arange(-20000, -3000.0))
    assert np.abs(np.diff(memory)).max() < 3e-6
    x = [nrcompress.load(result.file)._stored.orbit["Omega"][0](np.array([t]))[0] ** (2 / 3) for t in (-2e5, -2e4)]
    growth = np.diff(stored_mode(result.file, 2, 0, np.array([-2e5, -2e4])).real)[0]
    assert growth == pytest.approx(
        4 / 7 * np.sqrt(5 * np.pi / 6) * 0.25 * (x[1] - x[0]), rel=0.1
    )  # Favata's leading order
    assert result.sign == -1
    assert result.hybrid["residuals"]["2,2"] < 2e-3

    ours = TimeSeries(through_lal(result.file, mass=10, f_lower=20, inclination=0)[1].real.copy(), delta_t=1 / 4096)
    theirs = get_td_waveform(approximant="IMRPhenomT", mass1=5, mass2=5, f_lower=20, delta_t=1 / 4096)[0]
    ours, theirs = (series.taper_timeseries(location="start") for series in (ours, theirs))
    for series in (ours, theirs):
        series.resize(32 * 4096)
    found = match(ours, theirs, psd=aLIGOZeroDetHighPower(16 * 4096 + 1, 1 / 32, 20), low_frequency_cutoff=22)[0]
    assert found > 0.997


def test_refusals(data, model, tmp_path, monkeypatch):
    eccentric = nrcompress.read(data / "sxs/SXS_BBH_2608/Lev3")
    options = {"total_mass": 20, "f_start": 20}
    with pytest.raises(InputError, match=r"eccentricity is 0\.33.*SEOBNRv5EHM is eccentric"):
        nrcompress.hybridize(eccentric, tmp_path / "a.h5", approximant="IMRPhenomTHM", **options)
    with pytest.raises(InputError, match="aligned spins, and this binary precesses"):
        nrcompress.hybridize(model, tmp_path / "a.h5", metadata={"eccentricity": 0.1}, **options)
    with pytest.raises(InputError, match=r"an eccentricity of 0\.5, and this binary has 1, .* and 0\.6"):
        nrcompress.hybridize(eccentric, tmp_path / "a.h5", metadata={"eccentricity": 0.6}, **options)
    monkeypatch.setitem(sys.modules, "pyseobnr.generate_waveform", None)
    with pytest.raises(InputError, match=r'eccentricity is 0\.[23]\d*, measured.*pip install "\.\[eob\]"'):
        nrcompress.hybridize(eccentric, tmp_path / "a.h5", metadata={"eccentricity": -1}, **options)
    with pytest.raises(InputError, match="already starts at 20 Hz"):
        nrcompress.hybridize(model, tmp_path / "a.h5", total_mass=60, f_start=25)
    with pytest.raises(InputError, match="--window"):
        nrcompress.hybridize(model, tmp_path / "a.h5", window=(-9000, -100), **options)
    assert not list(tmp_path.iterdir())


def test_a_coarse_hybrid_of_amplitude_and_phase_can_be_made_longer(data):
    source = nrcompress.read(data / "hybrids/ninja2")
    plain, longer = (
        prepare(source, ConvertSettings(), hybrid) for hybrid in (None, HybridSettings(total_mass=8, f_start=20))
    )
    t = np.linspace(longer.record.hybrid.window[1], 50, 30001)
    expected = plain.modes[2, 2]
    assert np.abs(longer.modes[2, 2].curve()(t) - expected.curve()(t)).max() < 1e-6
    early = longer.t < -1000
    assert (
        np.diff(CubicSpline(longer.t[early], np.unwrap(np.angle(longer.modes[2, 2].h[early])))(longer.t[early])) < 0
    ).all()


def test_spin_evolution_follows_lals():
    t, _, orbit = long_pn_waveform("SpinTaylorT4")
    t, orbit = t[-6000:-100:5], {name: values[-6000:-100:5] for name, values in orbit.items()}
    r = 3 * orbit["position1"]
    binary = Binary(2, 1, orbit["spin1"][600], orbit["spin2"][600])
    spins = evolve_spins(binary, t, orbit["LNhat"], np.linalg.norm(r, axis=1) ** -1.5, t[600])
    for ours, name in zip(spins, ("spin1", "spin2"), strict=True):
        assert np.abs(ours.values - orbit[name]).max() < 0.025  # LAL has one more order
