"""Inputs that break an assumption of the preparation, each with its right result."""

import json
import shutil
import warnings
from dataclasses import replace
from pathlib import Path

import gw_eccentricity
import h5py
import lal
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import nrcompress
from nrcompress import CompressionWarning, InputError
from nrcompress._base.rotation import unit

from ..helpers import EQUAL_MASS, arrays_of, attributes, chirp, command, noted, prepared, through_lal, unpublished

STARS = {"metadata": EQUAL_MASS | {"object1": "NS", "object2": "NS"}, "amplitude_scale": 1 / 400}


@pytest.fixture(scope="module")
def run(run_2598):
    simulation = nrcompress.read(run_2598)
    return *arrays_of(simulation), EQUAL_MASS | {"reference_time": simulation.reference_time}


@pytest.fixture(scope="module")
def clean(run):
    return prepared(run[:2], run[2])


def assert_same_orbit(found, clean, angle, omega):
    t = np.linspace(found.start, -50, 400)
    ours, theirs = found.complete_orbit, clean.complete_orbit
    same = t + found.origin - clean.origin
    assert np.abs(ours.lnhat.quintic_at(t) - theirs.lnhat.quintic_at(same)).max() < angle
    assert np.abs(ours.omega.quintic_at(t) / theirs.omega.quintic_at(same) - 1).max() < omega
    return np.abs(np.cross(unit(ours.separation(t)), unit(theirs.separation(same)))).max()


def test_memory_counted_from_the_remnant(run, tmp_path):
    t, modes, metadata = run
    result = nrcompress.convert(
        (t, modes | {(2, 0): modes[2, 0] - modes[2, 0][-1]}), tmp_path / "a.h5", metadata=metadata
    )
    assert [attributes(result.file)[f"LNhat{axis}"] for axis in "xyz"] == [0, 0, 1]
    assert (round(result.lowest_mass, 1), result.sign) == (40.7, -1)
    assert nrcompress.check(result.file).findings == ()


@pytest.mark.parametrize("index", [(2, 0), (2, 2), (2, -1), (4, 4)])
def test_no_constant_moves_a_precessing_orbit(data, index):
    source = nrcompress.read(data / "lvcnr/q1.2_base_96.h5")
    t = np.linspace(source.t[0], source.t[-1], 4000)
    modes = {i: mode.curve()(t) for i, mode in source.modes.items()}
    metadata = {name: getattr(source.binary, name) for name in ("spin1", "spin2", "lnhat")} | {"mass_ratio": 1.2}
    plain, offset = (prepared((t, modes | {index: modes[index] + c}), metadata) for c in (0, 0.04 - 0.03j))
    assert assert_same_orbit(offset, plain, 1e-4, 2e-3) < 1e-4


@pytest.mark.parametrize("settings", [{"trim": True}, {"profile": "archive"}])
@pytest.mark.parametrize("objects", [{}, {"metadata": EQUAL_MASS}])
def test_a_post_merger_signal_is_not_noise(data, tmp_path, settings, objects):
    result = nrcompress.convert(data / "text/neutron_stars", tmp_path / "a.h5", **STARS | objects, **settings)
    h = nrcompress.load(result.file).mode(2, 2, np.arange(100, 1000.0))
    assert np.sqrt(np.mean(np.abs(h) ** 2)) == pytest.approx(0.081, abs=1e-3)
    assert noted(result, "Nothing was trimmed")


def test_an_echo_is_not_noise(run):
    t, modes, metadata = run
    echo = 3e-3 * np.exp(-(((t - t[-1] + 45) / 5) ** 2) - 0.5j * t)
    found = prepared((t, modes | {(2, 2): modes[2, 2] + echo}), metadata, trim=True)
    assert np.abs(found.modes[2, 2].h[found.t > 90]).max() > 2.5e-3


def test_a_louder_remnant_is_not_the_merger(data, tmp_path):
    t, modes = arrays_of(nrcompress.read(data / "text/neutron_stars", **STARS))
    source = t, modes | {(2, 2): modes[2, 2] * np.where(t > 900, 1.3, 1)}
    plain, louder = (prepared(one, STARS["metadata"]) for one in ((t, modes), source))
    assert louder.origin == pytest.approx(plain.origin, abs=0.01)
    assert_same_orbit(louder, plain, 1e-9, 1e-3)
    result = nrcompress.convert(source, tmp_path / "a.h5", metadata=STARS["metadata"], tol=1e-4)
    assert noted(result, "not its largest peak")
    assert not noted(plain, "not its largest peak")
    assert nrcompress.check(result.file).findings == ()


@pytest.mark.parametrize("stated", [True, False])
@pytest.mark.parametrize(
    ("time", "width", "height"), [(9050, 2, 0.8), (9040, 10, 3), (420, 25, 0.6), (60, 15, 2), (5000, 3, 1)]
)
def test_a_spike_or_loud_junk_is_not_the_merger(run, clean, tmp_path, time, width, height, stated):
    t, modes, metadata = run
    burst = height * np.exp(-(((t - time) / width) ** 2) - 0.4j * t)
    source = t, modes | {(2, 2): modes[2, 2] + burst, (2, -2): modes[2, -2] + burst.conj()}
    found = prepared(source, metadata if stated else EQUAL_MASS, lmax=2)
    assert found.origin == pytest.approx(clean.origin, abs=0.05)
    assert_same_orbit(found, clean, 1e-9, 3e-3)
    assert noted(found, "not its largest peak") == (time > found.start + found.origin)
    result = nrcompress.convert(
        source, tmp_path / "a.h5", metadata=metadata if stated else EQUAL_MASS, lmax=2, tol=1e-4
    )
    assert nrcompress.check(result.file).passed


@pytest.mark.parametrize("early", [3000, 300, 7500])
def test_an_inspiral_without_a_merger(run, clean, tmp_path, early):
    t, modes, metadata = run
    kept = t < clean.origin - early
    result = nrcompress.convert((t[kept], {i: h[kept] for i, h in modes.items()}), tmp_path / "a.h5", metadata=metadata)
    assert noted(result, "no merger")
    assert nrcompress.check(result.file).findings == ()
    with h5py.File(result.file) as file:
        times, omega = file["Omega-vs-time/X"][()] + file.attrs["NR_peak_time"], file["Omega-vs-time/Y"][()]
    half = -np.gradient(np.unwrap(np.angle(modes[2, 2])), t) / 2
    assert times[-1] == pytest.approx(t[kept][-1])
    assert np.abs(omega / np.interp(times, t, half) - 1)[times > 800].max() < 0.01  # earlier, junk shakes the frequency


def test_an_old_injection_file_with_zeros_and_a_taper(run, clean, tmp_path):
    t = np.arange(clean.start, 100, 2.0)
    h, edge = clean.modes[2, 2].curve()(t), t[0] + 170
    window = np.sin(np.pi / 2 * np.clip((t - edge) / 500, 0, 1)) ** 2
    with h5py.File(tmp_path / "old.h5", "w") as file:
        file.attrs.update({"eta": 0.25, "nhatx": 1.0, "nhaty": 0.0, "nhatz": 0.0})
        file.attrs.update({f"spin{body}{axis}": 0.0 for body in "12" for axis in "xyz"})
        for m in (2, -2):
            for part, y in (("amp", window * np.abs(h)), ("phase", (t > edge) * m / 2 * np.unwrap(np.angle(h)))):
                file.create_group(f"{part}_l2_m{m}").update({"knots": t, "data": y, "deg": 5})
    result = nrcompress.convert(tmp_path / "old.h5", tmp_path / "a.h5")
    start = nrcompress.load(result.file).span[0]
    assert edge + 480 < start < edge + 600
    assert attributes(result.file)["Omega"] == pytest.approx(clean.complete_orbit.omega.quintic_at(start), rel=3e-3)
    assert nrcompress.validate(result.file, tmp_path / "old.h5", masses=[100]).passed


def newtonian(position, velocity, duration):
    """The quadrupole formula on a Newtonian path of equal masses, with 1e-6 of noise."""
    t = np.arange(0, duration, 0.5)
    path = solve_ivp(
        lambda _, y: [y[1], -y[0] / abs(y[0]) ** 3], t[[0, -1]], [position, velocity], t_eval=t, rtol=1e-11, atol=1e-11
    )
    z, v = path.y
    h22 = -np.sqrt(np.pi / 5) * (v**2 - z**2 / np.abs(z) ** 3).conj()
    noise = 1e-6 * np.random.default_rng(0).normal(size=(3, len(t), 2)) @ [1, 1j]
    h20 = np.sqrt(2 * np.pi / 15) * (np.abs(v) ** 2 - 1 / np.abs(z))
    return t, {(2, 2): h22 + noise[0], (2, -2): h22.conj() + noise[1], (2, 0): h20 + noise[2]}


def head_on():
    t = np.arange(-400, 200, 0.5)
    h = 0.03 * np.cos(0.37 * np.logaddexp(0, t / 5) * 5) / (np.exp(-t / 40) + np.exp(t / 11))
    noise = 1e-6 * np.random.default_rng(0).normal(size=(3, len(t), 2)) @ [1, 1j]
    return t, {(2, 2): h + noise[0], (2, -2): h + noise[1], (2, 0): -np.sqrt(2 / 3) * h + noise[2]}


@pytest.mark.parametrize(
    "source", [head_on(), newtonian(-200 - 25j, 0.3 + 0j, 1200), newtonian(-300 - 30j, 0.12 + 0j, 3500)]
)
def test_without_a_bound_orbit_no_injection_file_is_written(source, tmp_path):
    assert nrcompress.convert(source, tmp_path / "b.h5", metadata=EQUAL_MASS, profile="compact").worst_error <= 1e-6
    with pytest.raises(InputError, match=r"no bound orbit.*--profile archive"):
        nrcompress.convert(source, tmp_path / "a.h5", metadata=EQUAL_MASS)
    result = nrcompress.convert(source, tmp_path / "a.h5", metadata=EQUAL_MASS, profile="archive", tol=1e-5)
    stored = nrcompress.load(result.file)
    assert np.abs(stored.mode(2, 0, source[0] - stored.attributes["NR_peak_time"]) - source[1][2, 0]).max() < 2e-5
    assert nrcompress.validate(result.file, source, masses=[100], report=tmp_path / "a.html").checks[0].passed
    assert command("info", result.file).returncode == 0


@pytest.mark.parametrize("eccentricity", [0.5, 0.75, 0.9])
def test_a_very_eccentric_orbit_is_bound(eccentricity):
    found = prepared(newtonian(100 + 0j, np.sqrt((1 - eccentricity) / 100) * 1j, 15000), EQUAL_MASS)
    assert found.complete_orbit.omega.values[0] == pytest.approx((100 / (1 + eccentricity)) ** -1.5, rel=0.06)
    assert found.binary.eccentricity == pytest.approx(eccentricity, abs=0.02)
    assert not noted(found, "Warning")


def test_a_small_eccentricity_is_the_one_that_sxs_fitted_to_the_horizons(data):
    source = nrcompress.read(data / "sxs/SXS_BBH_2598/Lev3")
    found = prepared(source.changed(binary=replace(source.binary, eccentricity=None, mean_anomaly=None)))
    assert found.binary.eccentricity == pytest.approx(source.binary.eccentricity, rel=0.08)
    assert found.binary.mean_anomaly == pytest.approx(source.binary.mean_anomaly, abs=0.3)


@pytest.mark.parametrize("eccentricity", [0.004, 0.02])
def test_a_small_eccentricity_is_that_of_the_kepler_orbit(eccentricity):
    found = prepared(newtonian(100 + 0j, np.sqrt((1 - eccentricity) / 100) * 1j, 50000), EQUAL_MASS)
    assert found.binary.eccentricity == pytest.approx(eccentricity, rel=0.1)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("name", "limit"), [("2598", 0.08), ("2608", 0.01)])
def test_a_bound_on_the_eccentricity_is_measured_instead(data, tmp_path, name, limit):
    folder = Path(shutil.copytree(data / f"sxs/SXS_BBH_{name}/Lev3", tmp_path / "run", copy_function=shutil.copyfile))
    record = json.loads((folder / "metadata.json").read_text()) | {"reference_eccentricity": "<8.3e+00"}
    (folder / "metadata.json").write_text(json.dumps(record))
    source = nrcompress.read(folder)
    assert source.binary.eccentricity is None
    found = prepared(source, reference_time=2000 if name == "2598" else 1300)
    t = np.arange(source.start, source.t[-1], 0.5)
    theirs = gw_eccentricity.measure_eccentricity(
        tref_in=found.start + found.origin,
        method="FrequencyFits",
        dataDict={"t": t, "hlm": {(2, 2): source.modes[2, 2].curve()(t)}},
    )
    assert noted(found, "measured from the waveform")
    assert found.binary.eccentricity == pytest.approx(theirs["eccentricity"], rel=limit)
    assert abs(np.angle(np.exp(1j * (found.binary.mean_anomaly - theirs["mean_anomaly"])))) < 0.1


def test_noise_is_told_before_the_long_work(run, tmp_path):
    t, modes, metadata = run
    random = np.random.default_rng(0)
    noisy = {i: h + 1e-4 / np.sqrt(2) * random.normal(size=(len(t), 2)) @ [1, 1j] for i, h in modes.items()}
    with (
        warnings.catch_warnings(),
        pytest.raises(CompressionWarning, match=r"noise of about 1\.\de-04.*--tol 0.000[56]"),
    ):
        warnings.simplefilter("error")
        nrcompress.convert((t, noisy), tmp_path / "a.h5", metadata=metadata)
    result = nrcompress.convert((t, noisy), tmp_path / "a.h5", metadata=metadata, tol=6e-4)
    assert result.knots < 2000
    assert result.lowest_mass == pytest.approx(40.7, abs=0.1)


def test_a_tolerance_must_be_far_below_the_signal(tmp_path):
    t, amplitude, phase = chirp(mass_ratio=1e4)
    source, metadata = {(2, 2): (t, amplitude, phase)}, EQUAL_MASS | {"mass_ratio": 1e4}
    with pytest.raises(InputError, match="would lose the signal"):
        nrcompress.convert(source, tmp_path / "a.h5", metadata=metadata, tol=1)
    assert noted(nrcompress.convert(source, tmp_path / "a.h5", metadata=metadata), "Warning: the tolerance is")


def test_an_orbit_about_minus_z_names_what_was_assumed(run):
    found = prepared((run[0], {(2, 2): run[1][2, 2].conj()}), run[2])
    assert any("spins" in note and "lnhat = [0, 0, -1]" in note for note in found.notes)
    assert not noted(found, "relabelled")


@pytest.mark.parametrize("scale", [1e-9, 4.9e-6, 1e-3])
def test_times_in_seconds(run, tmp_path, scale):
    with pytest.raises(InputError, match=r"M Omega starts at .* times are not in M.*--time-scale"):
        nrcompress.convert(run[:2], tmp_path / "a.h5", metadata=EQUAL_MASS, time_scale=scale)


def test_aligned_spins_for_a_precessing_run_get_a_warning(model):
    assert noted(prepared(arrays_of(model), EQUAL_MASS | {"mass_ratio": 2}), "plane swings")


def test_a_source_sampled_in_seconds_works_at_its_own_rate(tmp_path):
    """Its span is a whole number of the user's steps, so LAL's last sample falls on the end, or a rounding past it."""
    step = 1 / (4096 * 60 * lal.MTSUN_SI)
    t, amplitude, phase = chirp(4001)
    for count in range(1900, 1960, 3):
        times = t[0] + step * np.arange(count)
        source = {(2, 2): (times, *(np.interp(times, t, y) for y in (amplitude, phase)))}
        file = nrcompress.convert(source, tmp_path / "a.h5", metadata=EQUAL_MASS, tol=1e-4, force=True).file
        assert len(through_lal(file)[0]) == count


def test_a_good_file_passes_whatever_its_span(data):
    assert nrcompress.check(unpublished(data / "lvcnr/good_but_fails_check.h5")).passed
