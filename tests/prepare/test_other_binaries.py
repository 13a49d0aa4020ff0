"""Sources that are not what their labels take them for: other units, neutron stars, or a mode with the wrong phase."""

import tomllib

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import nrcompress
from nrcompress import InputError

from ..helpers import EQUAL_MASS, arrays_of, attributes, prepared, turned
from ..population import as_raw_run, from_lal, from_surrogate, from_x_axis, last_orbits
from ..slips import warnings_of

STARS = {"object1": "NS", "object2": "NS"}
IN_SOLAR_MASSES = {"columns": "time,real,imag", "metadata": EQUAL_MASS}
STAR_RUNS = {
    "text/solar_mass_units": {"columns": "time,real,imag", "time_scale": 1 / 2.7, "amplitude_scale": 1 / 2.7},
    "text/neutron_stars": {"amplitude_scale": 1 / 400},
    "psi4/MySim_THC_135135": {},
}


def test_a_run_in_solar_masses_is_refused_and_the_advice_converts_it(data, tmp_path):
    source = data / "text/solar_mass_units"
    with pytest.raises(InputError, match=r'solar masses, give units = "Msun" and total_mass.*about 2\.[4-8]\.'):
        nrcompress.convert(source, tmp_path / "a.h5", **IN_SOLAR_MASSES)
    metadata = EQUAL_MASS | STARS | {"units": "Msun", "total_mass": 2.7}
    result = nrcompress.convert(source, tmp_path / "a.h5", metadata=metadata, columns="time,real,imag", strict=True)
    assert attributes(result.file)["mass1-msol"] == pytest.approx(1.35)
    assert attributes(result.file)["NR_peak_time"] * 2.7 == pytest.approx(1251, abs=15)


@pytest.mark.parametrize("name", list(STAR_RUNS)[:2])
@pytest.mark.parametrize("total_mass", [1.5, 2.0, 2.4, 2.8, 3.4, 5.0])
def test_code_units_are_named_whatever_the_total_mass(data, name, total_mass):
    t, modes = arrays_of(nrcompress.read(data / name, metadata=EQUAL_MASS, **STAR_RUNS[name]))
    source = total_mass * t, {index: total_mass * h for index, h in modes.items()}
    try:
        said = " ".join(note for note in prepared(source, EQUAL_MASS | STARS).notes if note.severity == "warning")
    except InputError as error:
        said = str(error)
    assert "units" in said


@pytest.mark.parametrize("name", STAR_RUNS)
def test_neutron_stars_are_not_written_as_black_holes_in_silence(data, name):
    for stated, is_warned in (({}, True), ({"lambda1": 400}, True), (STARS, False)):
        found = prepared(nrcompress.read(data / name, metadata=EQUAL_MASS | stated, **STAR_RUNS[name]))
        assert ("not-black-holes" in warnings_of(found)) == is_warned


def test_the_template_for_metadata_has_the_keys_of_neutron_stars(data, tmp_path):
    source = data / "text/neutron_stars"
    with pytest.raises(InputError) as refusal:
        nrcompress.read(source, amplitude_scale=1 / 400)
    optional = [line[2:] for line in str(refusal.value).splitlines() if line.startswith(("# object", "# lambda"))]
    filled = EQUAL_MASS | tomllib.loads("\n".join(optional))
    assert {"object1", "object2", "lambda1", "lambda2"} < set(filled)
    result = nrcompress.convert(source, tmp_path / "a.h5", metadata=filled, amplitude_scale=1 / 400, tol=1e-4)
    assert not warnings_of(result)
    assert attributes(result.file)["object2"] == "NS"


@pytest.mark.parametrize("noise", [0, 3e-3])
def test_the_slowest_ringdown_and_noise_are_no_matter(noise):
    truth = from_lal(8, [[0, 0, 0.98], [0, 0, 0.98]], 5)
    rows = slice(None, None, 2)
    random = np.random.default_rng(0)
    late = truth.t[rows] > truth.peak + 60
    modes = {i: h[rows] + noise * late * (random.normal(size=(len(late), 2)) @ [1, 1j]) for i, h in truth.modes.items()}
    t = np.append(truth.t[rows], truth.t[-1] + 1 + np.arange(100.0))
    modes = {index: np.append(h, h[-100:] * (noise > 0)) for index, h in modes.items()}
    metadata = {"mass_ratio": 8, "spin1": [0, 0, 0.98], "spin2": [0, 0, 0.98]}
    assert "not-black-holes" not in warnings_of(prepared((t, modes), metadata))


@pytest.mark.parametrize("conjugate", [False, True])
def test_modes_of_opposite_m_with_one_phase_are_refused(conjugate):
    truth = from_lal(2, np.zeros((2, 3)), 5)
    modes = {(l, m): truth.modes[l, -abs(m) if conjugate else abs(m)] for l, m in truth.modes}
    with pytest.raises(InputError, match=r"\(2,-2\) has the phase of \(2,2\)"):
        prepared((truth.t, modes), EQUAL_MASS | {"mass_ratio": 2})


def test_an_asymmetric_orbit_about_x_is_not_taken_for_that():
    """There (2,2) and (2,-2) are nearly equal, and the asymmetry between m and -m makes both rotate one way."""
    truth = from_x_axis(last_orbits(from_surrogate(1, [[0.8, 0, 0], [-0.8, 0, 0]]), 4))
    rotation = Rotation.from_euler("y", np.pi / 2)
    vectors = {name: rotation.apply(getattr(truth, name)[0]) for name in ("spin1", "spin2", "lnhat")}
    found = prepared((truth.t, turned(truth.modes, rotation)), {"mass_ratio": 1, "reference_time": 0} | vectors)
    assert found.binary.lnhat == pytest.approx([1, 0, 0], abs=0.02)


@pytest.mark.parametrize("orbits", [0.6, 0.9, 1.2])
@pytest.mark.parametrize(("mass_ratio", "spin"), [(1, 0.7), (4, -0.5)])
def test_estimates_from_less_than_an_orbit_do_not_overrule_the_horizons(tmp_path, mass_ratio, spin, orbits):
    truth = from_x_axis(last_orbits(from_lal(mass_ratio, [[0, 0, spin], [0, 0, 0]], 6), orbits))
    found = nrcompress.read(as_raw_run(truth, tmp_path / "run"), cutoff_frequency=1.4 * truth.omega)
    assert "parameters-contradicted" not in warnings_of(found)
    assert found.binary.mass1 / found.binary.mass2 == pytest.approx(mass_ratio, rel=1e-3)
