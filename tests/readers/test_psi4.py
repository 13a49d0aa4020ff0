"""Psi4: known strains that were laid out as runs, and real runs against their groups' own figures."""

import json
import shutil

import numpy as np
import pytest

import nrcompress
from nrcompress import InputError
from nrcompress._models.demo_binary import model_simulation
from tests.helpers import EQUAL_MASS, attributes, noted, rewrite, stored_mode
from tests.toolkit import errors_against, near_a_black_hole, write_toolkit

NEUTRON_STARS = EQUAL_MASS | {"object1": "NS", "object2": "NS"}


def metadata_of(simulation, mass=1.0):
    binary = simulation.binary
    return {"mass_ratio": binary.mass1 / binary.mass2, "spin1": binary.spin1, "spin2": binary.spin2, "total_mass": mass}


@pytest.mark.parametrize("name", ["2598", "2608", "precessing"])
def test_a_known_strain_comes_back(name, request, tmp_path):
    if name == "precessing":
        truth = model_simulation(14.0)
    else:
        truth = nrcompress.read(request.getfixturevalue("data") / f"sxs/SXS_BBH_{name}/Lev3")
    found = nrcompress.read(write_toolkit(tmp_path, truth, step=0.25), metadata=metadata_of(truth))
    errors = errors_against(truth, found, [(2, 2), (3, 2), (4, 4)])
    assert errors[2, 2] < 6e-4
    assert max(errors.values()) < 5e-3
    assert found.t[0] < 300
    assert noted(found, "memory is lost")


@pytest.fixture(scope="module")
def truth():
    return model_simulation(18.0)


@pytest.mark.parametrize(("radii", "limit"), [((400.0,), 1e-3), ((200.0, 280.0, 400.0, 560.0), 2.5e-3)])
def test_a_known_strain_comes_back_from_radii_near_the_source(truth, tmp_path, radii, limit):
    run = write_toolkit(tmp_path, truth, lmax=2, radii=radii, at_radius=near_a_black_hole)
    found = nrcompress.read(run, metadata=metadata_of(truth))
    assert found.record.extraction.method.startswith("the perturbative correction")
    assert errors_against(truth, found, [(2, 2)])[2, 2] < limit
    as_it_is = nrcompress.read(run, metadata=metadata_of(truth), radius=400)
    assert errors_against(truth, as_it_is, [(2, 2)])[2, 2] > 0.01


@pytest.fixture(scope="module")
def text_run(truth, tmp_path_factory):
    return write_toolkit(tmp_path_factory.mktemp("psi4") / "run", truth, lmax=2, text=True)


@pytest.mark.parametrize(
    ("options", "mass"),
    [({"name": "MP_PSI4.H5"}, 1.0), ({"text": True, "name": "Ylm_WEYLSCAL4::Psi4r"}, 1.0), ({"mass": 2.7}, 2.7)],
)
def test_layouts_and_units_give_one_strain(truth, text_run, tmp_path, options, mass):
    found = nrcompress.read(write_toolkit(tmp_path, truth, lmax=2, **options), metadata=metadata_of(truth, mass))
    plain = nrcompress.read(text_run, metadata=metadata_of(truth))
    assert np.abs(found.modes[2, 2].h[:2000] - plain.modes[2, 2].h[:2000]).max() < 1e-5


def test_half_lines_and_empty_restarts_change_nothing(truth, text_run, tmp_path):
    run = shutil.copytree(text_run, tmp_path / "run")
    (run / "output-0007/run").mkdir(parents=True)
    for path in (run / "output-0000/run").iterdir():
        path.write_bytes(path.read_bytes()[:-30])
        (run / "output-0007/run" / path.name).touch()
    found, plain = (nrcompress.read(one, metadata=metadata_of(truth)) for one in (run, text_run))
    assert np.array_equal(found.modes[2, 2].h, plain.modes[2, 2].h)
    assert noted(found, "half a line")


def test_a_gap_is_refused_with_its_times(truth, text_run, tmp_path):
    run = shutil.copytree(text_run, tmp_path / "run")
    shutil.rmtree(run / "output-0001")
    with pytest.raises(InputError, match=r"gap from t = \d+.* to \d+"):
        nrcompress.read(run, metadata=metadata_of(truth))


def test_a_radius_that_the_merger_has_not_reached_is_left_out(truth, tmp_path):
    run = write_toolkit(tmp_path, truth, lmax=2, radii=(150.0, 200.0, 300.0, 900.0), restarts=1, text=True)
    for path in (run / "output-0000/run").iterdir():
        path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1300]))
    spheres = nrcompress.read(run, metadata=metadata_of(truth)).record.extraction.spheres
    assert [sphere.left_out for sphere in spheres] == [None, None, None, "not reached by the merger"]


def test_one_radius_is_taken_as_it_is(truth, text_run):
    found = nrcompress.read(text_run, metadata=metadata_of(truth), radius=100, cutoff_frequency=0.015)
    t = np.arange(500.0, 900.0)
    ratio = found.modes[2, 2].curve()(t) / truth.modes[2, 2].curve()(t + truth.start)
    assert ratio.mean() == pytest.approx(1.03 + 0.04j, abs=2e-3)
    assert found.record.extraction.cutoffs["2,2"] == 0.015
    assert "Finite-Radius-Waveform" in found.description["NR-techniques"]
    with pytest.raises(InputError, match="radii are 100, 140, 200, 300"):
        nrcompress.read(text_run, metadata=metadata_of(truth), radius=120)


@pytest.mark.parametrize(("quantity", "order"), [("news", 1), ("psi4", 2)])
def test_arrays_that_are_said_to_be_derivatives(truth, quantity, order):
    from scipy.interpolate import make_interp_spline

    t = truth.t - truth.start
    arrays = {i: make_interp_spline(t, m.h, 5)(t, order) for i, m in truth.modes.items() if i[0] == 2}
    metadata = {name: value for name, value in metadata_of(truth).items() if name != "total_mass"}
    assert (
        errors_against(truth, nrcompress.read((t, arrays), metadata=metadata, quantity=quantity), [(2, 2)])[2, 2] < 2e-3
    )


@pytest.fixture(scope="module")
def gw150914(data, tmp_path_factory):
    return nrcompress.convert(data / "psi4/GW150914", tmp_path_factory.mktemp("psi4") / "GW150914.h5")


def test_gw150914_needs_no_flag(gw150914):
    stated, balance = attributes(gw150914.file), gw150914.extraction["balance"]
    assert nrcompress.check(gw150914.file).passed
    assert stated["mass1"] / stated["mass2"] == pytest.approx(1.241, abs=0.01)
    assert [stated["spin1z"], stated["spin2z"]] == pytest.approx([0.31, -0.46], abs=0.02)
    assert np.abs(stored_mode(gw150914.file, 2, 2, np.arange(-20.0, 20))).max() == pytest.approx(0.384, rel=0.02)
    assert balance["energy"] == pytest.approx(balance["lost_energy"], rel=0.05)
    assert balance["angular_momentum"] == pytest.approx(balance["lost_angular_momentum"], rel=0.05)
    assert "Psi4-integrated" in stated["NR-techniques"]


def mismatch_with_seobnrv4(file):
    """By PyCBC, at 90 solar masses from 25 Hz."""
    from pycbc.filter import match
    from pycbc.psd import aLIGOZeroDetHighPower
    from pycbc.waveform import get_td_waveform

    arguments = nrcompress.load(file).pycbc_arguments(90.0, delta_t=1 / 8192)
    aligned = {name: arguments[name] for name in ("mass1", "mass2", "spin1z", "spin2z", "delta_t")}
    series = [get_td_waveform(**arguments)[0], get_td_waveform(approximant="SEOBNRv4", f_lower=12, **aligned)[0]]
    series = [one.taper_timeseries("TAPER_START") for one in series]
    for one in series:
        one.resize(4 * 8192)
    return 1 - match(*series, psd=aLIGOZeroDetHighPower(16385, 0.25, 10), low_frequency_cutoff=25)[0]


def test_gw150914_matches_an_effective_one_body_model(gw150914):
    assert mismatch_with_seobnrv4(gw150914.file) < 5e-3


def test_other_commands_take_a_run(data, gw150914, tmp_path):
    assert nrcompress.validate(gw150914.file, data / "psi4/GW150914", masses=[100]).passed
    hybrid = nrcompress.hybridize(data / "psi4/GW150914", tmp_path / "hybrid.h5", total_mass=60, f_start=20, lmax=2)
    assert hybrid.lowest_mass == pytest.approx(60)
    shutil.copytree(data / "psi4/GW150914", tmp_path / "runs/GW150914")
    assert len(nrcompress.catalog(tmp_path / "runs", tmp_path / "out", jobs=1).converted) == 1
    (row,) = json.loads((tmp_path / "out/index.json").read_text())
    assert row["knots"] == gw150914.knots


def test_initial_data_of_another_run_are_named_and_not_believed(data, tmp_path):
    run = shutil.copytree(data / "psi4/GW150914", tmp_path / "run", ignore=shutil.ignore_patterns("BH_diag*", "*qlm*"))
    (place,) = (path.parent for path in run.rglob("*.par"))
    place.chmod(0o755)
    entries = {"initial-bh-puncture-adm-mass1": 0.8, "initial-bh-puncture-adm-mass2": 0.2, "initial-separation": 6}
    (place / "TwoPunctures.bbh").write_text("[metadata]\n" + "".join(f"{k} = {v}\n" for k, v in entries.items()))
    (place / "run.rpar").write_text(f"#!/bin/sh\ntouch {tmp_path / 'ran'}\n")
    found = nrcompress.read(run)
    assert noted(found, "TwoPunctures.bbh contradicts the waveform")
    assert found.binary.mass1 / found.binary.mass2 == pytest.approx(1.241, abs=0.01)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("name", "own", "unit", "radius"),
    [
        ("maya_with_strain", "Strain_l2_m2_rinf.txt", 1, None),
        ("MySim_THC_135135", "CoReDB/Rh_l2_m2_r00400.txt", 400, None),
        ("MySim_THC_135135", "CoReDB/Rh_l2_m2_r00400.txt", 400, 400),
    ],
)
def test_a_groups_own_strain_is_met(data, name, own, unit, radius):
    mode = nrcompress.read(data / "psi4" / name, metadata=EQUAL_MASS, radius=radius).modes[2, 2]
    t, real, imag = np.loadtxt(data / "psi4" / name / own).T[:3]
    ours, theirs = np.abs(mode.h), np.hypot(real, imag) / unit
    theirs = np.interp(mode.t - mode.t[ours.argmax()], t - t[theirs.argmax()], theirs)
    gap = np.abs(ours[: ours.argmax()] / theirs[: ours.argmax()] - 1).max()
    assert gap < 0.02
    assert np.linalg.norm(ours[ours.argmax() :]) == pytest.approx(np.linalg.norm(theirs[ours.argmax() :]), rel=0.04)


def test_bam_needs_its_mass(data, tmp_path):
    with pytest.raises(InputError, match=r"the amplitude suggests 2\.[678]"):
        nrcompress.read(data / "psi4/MySim_BAM_135135", metadata=NEUTRON_STARS)
    metadata = NEUTRON_STARS | {"total_mass": 2.7}
    result = nrcompress.convert(data / "psi4/MySim_BAM_135135", tmp_path / "bam.h5", metadata=metadata, tol=1e-4)
    assert "copy" in result.extraction["spheres"][0]["left_out"]


@pytest.mark.parametrize(
    ("name", "reason"), [("D2.33*", "0.0 orbits"), ("bbh-nrdf", r"0.\d orbits"), ("grchombo", "no merger")]
)
def test_runs_without_an_inspiral_are_refused(data, name, reason):
    with pytest.raises(InputError, match=reason):
        nrcompress.read(next((data / "psi4").glob(name)))


def test_a_short_run_converts_with_a_given_cutoff_and_radius(data, tmp_path):
    assert noted(nrcompress.read(data / "psi4/bbh-nrdf", cutoff_frequency=0.06), "the extraction radii are too small")
    result = nrcompress.convert(data / "psi4/bbh-nrdf", tmp_path / "a.h5", cutoff_frequency=0.06, radius=100, tol=1e-3)
    assert abs(stored_mode(result.file, 2, 2, 0.0)) == pytest.approx(0.39, rel=0.1)


@pytest.mark.slow
def test_a_file_is_validated_with_the_cut_offs_that_it_records(truth, tmp_path, monkeypatch):
    run, quick = write_toolkit(tmp_path / "run", truth, lmax=2), {"masses": [100], "sample_rate": 2048}
    with monkeypatch.context() as another_release:
        another_release.setattr("nrcompress._extraction.integration.CUTOFF_FRACTION", 0.6)
        file = nrcompress.convert(run, tmp_path / "a.h5", metadata=metadata_of(truth)).file
    exact = nrcompress.validate(file, run, **quick)
    assert (exact.passed, exact.checks[0].limit) == (True, 1e-6)
    read_anew = nrcompress.validate(file, nrcompress.read(run, metadata=metadata_of(truth)), **quick)
    assert not read_anew.passed
    assert noted(read_anew, "other cut-offs")

    def rounded(text):
        record = json.loads(text)
        cutoffs = record["extraction"]["cutoffs"]
        cutoffs |= {name: float(f"{value:.4g}") for name, value in cutoffs.items()}
        return np.bytes_(json.dumps(record))

    rewrite(file, "auxiliary-info/nrcompress.json", rounded)
    found = nrcompress.validate(file, run, **quick)
    assert found.passed
    assert noted(found, "4 digits")
    rewrite(file, "amp_l2_m2/Y", lambda y: y + 3e-5)
    assert not nrcompress.validate(file, run, **quick).passed
