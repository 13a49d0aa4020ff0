"""The labels and the hybrids' error bar against the SEOBNRv5 models, at high mass ratio or eccentricity."""

import numpy as np
import pytest

import nrcompress

from .. import slips
from ..cases import for_cases
from ..cut_runs import mismatch_and_bar
from ..population import as_circular_run, drawn_eob_truth, eob_binary, from_eob
from ..validate.test_verdict import QUICK, row, statuses

pytestmark = pytest.mark.eob
SHORT_AND_UNEQUAL = {"mass_ratios": (12, 18), "durations": (350, 1500)}


@for_cases(20, (1012, "metadata"), (1029, "horizons"), (1077, "horizons"), form=slips.FORMS[:2])
def test_correct_labels_of_very_unequal_masses_get_no_warning(seed, form):
    assert not slips.warnings_of(slips.outcome(drawn_eob_truth(seed, **SHORT_AND_UNEQUAL), form, None))


@pytest.mark.parametrize("slip", ["spins rotated by 180 degrees", "co-precessing modes"])
def test_wrong_precession_is_still_named_there(slip):
    truth = drawn_eob_truth(1012, **SHORT_AND_UNEQUAL)
    assert "plane-precesses" in slips.warnings_of(slips.outcome(slips.SLIPS[slip](truth), "metadata", None))


def test_swapped_spins_of_an_eccentric_run_are_not_checked_until_the_named_model_fails_them(tmp_path):
    from pyseobnr.generate_waveform import generate_modes_opt

    settings = {"M": 50.0, "dt": 1e-4, "lmax_nyquist": 1}
    orbit = {"eccentricity": 0.48, "rel_anomaly": 1.0}
    t, modes = generate_modes_opt(3.1, -0.53, 0.51, 0.009, approximant="SEOBNRv5EHM", settings=settings, **orbit)
    source = t[t < 120], {tuple(map(int, name.split(","))): -h[t < 120] for name, h in modes.items()}

    def converted(spin1, spin2):
        metadata = {"mass_ratio": 3.1, "spin1": [0, 0, spin1], "spin2": [0, 0, spin2], "reference_time": t[0]}
        return nrcompress.convert(source, tmp_path / "a.h5", metadata=metadata, tol=1e-5, force=True).file

    swapped = converted(0.51, -0.53)
    unchecked = nrcompress.validate(swapped, model="auto", **QUICK)
    assert row(unchecked, "aligned spin").status == "not checked"
    assert "--model SEOBNRv5EHM" in row(unchecked, "aligned spin").reason
    assert not nrcompress.validate(swapped, model="SEOBNRv5EHM", **QUICK).passed

    correct = nrcompress.validate(converted(-0.53, 0.51), model="SEOBNRv5EHM", strict=True, **QUICK)
    assert (correct.passed, statuses(correct)) == (True, "ppppp")


@pytest.mark.parametrize("seed", [0, 1, 2, 1099, 1109])
def test_the_error_bar_covers_precessing_hybrids_of_very_unequal_masses(seed):
    """The last two hardly precess, and the two usual models agree on them better than with the truth."""
    mass_ratio, spins, _ = eob_binary(seed, mass_ratios=(7, 18))
    mismatch, bar = mismatch_and_bar(as_circular_run(from_eob(mass_ratio, np.array(spins), 8000)), 2000)
    assert mismatch < bar < 0.03
