import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from nrcompress._compress.orbit_series import compress_orbit
from nrcompress._simulation.orbit import Orbit, Series


@pytest.mark.parametrize("step", [0.02, 0.1, 0.2])
def test_the_direction_holds_between_samples_and_omega_inverts(step):
    def orbit(t):
        phase = 0.02 * t + 2e-6 * t**2
        return 10 * np.stack([np.cos(phase), np.sin(phase), 0 * t], axis=1)

    t = np.arange(0, 2000, step / 0.028)
    series = {"position1": orbit(t) / 2, "position2": -orbit(t) / 2, "Omega": 0.02 + 4e-6 * t}
    splines = compress_orbit(Orbit.named({name: Series(t, values) for name, values in series.items()}), 1e-6, 1)
    dense = np.linspace(t[0], t[-1], 50001)
    first, second = (
        np.stack([CubicSpline(s.x, s.y, bc_type="natural")(dense) for s in splines[name]], axis=1)
        for name in ("position1", "position2")
    )
    assert np.abs(first - second - orbit(dense)).max() / 10 < 5e-6
    (omega,) = splines["Omega"]
    np.testing.assert_allclose(CubicSpline(omega.y, omega.x, bc_type="natural")(0.02 + 4e-6 * dense), dense, atol=1e-4)
