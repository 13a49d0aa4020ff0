"""`validate` applies the decisions that a file records, so a file outlives the heuristics that made it."""

import json
import shutil
from dataclasses import replace

import h5py
import numpy as np
import pytest

import nrcompress
from nrcompress._extraction import extrapolate, integration, sampling
from nrcompress._measure import junk, survey
from nrcompress._prepare import memory
from nrcompress._prepare.hybrid import alignment, window
from nrcompress._prepare.labels import disagreements

from ..helpers import EQUAL_MASS, arrays_of, attributes, rewrite
from ..population import as_arrays, from_surrogate, from_x_axis, last_orbits, with_horizons
from ..slips import SLIPS, on_another_clock
from ..toolkit import write_toolkit

QUICK = {"tol": 1e-5, "lmax": 3}
RECORD = "auxiliary-info/nrcompress.json"


@pytest.fixture(scope="module")
def truth():
    return from_x_axis(last_orbits(from_surrogate(1.7, np.array([[0.55, 0.3, 0.3], [-0.2, 0.35, -0.3]])), 8))


def validated(path, source):
    return nrcompress.validate(path, source, masses=[100])


def failed(validation):
    return [check.what for check in validation.checks if not check.passed]


def codes(result):
    return {note.code for note in result.notes}


def without_decisions(path):
    """Make the record what the releases before 0.4 wrote."""

    def earlier(text):
        record = json.loads(text)
        del record["decisions"]
        for entry, key in (("memory", "fit"), ("hybrid", "fit"), ("extraction", "plan")):
            record.get(entry, {}).pop(key, None)
        return np.bytes_(json.dumps(record))

    rewrite(path, RECORD, earlier)
    return path


def with_junk(truth):
    """A burst that rings at the start, as junk radiation does. The source states no reference time."""
    u = truth.t - truth.t[0]
    burst = 0.02 * np.exp(-(((u - 60) / 50) ** 2) - 0.7j * u)
    modes = truth.modes | {(2, m): truth.modes[2, m] + burst for m in (2, -2)}
    return as_arrays(replace(truth, modes=modes), reference_time=None)


@pytest.mark.parametrize(
    ("module", "threshold", "value"), [(survey, "_JUNK_RIPPLE", 0.05), (junk, "_LATEST_JUNK", -1e3)]
)
def test_a_file_validates_after_the_junk_threshold_has_changed(truth, tmp_path, monkeypatch, module, threshold, value):
    source = with_junk(truth)
    before = nrcompress.convert(source, tmp_path / "before.h5", **QUICK).file
    monkeypatch.setattr(module, threshold, value)
    after = nrcompress.convert(source, tmp_path / "after.h5", **QUICK).file
    assert attributes(after)["NR_start_time"] < attributes(before)["NR_start_time"] - 10
    assert failed(validated(before, source)) == []


def test_labels_that_hold_within_the_junk_radiation_are_replayed_without_their_frame(truth, tmp_path):
    source = with_junk(truth)
    source = source.changed(binary=replace(source.binary, time=60.0))
    result = nrcompress.convert(source, tmp_path / "a.h5", **QUICK)
    assert any("taken to hold at the start" in note for note in result.notes)
    for path in (result.file, without_decisions(shutil.copy(result.file, tmp_path / "earlier.h5"))):
        validation = validated(path, source)
        assert failed(validation) == []
        assert "validated-in-part" not in codes(validation)
        assert max(check.value for check in validation.checks if "recomputed" in check.what) < 1e-3


def test_a_file_from_psi4_validates_after_the_extraction_has_changed(short, tmp_path, monkeypatch):
    run = tmp_path / "run"
    write_toolkit(run, short)
    metadata = {"mass_ratio": short.binary.mass1 / short.binary.mass2, "total_mass": 1.0}
    metadata |= {"spin1": short.binary.spin1, "spin2": short.binary.spin2}
    before = nrcompress.convert(run, tmp_path / "before.h5", metadata=metadata, **QUICK)

    monkeypatch.setattr(sampling, "_LEAST_JUNK", 70.0)
    monkeypatch.setattr(integration, "_SETTLING_SHARE", 0.15)
    monkeypatch.setattr(integration, "CUTOFF_FRACTION", 0.5)
    monkeypatch.setattr(extrapolate, "_LEAST_SPREAD", 100)
    after = nrcompress.convert(run, tmp_path / "after.h5", metadata=metadata, **QUICK)
    assert attributes(after.file)["NR_start_time"] != attributes(before.file)["NR_start_time"]
    assert after.extraction["method"] != before.extraction["method"]
    assert failed(validated(before.file, run)) == []


def test_a_hybrid_validates_after_its_fit_has_changed(short_run, tmp_path, monkeypatch):
    settings = {"total_mass": 60, "f_start": 25, "approximant": "SpinTaylorT4", "lmax": 2, "tol": 1e-5}
    before = nrcompress.hybridize(short_run, tmp_path / "before.h5", **settings)
    monkeypatch.setattr(alignment, "_FITTED_LS", (2,))
    monkeypatch.setattr(window, "_FIRST_ORBIT", 0.1)
    after = nrcompress.hybridize(short_run, tmp_path / "after.h5", **settings)
    assert abs(after.hybrid["time_shift"] - before.hybrid["time_shift"]) > 0.01

    validation = validated(before.file, short_run)
    assert failed(validation) == []
    assert "validated-in-part" not in codes(validation)

    # Without the recorded fit, the inspiral comes out a little different, and the result says so.
    validation = validated(without_decisions(before.file), short_run)
    assert failed(validation) == []
    assert {"validated-in-part", "choices-repeated"} <= codes(validation)


def test_added_memory_validates_after_its_fit_has_changed(truth, tmp_path, monkeypatch):
    source = with_horizons(truth)
    before = nrcompress.convert(source, tmp_path / "before.h5", memory="add", **QUICK).file
    monkeypatch.setattr(memory, "_SETTLED", 20.0)
    monkeypatch.setattr(memory, "_SECULAR", 0.5)
    after = nrcompress.convert(source, tmp_path / "after.h5", memory="add", **QUICK).file
    t = np.array([0.0])
    assert abs(nrcompress.load(after).mode(2, 1, t) - nrcompress.load(before).mode(2, 1, t)) > 1e-4
    assert failed(validated(before, source)) == []


@pytest.mark.parametrize(
    ("slip", "form", "code"),
    [
        ("modes rotated by pi about z", with_horizons, "frame-mended"),
        ("x and z swapped", as_arrays, "frame-mended"),
        ("x and y swapped", with_horizons, "frame-mended"),
        ("modes conjugated", as_arrays, "conjugated"),
        ("places swapped", as_arrays, "bodies-swapped"),
        ("mass ratio inverted", with_horizons, "bodies-swapped"),
    ],
)
@pytest.mark.slow
def test_corrected_labels_are_replayed(truth, tmp_path, monkeypatch, slip, form, code):
    source = form(SLIPS[slip](truth))
    result = nrcompress.convert(source, tmp_path / "a.h5", **QUICK)
    assert code in codes(result)

    # With these limits no label disagrees, and nothing would be corrected.
    monkeypatch.setattr(disagreements, "_PLANE_LIMIT", 10.0)
    monkeypatch.setattr(disagreements, "_PHASE_LIMIT", -1.0)
    validation = validated(result.file, source)
    assert failed(validation) == []
    assert code in codes(validation)
    assert failed(validated(without_decisions(result.file), source)) == []


@pytest.mark.parametrize("horizons", [True, False])
def test_a_matched_clock_is_replayed(truth, tmp_path, horizons):
    source = on_another_clock(truth, horizons=horizons)
    result = nrcompress.convert(source, tmp_path / "a.h5", **QUICK)
    assert "clock-matched" in codes(result)
    assert failed(validated(result.file, source)) == []

    validation = validated(without_decisions(result.file), source)
    assert failed(validation) == []
    assert ("validated-in-part" in codes(validation)) == (not horizons)


def test_an_earlier_file_that_was_converted_from_another_does_not_repeat_its_corrections(truth, tmp_path):
    first = nrcompress.convert(with_horizons(SLIPS["x and z swapped"](truth)), tmp_path / "a.h5", **QUICK).file
    second = nrcompress.convert(first, tmp_path / "b.h5", **QUICK)
    assert any(note.startswith("From the source file: The axes") for note in second.notes)
    assert failed(validated(without_decisions(second.file), first)) == []


def test_an_earlier_hybrid_of_labels_on_another_clock_validates(truth, tmp_path):
    source = on_another_clock(truth, horizons=False)
    settings = {"total_mass": 60, "f_start": 20, "approximant": "SpinTaylorT4", "lmax": 2, "tol": 1e-5}
    result = nrcompress.hybridize(source, tmp_path / "a.h5", **settings)
    assert "clock-matched" in codes(result)
    assert failed(validated(result.file, source)) == []
    validation = validated(without_decisions(result.file), source)
    assert failed(validation) == []
    assert "validated-in-part" not in codes(validation)


def test_an_earlier_file_whose_labels_were_moved_is_compared_by_the_spins_magnitudes(truth, tmp_path):
    source = on_another_clock(truth, horizons=False)
    path = without_decisions(nrcompress.convert(source, tmp_path / "a.h5", **QUICK).file)
    validation = validated(path, source)
    assert failed(validation) == []
    assert any("only the masses and the spins' magnitudes" in note for note in validation.notes)

    other = source.changed(binary=replace(source.binary, spin1=0.99 * source.binary.spin1))
    assert failed(validated(path, other)) == ["Error of the spins at a reference frequency"]


@pytest.fixture(scope="module")
def file_with_derived_orbit(truth, tmp_path_factory):
    return nrcompress.convert(as_arrays(truth), tmp_path_factory.mktemp("derived") / "a.h5", **QUICK).file


@pytest.mark.parametrize(
    ("series", "change", "check"),
    [
        (
            "Omega-vs-time",
            lambda y, share: y * (1 + 0.01 * share),
            "Relative difference of Omega from a recomputed one",
        ),
        ("spin2y-vs-time", lambda y, share: y + 0.04 * share, "Difference of the spins from recomputed ones"),
    ],
)
def test_a_derived_series_that_drifts_away_fails(truth, file_with_derived_orbit, tmp_path, series, change, check):
    path = shutil.copy(file_with_derived_orbit, tmp_path / "a.h5")
    with h5py.File(path) as file:
        t = file[f"{series}/X"][()]
    rewrite(path, f"{series}/Y", lambda y: change(y, (t - t[0]) / np.ptp(t)))
    assert failed(validated(path, as_arrays(truth))) == [check]


def test_a_derived_frame_that_is_not_the_stated_one_fails(truth, file_with_derived_orbit):
    source = as_arrays(truth, nhat=[np.cos(0.03), np.sin(0.03), 0])
    validation = validated(file_with_derived_orbit, source)
    assert failed(validation) == ["Angle between the orbit's frame and a recomputed one, rad"]


def test_spins_that_differ_from_the_stated_ones_by_little_fail(truth, file_with_derived_orbit):
    source = as_arrays(truth, spin2=truth.spin2[0] + [0.005, 0, 0])
    assert failed(validated(file_with_derived_orbit, source)) == ["Error of the spins at a reference frequency"]


def test_a_wrong_decision_in_the_record_fails(truth, tmp_path):
    source = with_horizons(truth)
    path = nrcompress.convert(source, tmp_path / "a.h5", **QUICK).file

    def turned(text):
        record = json.loads(text)
        record["decisions"]["rotation"] = [[0, 1, 0], [-1, 0, 0], [0, 0, 1]]
        return np.bytes_(json.dumps(record))

    rewrite(path, RECORD, turned)
    assert "Mismatch of the strain through LAL" in failed(validated(path, source))


def test_the_record_has_the_start_and_the_time_shift_on_the_clock_of_the_source(short, tmp_path):
    t, modes = arrays_of(short)
    metadata = EQUAL_MASS | {"mass_ratio": short.binary.mass1 / short.binary.mass2, "reference_time": t[40] + 5000}
    metadata |= {"spin1": short.binary.spin1, "spin2": short.binary.spin2}
    path = nrcompress.convert((t + 5000, modes), tmp_path / "a.h5", metadata=metadata, **QUICK).file
    with h5py.File(path) as file:
        decisions = json.loads(file[RECORD][()])["decisions"]
    peak = t[np.sum([np.abs(h) ** 2 for h in modes.values()], axis=0).argmax()]
    assert decisions["start"] == t[40] + 5000
    assert decisions["time_shift"] == pytest.approx(peak + 5000, abs=np.diff(t).max())
