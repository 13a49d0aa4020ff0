"""Each catalog's and code's layout gives back the binary that was written in it."""

import csv
import json
import shutil
from functools import partial

import h5py
import numpy as np
import pytest

import nrcompress
from nrcompress import InputError
from nrcompress._settings.metadata import metadata

from .. import layouts
from ..helpers import attributes, command, prepared, unpublished
from ..population import from_lal, from_x_axis, last_orbits, with_eccentricity
from ..slips import errors, warnings_of

NO_SPINS = {"spin1": [0, 0, 0], "spin2": [0, 0, 0]}


@pytest.fixture(scope="module")
def truth():
    return from_x_axis(last_orbits(from_lal(2.2, [[0.4, 0.3, 0.2], [-0.2, 0.1, -0.3]], 9), 9))


@pytest.fixture(scope="module")
def eccentric():
    return from_x_axis(with_eccentricity(last_orbits(from_lal(1.3, [[0, 0, 0.1], [0, 0, -0.05]], 9), 9), 0.15, 1))


def assert_returns(truth, source, given=None, *, shift=0.0, warnings=frozenset()):
    found = prepared(source, given)
    assert warnings_of(found) == warnings
    strain, spins = errors(found.changed(origin=found.origin + shift), truth)
    assert strain < (3e-3 if truth.eccentricity else 2e-4)  # an eccentric run's nhat is derived less well
    assert spins < 0.03
    assert found.binary.mass1 == pytest.approx(truth.masses[0], abs=1e-3)
    ours = np.abs(found.modes[2, 2].curve()(np.array([-300.0])))
    assert ours == pytest.approx(np.interp(truth.peak - 300, truth.t, np.abs(truth.modes[2, 2])), rel=0.01)
    return found


@pytest.mark.parametrize(
    ("write", "name", "group", "technique"),
    [
        (layouts.rit_strain, "RIT:BBH:9001", "RIT", "Extrapolated-Waveform"),
        (layouts.rit_psi4, "RIT:BBH:9001", "RIT", "Extrapolated-Waveform"),
        (layouts.maya, "MAYA9001", "MAYA", "Extrapolated-Waveform"),
        (layouts.gr_athena, "GRAthena:BHBH:9001", "GR-Athena++", "Extrapolated-Waveform"),
        (layouts.gr_athena_packed, "GRAthena:BHBH:9001", "GR-Athena++", "Extrapolated-Waveform"),
        (partial(layouts.gr_athena, kind="CCE"), "GRAthena:BHBH:9001", "GR-Athena++", "CCE-Waveform"),
        (partial(layouts.gr_athena, kind="FiniteRadii"), "GRAthena:BHBH:9001", "GR-Athena++", "Extrapolated-Waveform"),
        (layouts.iccub, "ICCUB:9001", "ICCUB", "Extrapolated-Waveform"),
        (layouts.spec, "made-up", "SXS", "RWZ-h"),
        (partial(layouts.spec, name="rPsi4"), "made-up", "SXS", "Psi4-integrated"),
    ],
)
def test_a_catalog_needs_no_flag(truth, tmp_path, write, name, group, technique):
    source = write(tmp_path, truth)
    found = assert_returns(truth, source, shift=truth.peak * (write is layouts.rit_strain))
    assert (found.name, found.description["NR-group"]) == (name, group)
    assert technique in found.description["NR-techniques"]
    assert all(path.is_file() for path in found.files)


def test_an_eccentric_rit_run_whose_clock_nothing_matches(eccentric, tmp_path):
    found = assert_returns(
        eccentric, layouts.rit_strain(tmp_path, eccentric, row=60, kind="eBBH"), shift=eccentric.peak
    )
    assert "catalog-convention" in {note.code for note in found.notes}


@pytest.mark.parametrize("radii", [layouts.RADII, (300.0, np.inf)])
def test_core_gives_its_finest_run_and_its_tides(eccentric, tmp_path, radii):
    from watpy.coredb.metadata import CoRe_md
    from watpy.utils.coreh5 import CoRe_h5

    found = assert_returns(eccentric, folder := layouts.core(tmp_path, eccentric, radii))
    assert (found.name, found.binary.lambda1, found.binary.lambda2, found.binary.object2) == (
        "BAM:9001",
        300,
        700,
        "NS",
    )
    assert "Made:2020up" in found.description["INSPIRE-bibtex-keys"]
    stated = CoRe_md(str(folder / "R02")).data
    assert found.binary.mass1 == pytest.approx(float(stated["id_mass_starA"]) / float(stated["id_mass"]))
    theirs = CoRe_h5(str(folder / "R02")).read("rh_22", 810)
    ours = nrcompress.read(folder, radius=810).modes[2, 2]
    assert np.abs(ours.h - np.interp(ours.t, theirs[:, 0], theirs[:, 1] + 1j * theirs[:, 2])).max() < 3e-3


@pytest.mark.parametrize(
    "write",
    [
        layouts.athenak,
        layouts.raw_gr_athena,
        layouts.bhah,
        partial(layouts.toolkit_tables, pattern="mp_WeylScal4::Psi4{part}_l{l}_m{m}_r{r:.2f}.asc"),
        partial(layouts.toolkit_tables, pattern="mp_WeylScal4::Psi4i_l{l}_m{m}_r{r:.2f}.asc"),
        partial(layouts.toolkit_tables, pattern="mp_Psi4_l{l}_m{m}_r{r:.2f}.tsv"),
        layouts.spectre,
        partial(layouts.spectre, group="Cce", ending=".dat"),
        layouts.arrays,
        partial(layouts.arrays, name="run.npy", pattern="h{}{}"),
        partial(layouts.arrays, name="run.hdf5", pattern="modes/h_l{}_m{}"),
    ],
)
def test_a_code_needs_only_its_labels(truth, tmp_path, write):
    assert_returns(truth, write(tmp_path, truth), layouts.labels_of(truth))


@pytest.mark.parametrize(
    "write",
    [
        layouts.athenak,
        layouts.raw_gr_athena,
        layouts.bhah,
        partial(layouts.toolkit_tables, pattern="mp_WeylScal4::Psi4{part}_l{l}_m{m}_r{r:.2f}.asc"),
    ],
)
def test_names_of_raw_output_may_be_in_capitals(truth, tmp_path, write):
    run = write(tmp_path, truth)
    for path in [path for path in run.rglob("*") if path.is_file()]:
        path.rename(path.with_name(path.name.upper()))
    assert_returns(truth, run, layouts.labels_of(truth))


def test_scri_reads_the_same_from_spectre(truth, tmp_path):
    import scri

    path = layouts.spectre(tmp_path, truth, mass=1.5)
    found = assert_returns(truth, path, given := layouts.labels_of(truth) | {"total_mass": 1.5})
    assert found.description["NR-techniques"] == "CCE-Waveform"
    theirs = scri.create_abd_from_h5(file_format="spectrecce_v1", file_name=str(path), ch_mass=1.5)
    ours = nrcompress.read(path, metadata=given)
    through_scri = nrcompress.read(theirs, metadata=layouts.labels_of(truth))
    for index, mode in ours.modes.items():
        np.testing.assert_allclose(mode.h, through_scri.modes[index].h, atol=1e-12)


def test_mayawaves_reads_the_same(truth, tmp_path):
    from mayawaves.coalescence import Coalescence

    theirs = Coalescence(str(path := layouts.maya(tmp_path, truth)))
    t, real, imaginary = theirs.psi4_real_imag_for_mode(2, 2, 600.0)
    theirs.close()
    ours = nrcompress.read(path, radius=600)
    psi4 = ours.modes[2, 2].curve().values.derivative().derivative()(ours.t)
    expected = 600 * np.interp(ours.t + layouts.tortoise(600), t, real + 1j * imaginary)
    assert np.linalg.norm(psi4 - expected) < 0.02 * np.linalg.norm(expected)


def test_a_real_maya_file_reads_as_its_folder(data):
    sources = data / "catalogs/maya/catalog0000.h5", next(data.glob("psi4/D2.33*"))
    packed, raw = (nrcompress.read(source, cutoff_frequency=0.2, radius=100) for source in sources)
    assert packed.modes.keys() == raw.modes.keys()
    for index, mode in raw.modes.items():
        np.testing.assert_allclose(packed.modes[index].h, mode.h, atol=1e-9)
    assert packed.binary.mass1 == pytest.approx(raw.binary.mass1, abs=1e-6)
    np.testing.assert_allclose(packed.binary.spin1, raw.binary.spin1, atol=1e-5)
    assert packed.record.extraction.total_mass == pytest.approx(raw.record.extraction.total_mass, abs=1e-5)


def test_a_real_run_of_black_holes_at_home(data, tmp_path):
    result = nrcompress.convert(
        data / "psi4/bhah_q6", tmp_path / "a.h5", metadata={"mass_ratio": 6} | NO_SPINS, tol=1e-5
    )
    assert 0.04 < result.extraction["cutoffs"]["2,2"] < 0.07
    stored = nrcompress.load(result.file)
    t = np.linspace(stored.span[0], -50, 500)
    assert np.abs(stored.mode(2, 0, t)).max() < 0.08 * np.abs(stored.mode(2, 2, t)).min()
    assert not warnings_of(result)


def test_one_finite_radius_is_named_and_scaled(truth, tmp_path):
    source = layouts.spec(tmp_path, truth) / "rh_FiniteRadii_CodeUnits.h5/R0780.dir"
    found = assert_returns(truth, source, warnings={"radius-error"})
    assert any(note.code == "finite-radius" and "r = 780 with no correction" in note for note in found.notes)
    assert "Finite-Radius-Waveform" in found.description["NR-techniques"]


def test_a_cce_strain_of_spec_is_labelled_so(short_run, tmp_path):
    run = shutil.copytree(short_run, tmp_path / "Lev2")
    next(run.glob("rhOverM*")).rename(run / "rhOverM_BondiCce_R0300.h5")
    techniques = nrcompress.read(run).description["NR-techniques"]
    assert "CCE-Waveform" in techniques
    assert "RWZ" not in techniques


def test_every_row_of_rits_table_gives_its_binary(data, tmp_path):
    from nrcompress._catalog.index import parameters_row
    from nrcompress._intake.assembly import binary_of
    from nrcompress._settings.metadata import PARAMETERS

    with unpublished(data / "catalogs/RIT_parameters.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 1879
    for row in rows:
        (path := tmp_path / "Metadata.txt").write_text("".join(f"{k} = {v}\n" for k, v in row.items() if v != "0"))
        given = metadata(path)
        found = parameters_row(binary_of({name: given[name] for name in PARAMETERS if name in given}))
        ratio = float(row["relaxed-mass-ratio-1-over-2"])
        assert found["mass_ratio"] == pytest.approx(max(ratio, 1 / ratio), rel=1e-6)
        normal, *spins = (np.array([float(row[f"relaxed-{k}{a}"]) for a in "xyz"]) for k in ("LNhat", "chi1", "chi2"))
        heavier_first = spins if float(row["relaxed-mass1"]) >= float(row["relaxed-mass2"]) else spins[::-1]
        for body, spin in zip("12", heavier_first, strict=True):
            ours = [found[f"chi{body}{axis}"] for axis in "xyz"]
            assert [ours[2], np.linalg.norm(ours)] == pytest.approx([spin @ normal, np.linalg.norm(spin)], abs=1e-6)
        assert given["name"] == row["catalog-tag"]


def test_the_metadata_of_sxs_and_rit_serve_any_source(truth, data, tmp_path):
    (tmp_path / "rit.txt").write_text(layouts.rit_metadata(truth))
    assert assert_returns(truth, layouts.arrays(tmp_path, truth), tmp_path / "rit.txt").name == "RIT:BBH:9001"
    run = data / "sxs/SXS_BBH_2598/Lev3"
    plain, given = nrcompress.read(run), nrcompress.read(run, metadata=run / "metadata.json")
    assert (given.binary.mass1, given.reference_time) == pytest.approx((plain.binary.mass1, plain.reference_time))
    old = metadata(next((data / "sxs-parts/SXS_BBH_0004_metadata").rglob("*.txt")))
    assert old["spin1"][2] == pytest.approx(-0.5, abs=1e-3)
    (tmp_path / "other.json").write_text('{"q": 2}')
    with pytest.raises(InputError, match="SXS or RIT"):
        metadata(tmp_path / "other.json")


def test_one_index_of_a_mixed_tree(truth, eccentric, short_run, tmp_path):
    tree, output = tmp_path / "tree", tmp_path / "out"
    for name, write in {"rit": layouts.rit_strain, "gra": layouts.gr_athena_packed, "icc": layouts.iccub}.items():
        (tree / name).mkdir(parents=True)
        write(tree / name, truth)
    shutil.rmtree(tree / "gra/GRA_BHBH_9001")
    layouts.core(tree, eccentric, (np.inf,))
    shutil.copytree(short_run, tree / "sxs/Lev2")
    (plunge := tree / "plunge").mkdir()
    layouts.rit_psi4(plunge, last_orbits(truth, 2.5), cycles=0.9, row=60)
    layouts.tar_of(tree / "source-code.tar.gz", {"main.c": b"int main;"})
    done = command("catalog", tree, "-o", output, "--tol", 1e-4)
    assert done.returncode == 0, done.stdout
    assert "1 have no orbit" in done.stdout
    rows = json.loads((output / "index.json").read_text())
    assert sorted((row["catalog"], row["code"] or "", row["status"]) for row in rows) == [
        ("CoRe", "BAM", "ok"), ("GR-Athena++", "GR-Athena++", "ok"), ("ICCUB", "Einstein Toolkit", "ok"),
        ("RIT", "LazEv", "ok"), ("RIT", "LazEv", "unsuited"), ("SXS", "SpEC", "ok"),
    ]  # fmt: skip
    assert nrcompress.select(output, nearest={"q": 1.2})[0]["name"] == "BAM:9001"
    assert [row["name"] for row in nrcompress.select(output, where=["catalog=rit"])] == ["RIT:BBH:9001"]
    assert nrcompress.convert(plunge, tmp_path / "a.h5", profile="archive", tol=1e-3).sign == 0


def test_the_attributes_and_series_that_sxs_writes(run_2598, file_2598, tmp_path):
    from scipy.interpolate import CubicSpline

    from benchmarks.peers import sxs_convert

    sxs_convert(run_2598, tmp_path / "sxs.h5")
    ours, theirs = attributes(file_2598), attributes(tmp_path / "sxs.h5")
    assert ours["NR_frame"] == theirs["NR_frame"]
    for name in ("NR_start_time", "NR_reference_time"):
        assert ours[name] == pytest.approx(theirs[name], abs=1.5)  # we start at the next sample
    with h5py.File(file_2598) as file, h5py.File(tmp_path / "sxs.h5", "r+") as other:
        for name in ("nhatx-vs-time", "nhaty-vs-time"):
            t = other[name]["X"][2:-40] + theirs["NR_peak_time"] - ours["NR_peak_time"]
            found = CubicSpline(file[name]["X"], file[name]["Y"], bc_type="natural")(t)
            assert np.abs(found + other[name]["Y"][2:-40]).max() < 2e-4  # we make the heavier body the first
        other.attrs["NR_group"] = other.attrs.pop("NR-group", None) or "SXS"
    assert nrcompress.read(tmp_path / "sxs.h5").description["NR-group"] == "SXS"
