import numpy as np
import pytest
from scipy.interpolate import CubicSpline, make_interp_spline

from nrcompress._compress.orbit_series import compress_orbit
from nrcompress._simulation.orbit import Orbit, Series
from tests.cases import for_cases


@pytest.mark.parametrize("step", [0.02, 0.1, 0.2])
def test_the_direction_holds_between_samples_and_omega_inverts(step):
    def orbit(t):
        phase = 0.02 * t + 2e-6 * t**2
        return 10 * np.stack([np.cos(phase), np.sin(phase), 0 * t], axis=1)

    t = np.arange(0, 2000, step / 0.028)
    series = {"position1": orbit(t) / 2, "position2": -orbit(t) / 2, "Omega": 0.02 + 4e-6 * t}
    splines = compress_orbit(Orbit.named({name: Series(t, values) for name, values in series.items()}), 1e-6)
    dense = np.linspace(t[0], t[-1], 50001)
    first, second = (
        np.stack([CubicSpline(s.x, s.y, bc_type="natural")(dense) for s in splines[name]], axis=1)
        for name in ("position1", "position2")
    )
    assert np.abs(first - second - orbit(dense)).max() / 10 < 5e-6
    (omega,) = splines["Omega"]
    np.testing.assert_allclose(CubicSpline(omega.y, omega.x, bc_type="natural")(0.02 + 4e-6 * dense), dense, atol=1e-4)


@for_cases(12, glitch=[0, 1e-3, 0.4], where=[0, 1, 200, -3, -2, -1], noise=[0, 1e-6, 1e-4], step=[0.5, 3.0, 6.0])
def test_a_glitch_in_the_orbit_does_not_make_its_splines_stray(seed, glitch, where, noise, step):
    """Horizons are rough as they merge. Against SciPy's curve through the samples, far more finely than those."""
    t, rng = step * np.arange(400), np.random.default_rng(seed)
    circle = np.stack([np.cos(0.02 * t), np.sin(0.02 * t), 0 * t], axis=1)
    rough = noise * rng.normal(size=circle.shape)
    rough[where] += glitch * rng.normal(size=3)
    normal = 0.3 * circle + [0, 0, 1] + rough
    series = {
        "position1": 5 * circle + rough,
        "position2": -5 * circle,
        "LNhat": normal / np.linalg.norm(normal, axis=1)[:, None],
        "Omega": 0.02 + 1e-7 * t,
    }
    splines = compress_orbit(Orbit.named({name: Series(t, values) for name, values in series.items()}), 1e-6)
    dense = np.linspace(t[0], t[-1], 37 * len(t))
    for name, size in (("position1", 5), ("LNhat", 1)):
        found = np.stack([CubicSpline(s.x, s.y, bc_type="natural")(dense) for s in splines[name]], axis=1)
        expected = make_interp_spline(t, series[name], 5)(dense)
        expected /= np.linalg.norm(expected, axis=1)[:, None] if name == "LNhat" else 1
        assert np.abs(found - expected).max() / size < 2e-5
