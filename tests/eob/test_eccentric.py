"""What needs the extra `eob`. scripts/test-eob installs it and runs these."""

import numpy as np
import pytest

import nrcompress
from nrcompress import InputError
from nrcompress._simulation.mode import Multipoles

from ..cut_runs import cut_and_rebuilt, errors_of
from ..helpers import attributes, lal_spins, through_lal
from ..population import as_circular_run, from_surrogate

pytestmark = pytest.mark.eob
QUICK = {"masses": [60, 150], "sample_rate": 4096}


@pytest.fixture(scope="module")
def run(data):
    return nrcompress.read(data / "sxs/SXS_BBH_2608/Lev3")


def test_an_eccentric_run_that_is_cut_in_half_comes_back(run):
    whole, hybrid, t = cut_and_rebuilt(run, 0.5)
    errors = errors_of(whole, hybrid, t)
    assert errors["phase"] < 0.1
    assert errors["phase"] < max(one.phase for one in hybrid.record.hybrid.alternatives) < 5 * errors["phase"]
    ours, true = (Multipoles(one.modes) for one in (hybrid, whole))
    assert np.abs(np.abs(ours(2, t)[4] / true(2, t)[4]) - 1).max() < 0.02
    for l, m in ((3, 2), (4, 4), (4, 2), (5, 4), (6, 6)):  # the model has the first two
        assert np.linalg.norm(ours(l, t)[l + m] - true(l, t)[l + m]) < 0.1 * np.linalg.norm(true(l, t)[l + m])
    assert np.abs(ours(2, t)[2] - true(2, t)[2]).max() < 0.15 * np.ptp(true(2, t)[2].real)  # oscillation and memory
    assert np.abs(hybrid.orbit.omega.quintic_at(t) / whole.orbit.omega.quintic_at(t) - 1).max() < 0.01


def test_lal_generates_the_hybrid_and_its_labels_hold_at_the_new_start(run, tmp_path):
    from gw_eccentricity import measure_eccentricity

    result = nrcompress.hybridize(run, tmp_path / "a.h5", total_mass=30, f_start=18, lmax=4, tol=1e-5)
    stated, stored = attributes(result.file), nrcompress.load(result.file)
    assert stated["PN_approximant"] == "SEOBNRv5EHM"
    assert 17.99 < stated["f_lower_at_1MSUN"] / 30 <= 18
    lengths = [
        -through_lal(result.file, mass=30, f_lower=f, f_ref=f, rate=512)[0][0] for f in np.geomspace(18, 150, 25)
    ]
    assert (np.diff(lengths) < 0).all()
    assert np.abs(lal_spins(result.file, 20, 30)).max() < 1e-3
    assert nrcompress.validate(result.file, run, **QUICK).passed

    t = np.arange(stored.span[0], stored.span[1], 1.0)
    waves = {"t": t, "hlm": {(2, 2): stored.mode(2, 2, t)}}
    theirs = measure_eccentricity(tref_in=t[0] + np.array([1000.0, 1001, 2000]), method="Amplitude", dataDict=waves)
    e, anomaly = theirs["eccentricity"], theirs["mean_anomaly"]
    assert stated["eccentricity"] == pytest.approx(2 * e[0] - e[2], abs=0.01)
    lag = stated["mean_anomaly"] - anomaly[0] + 1000 * (anomaly[1] - anomaly[0])
    assert abs(np.angle(np.exp(1j * lag))) < 0.3


def test_beyond_the_range_of_the_model_it_is_refused(run, tmp_path):
    with pytest.raises(InputError, match=r"eccentricity would be 0\.[89]|fails for this binary|M long"):
        nrcompress.hybridize(run, tmp_path / "a.h5", total_mass=6, f_start=5)


def test_an_eccentric_file_against_the_eccentric_model(eccentric_file, run, tmp_path):
    result = nrcompress.validate(eccentric_file, model="SEOBNRv5EHM", **QUICK)
    assert result.passed
    assert result.model.mismatch < 5e-3
    wrong = nrcompress.convert(run, tmp_path / "a.h5", metadata={"spin1": [0, 0, 0.7]}, lmax=4, tol=1e-4).file
    assert not nrcompress.validate(wrong, model="SEOBNRv5EHM", **QUICK).passed


def test_circular_models_by_name(data, file_2598, tmp_path):
    aligned = nrcompress.read(data / "sxs/SXS_BBH_2325v3.0")
    whole, hybrid, t = cut_and_rebuilt(aligned, 2500, "SEOBNRv5HM")
    error, error_bar = errors_of(whole, hybrid, t)["phase"], max(one.phase for one in hybrid.record.hybrid.alternatives)
    assert error < 1.1 * 0.0375  # the model's own: pyseobnr's phase, aligned with the run's in the same window
    assert error < error_bar
    assert nrcompress.validate(file_2598, model="SEOBNRv5HM", **QUICK).model.mismatch < 3e-3
    source = as_circular_run(from_surrogate(1.6, [[0.4, 0.2, 0.1], [0, -0.3, 0.2]]))
    assert errors_of(*cut_and_rebuilt(source, 2000, "SEOBNRv5PHM"))["l = 2"] < 0.05
    file = nrcompress.convert(source, tmp_path / "a.h5", tol=1e-5).file
    assert nrcompress.validate(file, model="SEOBNRv5PHM", **QUICK).model.mismatch < 0.01
