"""A raw run's parameter files, trackers and horizons, in the ways in which codes really write them."""

import re
import shutil

import h5py
import numpy as np
import pytest

import nrcompress
from nrcompress import InputError

from ..helpers import prepared
from ..population import as_arrays, as_raw_run, from_lal, from_x_axis, last_orbits
from ..slips import errors, warnings_of
from ..toolkit import near_a_black_hole, write_toolkit

STARS = {"mass_ratio": 1, "spin1": [0, 0, 0], "spin2": [0, 0, 0]}
WITHOUT_BODIES = {"trackers": (), "horizons": (), "surfaces": ()}


@pytest.fixture(scope="module")
def truth():
    return from_x_axis(last_orbits(from_lal(1.8, [[0, 0, 0.5], [0, 0, -0.2]], 7), 7))


def assert_right(run, truth, metadata=None):
    found = prepared(run, metadata)
    assert warnings_of(found) <= {"energy-balance"}  # the remnant is made up
    strain, spins = errors(found, truth)
    assert strain < 1e-3
    assert spins < 0.01
    return found


def write_bbh(place, masses, spins, position, momentum, axis):
    """TwoPunctures's metadata, from the position and momentum of body 1."""
    lines = ["[metadata]"]
    for body, (mass, chi, sign) in enumerate(zip(masses, spins, (1, -1), strict=True), 1):
        vectors = {"position": sign * np.array(position), "momentum": sign * np.array(momentum)}
        lines.append(f"initial-bh-puncture-adm-mass{body} = {mass}")
        for name, vector in (vectors | {"spin": mass**2 * chi * np.array(axis)}).items():
            lines += [f"initial-bh-{name}{body}{letter} = {x}" for letter, x in zip("xyz", vector, strict=True)]
    (place / "TwoPunctures.bbh").write_text("\n".join(lines))


def aligned_spins(found):
    return [found.binary.spin1 @ found.binary.lnhat, found.binary.spin2 @ found.binary.lnhat]


@pytest.mark.parametrize("kept", ["par", "bbh"])
def test_a_run_rotated_by_pi_about_x_has_its_sense_from_the_momenta(data, tmp_path, kept):
    run = tmp_path / "run"
    for path in (data / "psi4/GW150914").rglob("mp_psi4.h5"):
        (place := run / path.parent.relative_to(data / "psi4/GW150914")).mkdir(parents=True)
        with h5py.File(path) as old, h5py.File(place / path.name, "w") as new:
            for name, table in old.items():
                l, m, radius = re.fullmatch(r"l(\d)_m(-?\d)_(.*)", name).groups()
                new[f"l{l}_m{-int(m)}_{radius}"] = table[()] * [1, (-1) ** int(l), (-1) ** int(l)]
    path = min((data / "psi4/GW150914").rglob("*.par"))
    vectors = r"(par_[PS]_\w+\[[12]\]\s*=\s*)(\S+)"
    if kept == "par":
        (place / path.name).write_text(re.sub(vectors, lambda one: f"{one[1]}{-float(one[2])}", path.read_text()))
    else:
        write_bbh(place, [36 / 65, 29 / 65], [0.31, -0.46], [5, 0, 0], [0, -0.095, 0], [0, 0, -1])
    found = prepared(run)
    assert aligned_spins(found) == pytest.approx([0.31, -0.46], abs=0.01)
    assert found.binary.lnhat[2] == pytest.approx(-1)


def test_an_array_in_a_parameter_file(truth, tmp_path):
    run = as_raw_run(truth, tmp_path, **WITHOUT_BODIES)
    path = next(run.rglob("run.par"))
    spin = truth.masses[0] ** 2 * 0.5
    path.write_text(re.sub(r".*par_S_plus.*\n", "", path.read_text()) + f"TwoPunctures::par_S_plus = [0, 0,\n {spin}]")
    assert aligned_spins(prepared(run)) == pytest.approx([0.5, -0.2], abs=1e-3)


def test_swap_xz_applies_to_the_metadata_of_two_punctures(truth, tmp_path):
    run = as_raw_run(truth, tmp_path, **WITHOUT_BODIES)
    path = next(run.rglob("run.par"))
    path.write_text(f"TwoPunctures::par_b = {truth.distance[0] / 2}\nTwoPunctures::swap_xz = yes\n")
    write_bbh(path.parent, truth.masses, [0.5, -0.2], [0, 0, truth.distance[0] / 2], [0, 0.08, 0], [-1, 0, 0])
    found = prepared(run)
    assert not {note.code for note in found.notes} & {"frame-mended", "conjugated"}
    assert aligned_spins(found) == pytest.approx([0.5, -0.2], abs=1e-3)


@pytest.mark.parametrize(
    "slots",
    [
        {"surfaces": (0, 1, "remnant", 30.0, 40.0, 50.0), "horizons": (0, 1, "remnant")},
        {"surfaces": (50.0, 1, 0, None, "remnant"), "horizons": ("remnant", 0, 1)},
        {"surfaces": (0, 1, "remnant"), "horizons": (1, 0, "remnant"), "trackers": (None, 0, 1)},
    ],
)
def test_surfaces_in_any_order(truth, tmp_path, slots):
    found = assert_right(as_raw_run(truth, tmp_path, **slots), truth)
    assert found.orbit.remnant_mass.values[-1] == pytest.approx(0.95, abs=1e-3)


def test_one_puncture_that_is_tracked_by_symmetry(tmp_path):
    truth = from_x_axis(last_orbits(from_lal(1, [[0, 0, 0.4]] * 2, 7), 7))
    symmetry = 'ActiveThorns = "RotatingSymmetry180"'
    run = as_raw_run(truth, tmp_path, trackers=(0, None), horizons=(0,), surfaces=(0,), parameters=symmetry)
    first, second = assert_right(run, truth).orbit.positions
    assert np.linalg.norm(first.values[0]) > 3
    assert first.values == pytest.approx(-second.values, abs=1e-6)


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
def test_the_punctures_of_grchombo_are_matched_by_their_motion(truth, tmp_path, order):
    run = write_toolkit(tmp_path / "run", as_arrays(truth), radii=(300.0,), restarts=1, at_radius=near_a_black_hole)
    with h5py.File(next(run.rglob("*.h5"))) as file:
        for l, m in truth.modes:
            header = "time integral_Re integral_Im\nr = 300.0 300.0"
            np.savetxt(
                tmp_path / f"Weyl4_mode_{l}{m}.dat", file[f"l{l}_m{m}_r300.00"][()] * [1, 300, 300], header=header
            )
    shutil.rmtree(run)
    places = np.hstack(truth.positions[order] + [256, 256, 0])
    np.savetxt(
        tmp_path / "punctures.dat",
        np.column_stack([truth.t[: len(places)], places]),
        header="time x_1 y_1 z_1 x_2 y_2 z_2",
    )
    assert_right(tmp_path, truth, {"mass_ratio": 1.8, "spin1": [0, 0, 0.5], "spin2": [0, 0, -0.2], "total_mass": 1})


def test_a_stray_file_of_another_code_is_passed_over(truth, run_2598, tmp_path):
    shutil.copyfile(run_2598 / "Horizons.h5", as_raw_run(truth, tmp_path) / "Horizons.h5")
    found = assert_right(tmp_path, truth)
    assert any(note.code == "file-passed-over" and "Horizons.h5" in note for note in found.notes)


@pytest.fixture
def stars(data, tmp_path):
    run = shutil.copytree(data / "psi4/MySim_THC_135135", tmp_path / "run", copy_function=shutil.copyfile)
    return run, sorted(run.rglob("mp_Psi4_l2_m1_r*"))


def test_a_mode_that_is_cut_short_is_named(stars, tmp_path):
    run, paths = stars
    for path in paths[1:]:
        path.unlink()
    paths[0].write_text("".join(paths[0].read_text().splitlines(keepends=True)[:700]))
    with pytest.raises(InputError, match=paths[0].name):
        nrcompress.convert(run, tmp_path / "a.h5", metadata=STARS)
    result = nrcompress.convert(run, tmp_path / "a.h5", metadata=STARS, modes=[(2, 2), (2, -2)])
    assert not any("no merger" in note for note in result.notes)


def test_a_nan_gets_its_file_and_line(stars, tmp_path):
    run, paths = stars
    lines = paths[0].read_text().splitlines()
    lines[299] = f"{lines[299].split()[0]} nan nan"
    paths[0].write_text("\n".join(lines) + "\n")
    with pytest.raises(InputError, match=f"{paths[0].name}.*line 300"):
        nrcompress.convert(run, tmp_path / "a.h5", metadata=STARS)
