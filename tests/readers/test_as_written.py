"""The conventions of other groups that are easy to misread, each with its correct value."""

import csv
import shutil

import h5py
import numpy as np
import pytest

import nrcompress
from nrcompress import InputError
from nrcompress._readers.catalogs.core import CoreRun

from .. import layouts
from ..helpers import attributes, command, prepared, unpublished
from ..population import from_lal, from_x_axis, last_orbits
from ..slips import errors, warnings_of

# In these rows of CoRe's table, S has no x component, and S / m^2 has one of 0.08 to 0.12.
CONTRADICTORY = {"BAM:0110", "BAM:0111"}


@pytest.fixture(scope="module")
def truth():
    return from_x_axis(last_orbits(from_lal(2.2, [[0.4, 0.3, 0.2], [-0.2, 0.1, -0.3]], 9), 9))


@pytest.fixture(scope="module")
def stars():
    return from_x_axis(last_orbits(from_lal(1.1, [[0, 0, 0.104], [0, 0, -0.05]], 8), 8))


def peak_of_22(simulation):
    return np.abs(simulation.modes[2, 2].h).max()


def vector(text):
    return np.array(text.split(","), float)


@pytest.fixture(scope="module")
def core_rows(data):
    with unpublished(data / "catalogs/CoRe_parameters.csv").open() as file:
        return list(csv.DictReader(file))


def labels_of_row(row, folder, left_out="none"):
    lines = [f"{key} = {value}\n" for key, value in row.items() if not key.startswith(left_out)]
    (folder / "metadata.txt").write_text("".join(lines))
    return CoreRun(folder / "data.h5").labels()


@pytest.mark.parametrize(("left_out", "expected"), [("id_spin", set()), ("id_dimless_spin", CONTRADICTORY)])
def test_the_rows_of_cores_table_give_their_spins_from_either_key(core_rows, tmp_path, left_out, expected):
    assert len(core_rows) == 164
    differing = set()
    for row in core_rows:
        found = labels_of_row(row, tmp_path, left_out).parameters
        for body, star in ("1A", "2B"):
            # S and S / m^2 each have two decimals.
            rounding = 0.005 + 0.005 / float(row[f"id_mass_star{star}"]) ** 2
            if np.abs(found[f"spin{body}"] - vector(row[f"id_dimless_spin_star{star}"])).max() > rounding:
                differing.add(row["database_key"])
    assert differing == expected


def test_only_the_rows_whose_keys_disagree_get_a_warning(core_rows, tmp_path):
    assert {row["database_key"] for row in core_rows if warnings_of(labels_of_row(row, tmp_path))} == CONTRADICTORY


def test_cores_spin_is_in_solar_masses_squared(stars, tmp_path):
    folder = layouts.core(tmp_path, stars, (np.inf,), mass=2.58)
    assert "id_spin_starA = 0.0, 0.0, 0.1899" in (folder / "R02/metadata.txt").read_text()
    assert nrcompress.read(folder).binary.spin1 == pytest.approx([0, 0, 0.104])


def test_cores_psi4_at_infinity_is_scaled_by_the_mass_squared(stars, tmp_path):
    found = nrcompress.read(layouts.core(tmp_path, stars, (np.inf,), quantity="rpsi4"))
    assert peak_of_22(found) == pytest.approx(np.abs(stars.modes[2, 2]).max(), rel=0.01)


def test_cores_citations_matter_and_masses_reach_the_file(stars, tmp_path):
    result = nrcompress.convert(layouts.core(tmp_path, stars, (np.inf,)), tmp_path / "a.h5", tol=1e-3)
    found = attributes(result.file)
    assert found["INSPIRE-bibtex-keys"].split(", ")[:3] == ["Made:2020up", "Also:2021up", "Dietrich:2018phi"]
    assert (found["tidal-lambda1"], found["tidal-lambda2"], found["EOS-name"]) == (300, 700, "SLy")
    assert [found["mass1-msol"], found["mass2-msol"]] == pytest.approx(2.7 * stars.masses)


def test_a_core_run_without_the_binarys_metadata(stars, tmp_path):
    folder = layouts.core(tmp_path, stars, (np.inf,))
    (folder / "metadata_main.txt").unlink()
    alone = shutil.copytree(folder / "R02", tmp_path / "alone/run")
    for source in (folder, folder / "R02", alone):
        found = nrcompress.read(source)
        assert (found.name, found.binary.lambda1) == ("BAM:9001", 300)
        assert peak_of_22(found) == pytest.approx(np.abs(stars.modes[2, 2]).max())


@pytest.mark.parametrize("row", [200, 300, 400])
def test_rits_frequency_holds_at_the_relaxed_time(truth, tmp_path, row):
    found = prepared(layouts.rit_strain(tmp_path, truth, row=row))
    found = found.changed(origin=found.origin + truth.peak)
    assert found.start + found.origin == pytest.approx(truth.t[row], abs=5)
    assert errors(found, truth)[1] < 0.03
    assert not warnings_of(found)


def test_rits_eccentric_archives_and_evolution_system(truth, tmp_path):
    source = layouts.rit_psi4(tmp_path, truth, kind="eBBH", evolution_system="CCZ4")
    assert source.name == "ExtrapPsi4_RIT-eBBH-9001-n100-ecc.tar.gz"
    found = nrcompress.read(source)
    assert found.name == "RIT:eBBH:9001"
    assert found.description["NR-techniques"].split(", ")[:2] == ["Puncture-ID", "CCZ4"]
    assert peak_of_22(found) == pytest.approx(np.abs(truth.modes[2, 2]).max(), rel=0.01)


def test_gr_athenas_raw_output_has_no_factor_r(truth, tmp_path):
    run = layouts.raw_gr_athena(tmp_path, truth)
    near, far = (np.abs(np.loadtxt(path)[:, 2:]).max() for path in sorted(run.iterdir()))
    assert near / far == pytest.approx(2, rel=0.02)
    found = nrcompress.read(run, metadata=layouts.labels_of(truth))
    assert peak_of_22(found) == pytest.approx(np.abs(truth.modes[2, 2]).max(), rel=0.01)


def test_spectres_rows_in_any_order(truth, tmp_path):
    path = layouts.spectre(tmp_path, truth)
    with h5py.File(path, "r+") as file:
        table = file["SpectreR0100.cce/Strain"]
        table[...] = np.random.default_rng(0).permutation(table[()])
    found = nrcompress.read(path, metadata=layouts.labels_of(truth) | {"total_mass": 1})
    assert np.array_equal(found.modes[2, 2].h, truth.modes[2, 2])


@pytest.mark.parametrize("key", ["tidal-lambda{}", "tidal-lambda{}-l2"])
def test_the_matter_in_another_converters_file_is_kept(short_file, tmp_path, key):
    stated = {key.format(1): 390.0, key.format(2): 410.0, "mass1-msol": 2.0, "mass2-msol": 1.0, "EOS-name": "SLy"}
    with h5py.File(source := shutil.copy(short_file, tmp_path / "theirs.h5"), "r+") as file:
        file.attrs.update(stated)
    found = attributes(nrcompress.convert(source, tmp_path / "ours.h5", tol=1e-3).file)
    assert (found["tidal-lambda1"], found["tidal-lambda2"], found["EOS-name"], found["object1"]) == (
        390,
        410,
        "SLy",
        "NS",
    )
    assert found["mass1-msol"] + found["mass2-msol"] == pytest.approx(3)


def test_the_warning_of_a_files_authors_is_kept_and_shown(data, tmp_path):
    source = data / "lvcnr/GT0001.h5"
    result = nrcompress.convert(source, tmp_path / "a.h5", tol=1e-3, lmax=3)
    (warning,) = (note for note in result.notes if note.code == "source-warning")
    assert warning.severity == "warning"
    assert attributes(source)["Warning1"].strip() in warning
    assert attributes(result.file)["Warning1"] == attributes(source)["Warning1"]
    assert "Warning1" in command("info", source).stdout


def test_modes_that_lal_cannot_read_are_refused_at_once(short, tmp_path):
    extra = {(9, 9): short.modes[3, 3], (9, -9): short.modes[3, -3]}
    simulation = short.changed(modes=dict(short.modes) | extra)
    with pytest.raises(InputError, match="--lmax 8"):
        nrcompress.convert(simulation, tmp_path / "a.h5")
    assert not list(tmp_path.iterdir())
    assert nrcompress.check(nrcompress.convert(simulation, tmp_path / "a.h5", lmax=8, tol=1e-3).file).passed
