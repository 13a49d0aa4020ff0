"""Hybrids against what was cut off a real run, and their inspirals against LAL's own."""

import shutil

import lal
import lalsimulation
import numpy as np
import pytest
from scipy.interpolate import make_interp_spline

import nrcompress
from nrcompress import InputError
from nrcompress._base.rotation import ModeRotation, frame_rotor, inverse
from nrcompress._measure.plane import symmetric_part
from nrcompress._models.aligned import modes_of
from nrcompress._models.demo_binary import model_simulation
from nrcompress._models.inspiral import Inspiral
from nrcompress._models.spin_taylor import PostNewtonian, State
from nrcompress._post_newtonian import eccentric_mode, newtonian_mode
from nrcompress._prepare.steps import prepare
from nrcompress._settings.convert import ConvertSettings
from nrcompress._settings.hybridize import HybridSettings
from nrcompress._simulation.binary import Binary
from nrcompress._simulation.mode import Multipoles
from tests.cases import for_cases
from tests.cut_runs import cut_and_rebuilt, errors_of, precession_errors
from tests.helpers import EQUAL_MASS, ROOT, arrays_of, attributes, command, noted, rewrite, through_lal
from tests.population import as_circular_run, from_lal, from_surrogate, surrogate_binary

Z, X = np.eye(3)[2], np.eye(3)[0]


@pytest.mark.parametrize("keep", [4000, 2500])
def test_a_cut_run_comes_back(data, keep):
    whole, hybrid, t = cut_and_rebuilt(nrcompress.read(data / "sxs/SXS_BBH_2325v3.0"), keep)
    errors = errors_of(whole, hybrid, t)
    assert errors["phase"] < 0.03
    assert errors[2, 2] < 2e-3
    assert max(errors[4, 4], errors[3, 2]) < 0.015
    assert errors[6, 6] < 0.03
    assert errors["phase"] < 2 * max(other.phase for other in hybrid.record.hybrid.alternatives) < 0.1
    assert np.abs(hybrid.modes[2, 0].curve()(t) - whole.modes[2, 0].curve()(t)).max() < 3e-4  # it grows by 3e-3


def test_a_fault_in_one_mode_does_not_spread_to_its_mirror_image(data):
    """As in Cardiff's run, where 1% of (2,2) leaks into (3,2), (4,2) and (5,2), and none into m = -2."""
    source = nrcompress.read(data / "sxs/SXS_BBH_2325v3.0")
    t, modes = arrays_of(source)
    metadata = EQUAL_MASS | {"reference_time": source.reference_time}
    leaking = nrcompress.read((t, modes | {(3, 2): modes[3, 2] + 0.01 * modes[2, 2]}), metadata=metadata)
    whole, hybrid, early = cut_and_rebuilt(leaking, 2500)
    assert np.abs(hybrid.modes[3, -2].curve()(early) / whole.modes[3, -2].curve()(early) - 1).max() < 0.05
    assert hybrid.record.hybrid.residuals["3,2"] < 0.05


@pytest.mark.parametrize(
    ("name", "metadata"),
    [
        ("lvcnr/q1.2_base_96.h5", None),
        ("text/precessing_q2", {"mass_ratio": 2, "spin1": [0.424, 0.424, 0], "spin2": [0, 0, 0.6]}),
    ],
)
@pytest.mark.slow
def test_precessing_runs_come_back_no_worse_than_with_post_newtonian_theory(data, name, metadata):
    source = nrcompress.read(data / name, metadata=metadata)
    ours, plain = (errors_of(*cut_and_rebuilt(source, 0.5, approximant)) for approximant in ("auto", "SpinTaylorT4"))
    for figure in ("phase", (2, 2), "l = 2"):
        assert ours[figure] <= plain[figure]


@pytest.mark.parametrize(
    ("name", "lowest"), [("SEOBNRv4HM_PA", 0.006), ("IMRPhenomTHM", 0.006), ("IMRPhenomTHM", 0.0018)]
)
def test_an_inspiral_is_lals_also_below_what_was_generated(name, lowest):
    binary, second = Binary(3, 1, 0.5 * Z, -0.3 * Z), 20 * lal.MTSUN_SI
    start = lowest / (np.pi * second)
    linked = lalsimulation.SimInspiralChooseTDModes(
        0, 2 * second, 15 * lal.MSUN_SI, 5 * lal.MSUN_SI, *binary.spin1, *binary.spin2, start, start, 20 * lal.MRSUN_SI,
        lal.CreateDict(), 5, getattr(lalsimulation, name),
    )  # fmt: skip
    modes = modes_of(linked)
    phase = -np.unwrap(np.angle(modes[2, 2])) / 2
    omega = np.gradient(phase, 2.0)
    last = int((omega[100:] > 0.03).argmax()) + 100
    state = State(omega[last] ** (1 / 3), binary.spin1, binary.spin2, Z, X)
    inspiral, rows = Inspiral.of(name, binary, state, lowest), np.linspace(100, last, 300).astype(int)
    columns = inspiral.evolve(state, 2.0 * last, 0.95 * lowest, 0.04).quintic_at(2.0 * rows)
    assert np.abs(columns[:, 1] - phase[rows] + phase[last]).max() < (0.03 if lowest > 0.003 else 0.3)
    ours = dict(inspiral.multipoles(State.of(columns), [2, 3, 4, 5]))
    for l, m in [(2, 2), (2, 1), (3, 3), (4, 4), (5, 5)]:
        np.testing.assert_allclose(
            np.abs(ours[l][l + m]), np.abs(modes[l, m][rows]), rtol=5e-3 if l == 2 or lowest > 0.003 else 0.03
        )


def test_leading_order_modes_are_lals():
    v, zero = np.array([0.002, 0.003]), np.zeros((2, 3))
    for l, rows in PostNewtonian(0.8, "SpinTaylorT4").multipoles(State(v, zero, zero, zero + Z, zero + X), [2, 3, 4]):
        for m in range(1, l + 1):
            np.testing.assert_allclose(newtonian_mode(l, m, 0.8, v), rows[l + m], rtol=1e-3)


def test_the_orbit_of_a_precessing_hybrid_belongs_to_its_modes(model):
    hybrid = prepare(model, ConvertSettings(), HybridSettings(total_mass=60, f_start=8))
    orbit, t = hybrid.orbit, np.linspace(hybrid.t[0], hybrid.record.hybrid.window[1], 200)
    frame = frame_rotor(orbit.separation(t), orbit.lnhat.quintic_at(t))
    rows = ModeRotation(inverse(frame), 2)(Multipoles(hybrid.modes)(2, t))
    h22 = symmetric_part(rows, 2)
    assert np.ptp(np.angle(h22)) < 0.05
    assert np.abs(symmetric_part(rows, 1) / h22).max() < 0.06  # a tilt of 0.1 would add 0.1


@pytest.mark.parametrize("flags", [("--lmax", 2), ("--modes", "2,2 2,-2")])
def test_fewer_modes_from_the_command(short_run, tmp_path, flags):
    done = command(
        "hybridize", short_run, "-o", tmp_path / "a.h5", "--total-mass", 60, "--f-start", 25, "--no-plot", *flags
    )
    assert done.returncode == 0, done.stderr
    assert "error bar" in done.stdout


@pytest.mark.slow
def test_a_tidal_hybrid_loads_from_20_hz(data, tmp_path):
    source, options = data / "psi4/MySim_THC_135135", {"total_mass": 2.728, "f_start": 20, "lmax": 2, "tol": 1e-5}
    result = nrcompress.hybridize(
        source, tmp_path / "a.h5", metadata=EQUAL_MASS | {"lambda1": 500, "lambda2": 500}, **options
    )
    t, _ = through_lal(result.file, mass=2.728, f_lower=20, rate=64)
    seconds = lalsimulation.SimIMRPhenomDChirpTime(1.364 * lal.MSUN_SI, 1.364 * lal.MSUN_SI, 0, 0, 20)
    assert -t[0] * 2.728 * lal.MTSUN_SI == pytest.approx(seconds, rel=1e-3)
    assert result.hybrid["approximant"] == "SEOBNRv4T"
    assert attributes(result.file)["object1"] == "NS"


def test_neutron_stars_without_tides_get_a_warning(data):
    source = nrcompress.read(
        data / "text/neutron_stars", metadata=EQUAL_MASS | {"object1": "NS", "object2": "NS"}, amplitude_scale=1 / 400
    )
    assert noted(prepare(source, ConvertSettings(), HybridSettings(total_mass=2.7, f_start=300)), "lambda1 and lambda2")
    with pytest.raises(InputError, match="lambda1"):
        prepare(source, ConvertSettings(), HybridSettings(total_mass=2.7, f_start=300, approximant="SEOBNRv4T"))


def test_a_released_hybrid_is_still_judged(tmp_path):
    source, file = model_simulation(), ROOT / "tests/files/layout1-hybrid.h5"
    assert nrcompress.validate(file, source, masses=[100], sample_rate=2048).passed
    for name, rows in (("early", slice(0, 5)), ("late", slice(-20, None))):
        changed = shutil.copyfile(file, tmp_path / f"{name}.h5")
        rewrite(changed, "phase_l2_m2/Y", lambda y, rows=rows: y + np.isin(np.arange(len(y)), np.arange(len(y))[rows]))
        assert not nrcompress.validate(changed, source, masses=[100], sample_rate=2048).passed


@for_cases(2)
def test_a_cut_surrogate_comes_back_within_its_error_bar(seed):
    errors = precession_errors(*cut_and_rebuilt(as_circular_run(from_surrogate(*surrogate_binary(seed))), 2000))
    assert errors["l = 2"] < 0.03
    assert errors["plane"] < 0.015
    assert errors["phase"] < errors["error bar"] < 0.15


def test_the_error_bar_covers_precession():
    truth = from_surrogate(1.51, [[0.02, -0.77, -0.09], [0.45, -0.55, 0.34]])
    whole, hybrid, t = cut_and_rebuilt(as_circular_run(truth), 2000)
    errors = precession_errors(whole, hybrid, t)
    assert errors["phase"] < errors["error bar"] < 2 * errors["phase"]
    assert errors["l = 3"] < 0.08
    assert all(one.strain_mismatch > 0.5 * one.mismatch for one in hybrid.record.hybrid.alternatives)


@pytest.mark.parametrize("spin", [0.3, 0.45, 0.6, 0.97])
def test_the_step_resolves_the_ringdown(spin, capfd):
    source = as_circular_run(from_lal(1.2, [[0, 0, spin]] * 2, 0, 0.02))
    hybrid = prepare(source, ConvertSettings(), HybridSettings(total_mass=60, f_start=17)).record.hybrid
    assert (hybrid.approximant, hybrid.alternatives[0].choice) == ("SEOBNRv4HM_PA", "IMRPhenomTHM")
    assert capfd.readouterr() == ("", "")


def test_a_model_that_fails_is_named_and_prints_nothing(capfd):
    """SEOBNRv4HM_PA refuses mass ratios above 100."""
    truth = from_lal(110, np.zeros((2, 3)), 0, 0.055)
    hybrid = prepare(as_circular_run(truth), ConvertSettings(), HybridSettings(total_mass=60, f_start=55))
    assert noted(hybrid, "IMRPhenomTHM was used, since LAL's SEOBNRv4HM_PA fails")
    assert capfd.readouterr() == ("", "")


@pytest.mark.slow
def test_spinning_stars_have_their_own_quadrupoles():
    """Against LAL's waveform, which takes them from the deformabilities."""
    options, mass, name = lal.CreateDict(), 2.8, "SEOBNRv4T"
    lalsimulation.SimInspiralWaveformParamsInsertTidalLambda1(options, 600)
    lalsimulation.SimInspiralWaveformParamsInsertTidalLambda2(options, 600)
    plus, cross = lalsimulation.SimInspiralChooseTDWaveform(
        *[1.4 * lal.MSUN_SI] * 2, 0, 0, 0.3, 0, 0, 0.3, 1e20, 0, 0, 0, 0, 0, 1.5 * mass * lal.MTSUN_SI, 90, 90, options,
        getattr(lalsimulation, name),
    )  # fmt: skip
    phase = -np.unwrap(np.angle(plus.data.data - 1j * cross.data.data)) / 2
    omega = np.gradient(phase, 1.5)
    last = int((omega[100:] > 0.02).argmax()) + 100
    binary = Binary(1, 1, 0.3 * Z, 0.3 * Z, lambda1=600, lambda2=600)
    state, rows = State(omega[last] ** (1 / 3), binary.spin1, binary.spin2, Z, X), np.arange(100, last, 100)
    errors = []
    for refined in (True, False):
        columns = Inspiral.of(name, binary, state, 0.0036, refined=refined).evolve(state, 1.5 * last, 0.0036, 0.025)
        errors.append(np.abs(columns.quintic_at(1.5 * rows)[:, 1] - phase[rows] + phase[last]).max())
    assert errors[0] < min(0.1, errors[1] / 3)


@pytest.mark.parametrize(("l", "m"), [(2, 0), (2, 1), (3, 1), (4, 4), (5, 2)])
def test_modes_on_an_ellipse_are_the_derivatives_of_its_multipoles(l, m):
    anomaly = np.linspace(0, 6, 400)
    t, z = anomaly - 0.3 * np.sin(anomaly), np.cos(anomaly) - 0.3 + 1j * np.sqrt(0.91) * np.sin(anomaly)
    r, omega = np.abs(z), np.sqrt(0.91) / np.abs(z) ** 2
    moment = r**l * (r * omega) ** ((l + m) % 2) * (z.conj() / r) ** m
    derivative = make_interp_spline(t, moment, 9)(t, l)[20:-20]
    ours = (eccentric_mode(l, m, 0.7, r, 0.3 * np.sin(anomaly) / r, omega) * (z.conj() / r) ** m)[20:-20]
    np.testing.assert_allclose(
        ours / derivative, np.median((ours / derivative).real) + 1j * np.median((ours / derivative).imag), rtol=5e-3
    )
    if m:
        v = np.array([0.01])
        np.testing.assert_allclose(eccentric_mode(l, m, 0.7, v**-2, 0 * v, v**3), newtonian_mode(l, m, 0.7, v), 1e-4)


def test_a_hybrid_with_plain_precession_is_still_judged_to_its_tolerance():
    file = ROOT / "tests/files/layout1-hybrid-error-bar.h5"
    result = nrcompress.validate(file, model_simulation(), masses=[100], sample_rate=2048)
    assert result.passed
    assert not noted(result, "built in another way")
