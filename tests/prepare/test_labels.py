"""Labels that do not belong to their modes: each is mended to the right value, or named."""

from dataclasses import replace

import h5py
import numpy as np
import pytest

import nrcompress
from nrcompress import InputError

from ..cases import for_cases
from ..helpers import attributes, prepared
from ..population import (
    as_arrays,
    drawn_truth,
    from_lal,
    from_surrogate,
    from_x_axis,
    last_orbits,
)
from ..slips import FORMS, HARMFUL, SLIPS, effect, errors, on_another_clock, outcome, phase_offset, verdict, warnings_of

SPINS = np.array([[0.55, 0.3, 0.3], [-0.2, 0.35, -0.3]])
D11_LABELS = {"mass_ratio": 5, "spin1": [-0.36, -0.05, -0.64], "spin2": [0, 0, 0]}


@pytest.fixture(scope="module")
def truth():
    return from_x_axis(last_orbits(from_surrogate(1.7, SPINS), 12))


def codes(result):
    return {note.code for note in result.notes}


def note(result, code):
    return next(one for one in result.notes if one.code == code)


@for_cases(9, form=FORMS, slip=list(SLIPS))
@pytest.mark.slow
def test_binaries_of_the_catalogs(data, tmp_path, seed, form, slip):
    """A part of `scripts/benchmark labels`, which bounds the rates. A few of its slips are missed."""
    truth = drawn_truth(data, seed)
    right = outcome(truth, form, tmp_path / "right")
    assert not isinstance(right, str)
    assert not warnings_of(right)
    assert verdict(right, right, truth) == "mended"
    if effect(truth, slip) > HARMFUL:
        assert verdict(outcome(SLIPS[slip](truth), form, tmp_path / "slip"), right, truth) != "missed"


@pytest.mark.parametrize("form", FORMS[:2])
@pytest.mark.parametrize(
    ("slip", "code"),
    [
        ("modes rotated by pi about z", "frame-mended"),
        ("x and z swapped", "frame-mended"),
        ("x and y swapped", "frame-mended"),
        ("modes conjugated", "conjugated"),
    ],
)
def test_a_convention_is_mended_and_named(truth, form, slip, code):
    found = outcome(SLIPS[slip](truth), form, None)
    assert code in codes(found)
    assert not warnings_of(found)
    strain, spins = errors(found, truth)
    assert strain < 1e-4
    assert spins < 0.02


def test_swapped_places_are_mended(truth):
    found = outcome(SLIPS["places swapped"](truth), "metadata", None)
    assert "bodies-swapped" in codes(found)
    assert errors(found, truth) < (1e-4, 0.02)


@pytest.mark.parametrize("degrees", [90, 180])
@pytest.mark.parametrize("stated", [{}, {"nhat": None}])
def test_spins_rotated_about_the_orbit_are_named(truth, degrees, stated):
    found = prepared(as_arrays(SLIPS[f"spins rotated by {degrees} degrees"](truth), **stated))
    if "frame-mended" in codes(found):  # with no nhat, it is a rotation of the frame
        assert degrees == 180
        assert errors(found, truth)[1] < 0.1
    else:
        fitting = int(note(found, "plane-precesses").split("Spins rotated by ")[1].split()[0])
        assert abs((fitting + degrees + 180) % 360 - 180) <= 15


def test_coprecessing_modes_are_named(truth):
    found = outcome(SLIPS["co-precessing modes"](truth), "metadata", None)
    assert "co-precessing frame" in note(found, "plane-precesses")


def test_a_small_spin_in_the_plane_is_not_judged():
    truth = last_orbits(from_surrogate(1.5, [[0.03, 0, 0.3], [0, 0.02, 0]]), 12)
    assert not warnings_of(outcome(SLIPS["spins rotated by 90 degrees"](truth), "metadata", None))


@pytest.mark.parametrize(
    ("change", "code", "words"),
    [
        ({"mass_ratio": 2.2}, "masses-differ", "is 2.2, and the modes give 1.3"),
        ({"spin1": [0, 0, -0.5]}, "spins-differ", "-0.50"),
    ],
)
def test_other_masses_and_spins_get_both_values(change, code, words):
    truth = from_lal(1.3, [[0, 0, 0.5], [0, 0, 0.2]], 10)
    assert words in note(prepared(as_arrays(truth, **change)), code)


@pytest.mark.parametrize("by", ["the horizons", "the stated frequency"])
def test_labels_on_the_clock_of_the_run_are_matched(truth, by):
    found = prepared(on_another_clock(truth, horizons=by == "the horizons"))
    assert by in note(found, "clock-matched")
    assert phase_offset(found, truth) < 0.02
    found = found.changed(origin=found.origin + truth.peak)
    strain, spins = errors(found, truth)
    assert strain < 1e-3
    assert spins < 0.03


def test_spins_that_are_given_for_shifted_modes_are_not_shifted_again_with_the_horizons(truth, tmp_path):
    source = on_another_clock(truth, horizons=True)
    row = len(truth.spin1) // 4
    spins = {"spin1": list(truth.spin1[row]), "spin2": list(truth.spin2[row])}
    time_of_modes = truth.t[row] - truth.peak
    with pytest.raises(InputError, match="on the horizons' clock") as refusal:
        nrcompress.convert(source, tmp_path / "a.h5", metadata=spins | {"reference_time": time_of_modes})

    # The time that the error suggests puts the spins where they belong.
    suggested = float(str(refusal.value).split()[-2])
    result = nrcompress.convert(source, tmp_path / "a.h5", metadata=spins | {"reference_time": suggested}, tol=1e-3)
    stored = attributes(result.file)
    assert stored["NR_reference_time"] == pytest.approx(time_of_modes, abs=1)
    assert [stored[f"spin1{axis}"] for axis in "xyz"] == pytest.approx(truth.spin1[row], abs=0.005)


def test_a_precessing_run_with_nothing_to_match_clocks_by_is_refused(truth):
    source = on_another_clock(truth, horizons=False)
    with pytest.raises(InputError, match="different clocks"):
        prepared(source.changed(record=replace(source.record, reference_omega=None)))


def test_a_real_strain_that_was_shifted_to_its_peak(data):
    source = nrcompress.read(data / "sxs-parts/peak_at_zero")
    found = prepared(source)
    assert not warnings_of(found)
    assert sorted([found.binary.spin1[2], found.binary.spin2[2]]) == pytest.approx([-0.6, 0.6], abs=0.01)


def test_a_reversed_normal_keeps_the_spins_of_the_right_export(data):
    wrong, right = (prepared(data / f"lvcnr/{name}.h5") for name in ("wrong_lnhat", "q1.2_base_96"))
    assert "normal-reversed" in codes(wrong)
    assert "conjugated" not in codes(wrong)
    for name in ("spin1", "spin2"):
        ours, theirs = (getattr(one.binary, name) @ one.binary.lnhat for one in (wrong, right))
        assert ours == pytest.approx(theirs, abs=0.05)


@pytest.mark.parametrize("metadata", [None, D11_LABELS])
def test_modes_rotated_against_their_trackers(data, tmp_path, metadata):
    run = next(data.glob("psi4/D11_q5*"))
    result = nrcompress.convert(run, tmp_path / "a.h5", metadata=metadata, tol=1e-4)
    assert "rotated by pi about z" in note(result, "frame-mended")
    assert not codes(result) & {"parameters-contradicted", "plane-differs", "plane-precesses", "spins-differ"}
    stated = attributes(result.file)
    assert stated["mass1"] / stated["mass2"] == pytest.approx(5, rel=0.01)
    assert nrcompress.validate(result.file, model="auto").passed


def test_check_and_validate_judge_the_labels_of_any_file(truth, tmp_path):
    file = nrcompress.convert(as_arrays(truth), tmp_path / "a.h5", tol=1e-4).file
    assert not nrcompress.check(file).findings
    with h5py.File(file, "r+") as opened:
        for name in opened:
            if name.startswith("phase_") and int(name.split("_m")[1]) % 2:
                values = opened[name]["Y"][()] + np.pi
                del opened[name]["Y"]
                opened[name]["Y"] = values
    assert any("rotated by pi about z" in one.problem for one in nrcompress.check(file).findings)
    assert not nrcompress.validate(file, source=file).passed


def test_check_names_a_reversed_normal(data):
    assert any("LNhat was reversed" in one.problem for one in nrcompress.check(data / "lvcnr/wrong_lnhat.h5").findings)


@pytest.mark.parametrize("length", [300, 600])
def test_long_junk_radiation_is_dropped_or_warned_of(length):
    truth = from_lal(1.5, np.zeros((2, 3)), 14)
    junk = 0.14 * np.exp(-0.35j * truth.t) / (1 + np.exp((truth.t - length) / 30).clip(0, 1e30))
    modes = {
        (l, m): h + abs(truth.modes[2, 2][0]) * (junk if m > 0 else junk.conj()) * (l == 2 == abs(m))
        for (l, m), h in truth.modes.items()
    }
    found = prepared(as_arrays(replace(truth, modes=modes), reference_time=None, nhat=None))
    assert found.start + found.origin > length
    assert "disturbed-inspiral" in codes(prepared(as_arrays(replace(truth, modes=modes), reference_time=50, nhat=None)))


@pytest.mark.parametrize("eccentricity", [0.75, 0.83, 0.9])
@pytest.mark.parametrize("anomaly", [1.0, 3.0, 5.5])
def test_the_mean_anomaly_of_a_very_eccentric_run(eccentricity, anomaly):
    """Kepler's orbit with the quadrupole formula. Its mean anomaly follows the time, as gw_eccentricity's does."""
    axis = 14 / (1 - eccentricity)
    period = 2 * np.pi * axis**1.5
    eccentric = np.linspace(0, 14 * np.pi, 40000)
    t = (eccentric - eccentricity * np.sin(eccentric) - anomaly) * period / (2 * np.pi)
    z = axis * (np.cos(eccentric) - eccentricity - 1j * np.sqrt(1 - eccentricity**2) * np.sin(eccentric))
    h22 = np.sqrt(8 * np.pi / 20) * 0.25 * 2**0.5 * np.gradient(np.gradient(z**2, t), t)
    kept = slice(np.searchsorted(t, 0), -3)
    found = prepared(
        (t[kept], {(2, 2): h22[kept]}),
        {"mass_ratio": 1, "spin1": [0, 0, 0], "spin2": [0, 0, 0], "reference_time": t[kept][0]},
    )
    assert found.binary.eccentricity == pytest.approx(eccentricity, abs=0.02)
    assert found.binary.mean_anomaly == pytest.approx(anomaly, abs=0.03)


def test_the_asymmetry_tells_which_of_two_like_bodies_is_where():
    truth = last_orbits(from_surrogate(1, [[0.37, 0.36, -0.61], [0.74, -0.3, 0.05]]), 12)
    found = outcome(SLIPS["places swapped"](truth), "metadata", None)
    assert "bodies-swapped" in codes(found)
    assert errors(found, truth)[1] < 0.02
