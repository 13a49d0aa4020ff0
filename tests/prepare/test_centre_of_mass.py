import numpy as np
import pytest
import scri

import nrcompress
from nrcompress._prepare.conventions.centre_of_mass import fit_drift
from nrcompress._prepare.steps import prepare
from nrcompress._settings.convert import ConvertSettings
from nrcompress._simulation.mode import Mode, on_shared_grids
from nrcompress._simulation.orbit import POSITIONS, Orbit, Series
from nrcompress._simulation.record import Record, as_json

OFFSET, VELOCITY = np.array([0.03, -0.02, 0.01]), np.array([4e-6, 6e-6, -2e-6])


def odd_power(simulation):
    return sum(np.trapezoid(np.abs(mode.h) ** 2, mode.t) for (_, m), mode in simulation.modes.items() if m % 2)


def test_a_known_drift_is_taken_out_again(run_2598):
    clean = nrcompress.read(run_2598)
    indices = [index for index in clean.modes if index[0] <= 5]
    moved = scri.WaveformModes(
        t=clean.t[::2], data=np.array([clean.modes[i].h[::2] for i in indices]).T.copy(), ell_min=2, ell_max=5,
        frameType=scri.Inertial, dataType=scri.h, r_is_scaled_out=True, m_is_scaled_out=True,
    ).transform(space_translation=-OFFSET, boost_velocity=-VELOCITY)  # fmt: skip
    drifting = clean.changed(
        modes=on_shared_grids({i: Mode.checked("", moved.t, moved.data[:, moved.index(*i)]) for i in indices}),
        orbit=clean.orbit.mapped(lambda s: Series(s.t, s.values + OFFSET + np.outer(s.t, VELOCITY)), POSITIONS),
        record=Record(),
    )
    left, corrected = (prepare(drifting, ConvertSettings(correct_com=wanted)) for wanted in (False, True))
    assert any("drifts by up to" in note for note in left.notes)
    assert odd_power(corrected) < odd_power(left) / 100
    np.testing.assert_allclose(corrected.record.centre_of_mass.translation, OFFSET, atol=2e-5)
    np.testing.assert_allclose(corrected.record.centre_of_mass.boost, VELOCITY, atol=5e-8)
    assert fit_drift(corrected)[2] < 1e-5


def test_a_corrected_source_is_left_alone(run_2598, file_2598, tmp_path):
    result = nrcompress.convert(run_2598, tmp_path / "a.h5", correct_com=True)
    assert any("corrected already" in note for note in result.notes)
    assert result.modes == as_json(nrcompress.load(file_2598)._stored.record.modes, with_defaults=True)


def test_it_needs_horizons(short, tmp_path):
    with pytest.raises(nrcompress.InputError, match="no horizons"):
        nrcompress.convert(short.changed(orbit=Orbit()), tmp_path / "a.h5", correct_com=True)
