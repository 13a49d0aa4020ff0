"""`mismatch` with the models of pyseobnr."""

import numpy as np
import pytest

import nrcompress

from ..population import as_circular_run, from_surrogate, surrogate_binary

pytestmark = pytest.mark.eob
QUICK = {"masses": [150], "views": (3, 4, 2)}


def test_a_precessing_run_has_a_number_only_with_the_precessing_model(tmp_path):
    file = nrcompress.convert(as_circular_run(from_surrogate(*surrogate_binary(1))), tmp_path / "run.h5").file
    precessing, aligned = nrcompress.mismatch(file, tmp_path, models="SEOBNRv5PHM,SEOBNRv5HM", **QUICK).rows
    assert 1e-4 < precessing["mismatch"] < 0.01
    assert "for aligned spins" in aligned["reason"]


def test_a_file_of_the_model_matches_it_unless_a_setting_changes_the_model(tmp_path):
    from pyseobnr.generate_waveform import generate_modes_opt

    t, modes = generate_modes_opt(3.0, 0.4, -0.2, 0.02, settings={"M": 50.0, "dt": 1 / 8192})
    arrays = {tuple(map(int, key.split(","))): h for key, h in modes.items()}
    labels = {"mass_ratio": 3, "spin1": [0, 0, 0.4], "spin2": [0, 0, -0.2], "eccentricity": 0}
    file = nrcompress.convert((np.array(t), arrays), tmp_path / "run.h5", metadata=labels).file
    same, fewer_modes = nrcompress.mismatch(file, tmp_path, models="SEOBNRv5HM,SEOBNRv5HM:lmax=2", **QUICK).rows
    assert same["mismatch"] < 1e-4
    assert fewer_modes["mismatch"] > 3e-3


def test_an_eccentric_run_has_a_number_only_with_the_eccentric_model(data, tmp_path):
    file = nrcompress.convert(data / "sxs/SXS_BBH_2608/Lev3", tmp_path / "run.h5").file
    eccentric, circular = nrcompress.mismatch(file, tmp_path, models="SEOBNRv5EHM,SEOBNRv5HM", **QUICK).rows
    assert eccentric["mismatch"] < 0.005
    assert "the model is circular" in circular["reason"]
