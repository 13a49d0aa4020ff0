"""Whole conversions, judged through LAL and by the independent judge."""

import json
import shutil
from pathlib import Path

import h5py
import lal
import lalsimulation
import numpy as np
import pytest

import nrcompress
from benchmarks.runs import write_rotated
from nrcompress._models.demo_binary import SPINS
from nrcompress._pipeline import convert as _pipeline

from ..helpers import attributes, lal_spins, rewrite, through_lal, write_sxs
from ..judge import failures

EULER = (0.7, 2.1, -1.3)


@pytest.mark.parametrize("run", ["SXS_BBH_2598/Lev3", "SXS_BBH_2608/Lev3", "SXS_BBH_2325v3.0"])
@pytest.mark.parametrize("tol", [1e-6, pytest.param(1e-4, marks=pytest.mark.slow)])
def test_the_judge_passes_real_runs(data, tmp_path, run, tol):
    result = nrcompress.convert(data / "sxs" / run, tmp_path / "a.h5", tol=tol)
    assert failures(data / "sxs" / run, result.file, tol) == []
    assert attributes(result.file)["Format"] == (2 if "2325" in run else 3)
    assert result.sign == -1
    assert nrcompress.check(result.file).findings == ()


@pytest.mark.slow
def test_the_judge_passes_a_rotated_run_and_its_strain_is_unchanged(run_2598, file_2598, tmp_path):
    rotated = write_rotated(run_2598, tmp_path / "rotated")
    result = nrcompress.convert(rotated, tmp_path / "a.h5")
    assert failures(rotated, result.file, 1e-6) == []
    for f_ref in (0.0, 30.0):
        assert np.abs(through_lal(result.file, f_ref=f_ref)[1] - through_lal(file_2598, f_ref=f_ref)[1]).max() < 1e-5


@pytest.mark.parametrize("horizons", [True, False])
@pytest.mark.parametrize("change", [{"euler": EULER}, {"swap": True}, {"unit": 2.7}])
def test_the_strain_does_not_depend_on_frame_labels_or_code_units(short, tmp_path, change, horizons):
    plain, changed = (
        nrcompress.convert(
            write_sxs(tmp_path / name, short, horizons=horizons, **options), tmp_path / f"{name}.h5"
        ).file
        for name, options in (("plain", {}), ("changed", change))
    )
    for f_ref in (0.0, 45.0, 90.0):
        assert np.abs(through_lal(plain, f_ref=f_ref)[1] - through_lal(changed, f_ref=f_ref)[1]).max() < 1e-5
        np.testing.assert_allclose(lal_spins(plain, f_ref), lal_spins(changed, f_ref), atol=1e-4)
    assert attributes(changed)["mass1"] == pytest.approx(2 / 3)


@pytest.mark.parametrize(("inclination", "phi_ref"), [(0.0, 0.0), (1.1, 0.4), (2.4, 4.0)])
def test_the_demo_gives_the_models_own_strain_and_spins_above_its_start(model_file, inclination, phi_ref):
    np.testing.assert_allclose(lal_spins(model_file, 25.0), SPINS, atol=1e-3)
    plus, cross = lalsimulation.SimInspiralChooseTDWaveform(
        40 * lal.MSUN_SI, 20 * lal.MSUN_SI, *SPINS, 60 * lal.MRSUN_SI, inclination, phi_ref, 0, 0, 0, 1 / 8192,
        19.8, 25.0, None, lalsimulation.IMRPhenomTPHM,
    )  # fmt: skip
    ours = through_lal(model_file, f_ref=25.0, inclination=inclination, phi_ref=phi_ref, rate=8192)[1]
    start = (nrcompress.load(model_file).span[0] + attributes(model_file)["NR_peak_time"]) * 60 * lal.MTSUN_SI
    theirs = (plus.data.data - 1j * cross.data.data)[round((start - float(plus.epoch)) * 8192) :][: len(ours)]
    assert np.abs(ours - theirs).max() < 1e-3 * np.abs(theirs).max()


def test_lal_loads_every_frequency_that_the_run_covers(short_file):
    with h5py.File(short_file) as file:
        low, high = file.attrs["f_lower_at_1MSUN"], file["Omega-vs-time/Y"][-1] / (np.pi * lal.MTSUN_SI) * (1 - 1e-12)
    for mass in np.linspace(10, 300, 25):  # rounding must not send LAL outside the series at the very start
        assert np.isfinite(through_lal(short_file, mass=mass, f_ref=low / mass, rate=256)[1]).all()
    starts = [through_lal(short_file, f_lower=f, f_ref=f)[0][0] for f in np.geomspace(low, high, 40) / 60]
    assert (np.diff(starts) > 0).all()


def test_the_sign_is_recorded_and_can_be_flipped(short_run, short_file, tmp_path):
    flipped = nrcompress.convert(short_run, tmp_path / "a.h5", flip_sign=True)
    assert (nrcompress.load(short_file)._stored.record.sign.file, flipped.sign) == (1, -1)
    assert np.abs(through_lal(flipped.file)[1] + through_lal(short_file)[1]).max() < 1e-5


def test_a_later_reference_time_moves_the_attributes(short, short_run, tmp_path):
    late = nrcompress.convert(short_run, tmp_path / "a.h5", reference_time=400.0).file
    stated = attributes(late)
    assert nrcompress.load(late).span[0] + stated["NR_peak_time"] == pytest.approx(400.2, abs=0.21)
    row = np.searchsorted(short.t - short.t[0] + 100, 400.0)
    np.testing.assert_allclose([stated[f"spin1{axis}"] for axis in "xyz"], short.orbit["spin1"].values[row], atol=1e-9)
    assert stated["Omega"] == pytest.approx(short.orbit["Omega"].values[row], rel=5e-3)


def test_fewer_modes(short_run, tmp_path):
    result = nrcompress.convert(short_run, tmp_path / "a.h5", modes=[(2, 2), (2, -2)])
    assert [name for name, mode in result.modes.items() if mode["kind"] != "zero"] == ["2,-2", "2,2"]
    assert attributes(nrcompress.convert(short_run, tmp_path / "b.h5", lmax=2).file)["Lmax"] == 2


@pytest.mark.parametrize("damage", ["a mode", "the bytes", "an attribute's type"])
def test_a_file_that_fails_verification_never_gets_its_name(short, tmp_path, monkeypatch, damage):
    """The real steps run; their result is then damaged, since no input makes them go wrong."""
    step = "compress_all_modes" if damage == "a mode" else "file_image"
    real = getattr(_pipeline, step)

    def damaged(*arguments):
        result = real(*arguments)
        if damage == "a mode":
            return {**result, (2, 1): result[2, -1]}
        scratch = tmp_path / "scratch.h5"
        scratch.write_bytes(result)
        if damage == "the bytes":
            rewrite(scratch, "phase_l2_m1/Y", lambda y: y + 1e-3)
        else:
            with h5py.File(scratch, "r+") as file:
                file.attrs["Lmax"] = 3.0
        return scratch.read_bytes()

    monkeypatch.setattr(_pipeline, step, damaged)
    (tmp_path / "out").mkdir()
    with pytest.raises(nrcompress.VerificationError):
        nrcompress.convert(short, tmp_path / "out/a.h5")
    assert not list((tmp_path / "out").iterdir())


def test_a_file_is_replaced_only_with_force_and_an_input_never(short_run, tmp_path):
    run = Path(shutil.copytree(short_run, tmp_path / "run"))
    (tmp_path / "a.h5").write_text("mine")
    with pytest.raises(nrcompress.InputError, match="--force"):
        nrcompress.convert(run, tmp_path / "a.h5")
    assert (tmp_path / "a.h5").read_text() == "mine"
    assert nrcompress.convert(run, tmp_path / "a.h5", force=True).bytes == (tmp_path / "a.h5").stat().st_size
    with pytest.raises(nrcompress.InputError, match="is an input"):
        nrcompress.convert(run, run / "metadata.json", force=True)
    assert json.loads((run / "metadata.json").read_text())["reference_time"] == 100
