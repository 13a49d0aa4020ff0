from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import nrcompress
from nrcompress import InputError
from nrcompress._base.rotation import ModeRotation, unit
from nrcompress._measure.averaged_frequency import averaged_frequency
from nrcompress._prepare.steps import prepare
from nrcompress._settings.convert import ConvertSettings
from nrcompress._simulation.orbit import Orbit

from ..helpers import EQUAL_MASS, attributes, chirp, lal_spins, stored_mode, sxs_waveform, through_lal

T, AMPLITUDE, PHASE = chirp()
H = AMPLITUDE * np.exp(1j * PHASE)


def converted(tmp_path, modes, t=T, metadata=EQUAL_MASS, **settings):
    return nrcompress.convert((t, modes), tmp_path / "a.h5", metadata=metadata, force=True, **settings)


def test_turning_modes_is_the_inverse_of_sxs_turning_the_basis(short):
    import quaternionic

    rotor = quaternionic.array.from_euler_angles(0.3, 2.0, -1.1)
    theirs = sxs_waveform(short).rotate(~rotor).ndarray[:, 5:].T
    assert (
        np.abs(ModeRotation(rotor.ndarray, 3)(np.array([short.modes[3, m].h for m in range(-3, 4)])) - theirs).max()
        < 1e-14
    )


def test_mirrored_modes_make_the_strain_right_from_behind(tmp_path):
    file = converted(tmp_path, {(2, 2): H, (3, 3): 0.1j * AMPLITUDE * np.exp(1.5j * PHASE)}).file
    front, behind = (through_lal(file, inclination=angle)[1] for angle in (0.6, np.pi - 0.6))
    assert np.abs(front - behind.conj()).max() < 1e-9


def test_a_precessing_source_is_not_mirrored(tmp_path):
    with pytest.raises(InputError, match=r"\(2,-2\) is missing"):
        converted(tmp_path, {(2, 2): H}, metadata=EQUAL_MASS | {"spin1": [0.5, 0, 0]})


def test_the_sense_of_rotation_follows_the_stated_orbit(tmp_path):
    for metadata, expected in ((EQUAL_MASS, H), (EQUAL_MASS | {"lnhat": [0, 0, -1]}, H.conj())):
        result = converted(tmp_path, {(2, 2): H.conj()}, metadata=metadata)
        assert (
            np.abs(stored_mode(result.file, 2, 2, T - attributes(result.file)["NR_peak_time"]) - expected).max() <= 1e-6
        )
        assert any("conjugated" in note for note in result.notes) == (expected is H)


def test_modes_and_orbit_in_different_frames_are_refused(short, tmp_path):
    turn = Rotation.from_euler("x", 1.0)
    orbit = {name: replace(s, values=turn.apply(s.values)) for name, s in short.orbit.items() if "position" in name}
    with pytest.raises(InputError, match="not in one frame"):
        nrcompress.convert(short.changed(orbit=Orbit.named(orbit)), tmp_path / "a.h5")


def test_wrong_units_and_unlabelled_psi4_are_refused_and_units_can_be_mended(tmp_path):
    with pytest.raises(InputError, match="Psi4"):
        converted(tmp_path, {(2, 2): np.gradient(np.gradient(H, T), T)})
    with pytest.raises(InputError, match="--amplitude-scale"):
        converted(tmp_path, {(2, 2): H / 3000})
    with pytest.raises(InputError, match="--time-scale"):
        converted(tmp_path, {(2, 2): H}, t=T * 3e-4)
    mended = converted(tmp_path, {(2, 2): H / 3000}, t=T * 3e-4, amplitude_scale=3000, time_scale=1 / 3e-4)
    assert np.abs(stored_mode(mended.file, 2, 2, T - attributes(mended.file)["NR_peak_time"]) - H).max() < 1.01e-6


@pytest.mark.parametrize("eccentricity", [0, 0.01, 0.3, 0.7])
def test_the_averaged_frequency_is_the_secular_one(eccentricity):
    t = np.linspace(-8000, 0, 40001)
    secular = 0.17 * (1 - t / 10) ** (-3 / 8)
    phase = -0.17 * 16 * (1 - t / 10) ** (5 / 8)
    swing = 2 * eccentricity * (secular[0] / secular) * np.sin(0.75 * phase + 1)
    found = averaged_frequency(t, phase + swing, t[0])
    assert (np.diff(found.values) > 0).all()
    assert np.abs(found.values / np.interp(found.t, t, secular) - 1)[found.t < -300].max() < 1e-4 + 0.08 * eccentricity


def test_stripped_of_its_orbit_the_demo_has_the_same_strain_and_nearly_the_same_series(model, model_file, tmp_path):
    """The limits are the figures in docs/sources.md."""
    stripped = model.changed(orbit=Orbit())
    file = nrcompress.convert(stripped, tmp_path / "a.h5").file
    start = attributes(file)["f_lower_at_1MSUN"] / 60
    for f_ref in (0.0, start * (1 + 1e-9)):
        assert np.abs(through_lal(file, f_ref=f_ref)[1] - through_lal(model_file)[1]).max() < 1e-5
    true, derived = (prepare(one, ConvertSettings()).orbit for one in (model, stripped))
    t = np.linspace(true["Omega"].t[0], -100, 500)

    def distance(of):
        return np.linalg.norm(of(true) - of(derived), axis=-1).max()

    assert distance(lambda orbit: orbit["LNhat"].quintic_at(t)) < 3e-5
    assert distance(lambda orbit: unit(orbit["position1"].quintic_at(t))) < 3e-5
    assert max(distance(lambda orbit, name=name: orbit[name].quintic_at(t)) for name in ("spin1", "spin2")) < 0.17
    assert np.abs(derived["Omega"].quintic_at(t) / true["Omega"].quintic_at(t) - 1).max() < 0.001


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("turn", [0.0, 1.0, 2.5, 4.0])
def test_without_nhat_the_modes_tell_where_body_1_is(model, model_file, tmp_path, sign, turn):
    modes = {(l, m): sign * mode.h * np.exp(-1j * m * turn) for (l, m), mode in model.modes.items()}
    spins = Rotation.from_euler("z", turn).apply([model.binary.spin1, model.binary.spin2])
    result = converted(tmp_path, modes, model.t, {"mass_ratio": 2, "spin1": spins[0], "spin2": spins[1]}, tol=1e-4)
    assert result.sign == sign
    np.testing.assert_allclose(lal_spins(result.file, 0), lal_spins(model_file, 0), atol=0.02)


def test_metadata_that_overrides_a_spin_replaces_its_series(short_run, tmp_path):
    file = nrcompress.convert(short_run, tmp_path / "a.h5", metadata={"spin2": [0, 0, 0], "name": "mine"}).file
    assert np.abs(lal_spins(file, 60.0)[3:]).max() == 0
    assert attributes(file)["name"] == "mine"


def test_trimming_drops_the_noise_and_keeps_the_memory(tmp_path):
    t = np.arange(-1500, 300, 0.5)
    amplitude = np.interp(t, T, AMPLITUDE) * np.exp(-np.maximum(t - 120, 0) / 12)
    phase = np.interp(t, T, PHASE) - 0.54 * np.maximum(t - 120, 0)
    noise = 3e-5 * np.random.default_rng(0).normal(size=len(t)) * (t > 100)
    modes = {(2, 2): amplitude * np.exp(1j * phase) + noise, (2, 0): 0.04 * (1 + np.tanh(t / 10)) + noise}
    plain, trimmed = converted(tmp_path, modes, t, tol=1e-5), converted(tmp_path, modes, t, tol=1e-5, trim=True)
    stored = nrcompress.load(trimmed.file)
    record, times = stored._stored.record.trim, t - stored.attributes["NR_peak_time"]
    assert trimmed.knots < 0.6 * plain.knots
    assert 80 < record["2,2"]["from"] < 130
    assert abs(stored.mode(2, 0, times[-1]) - 0.08) < 3e-5
    for (l, m), h in modes.items():
        error = np.abs(stored.mode(l, m, times) - h)
        assert error[times < record[f"{l},{m}"]["from"]].max() <= 1e-5
        assert error.max() == pytest.approx(record[f"{l},{m}"]["dropped"], abs=1e-5)
        assert error.max() < 1.5e-4


def test_trimming_real_noise_floors(data, tmp_path):
    source = data / "sxs-parts/SXS_BBH_2091_ringdown"
    plain, trimmed = (
        nrcompress.convert(source, tmp_path / f"{on}.h5", trim=on, reference_time=-20, tol=1e-7) for on in (False, True)
    )
    assert trimmed.knots < plain.knots
    assert max(mode["dropped"] for mode in nrcompress.load(trimmed.file)._stored.record.trim.values()) < 2e-4
    assert nrcompress.validate(trimmed.file, source, masses=[300]).passed
