import hashlib
import json
import shutil

import h5py
import numpy as np
import pytest

import nrcompress
from nrcompress._storage import schema

from ..helpers import ROOT, attributes, through_lal


def test_attributes_have_their_types(file_2598):
    stated = attributes(file_2598)
    assert {type(stated[name]) for name in (*schema.LAL_REALS, *schema.OTHER_REALS, "NR_peak_time")} == {np.float64}
    assert {type(stated[name]) for name in ("Format", "Lmax", "production-run")} == {np.int64}
    described = [stated[name] for name in ("type", "name", "simulation-type", "object1", "license", "PN_approximant")]
    assert described == ["NRinjection", "SXS:BBH:2598", "non-spinning", "BH", "public", "None"]
    assert stated["mass1"] + stated["mass2"] == 1
    assert stated["mass1"] >= stated["mass2"]
    assert stated["eccentricity"] == 0.0036043


def test_the_record_holds_version_settings_and_checksums(short_run, short_file):
    with h5py.File(short_file) as file:
        record = json.loads(file["auxiliary-info/nrcompress.json"][()])
    assert (record["version"], record["layout"], record["settings"]["tol"]) == (nrcompress.__version__, 1, 1e-6)
    assert record["sources"] == {
        path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in short_run.iterdir()
    }


def test_sxs_reads_it(run_2598, file_2598):
    import sxs
    from sxs.waveforms.format_handlers import lvcnr

    ours, source = lvcnr.load(str(file_2598)), sxs.load(str(run_2598 / "Strain_N2.h5"), download=False)
    assert np.abs(ours.ndarray - source.ndarray[-ours.n_times :]).max() < 2e-6


@pytest.mark.parametrize("path", sorted((ROOT / "tests/files").glob("layout*-[acl]*.h5")), ids=lambda path: path.name)
def test_files_of_every_layout_still_open(path, model, tmp_path):
    """Each was made from the demo's binary with lmax = 2 and tol = 1e-3."""
    stored = nrcompress.load(path)
    t = model.t - stored.attributes["NR_peak_time"]
    for m in range(-2, 3):
        assert np.abs(stored.mode(2, m, t[1:-1]) - model.modes[2, m].h[1:-1]).max() < 2e-3
    again = nrcompress.convert(path, tmp_path / "again.h5").file
    expected = stored.strain(60.0, inclination=1.1, phi_ref=0.4, f_ref=30.0).plus
    found = through_lal(again, f_ref=30.0)[1].real[: len(expected)]
    np.testing.assert_allclose(found / np.abs(found).max(), expected / np.abs(expected).max(), atol=1e-3)


def test_there_is_a_file_of_the_current_layout():
    assert {f"layout{layout}-{profile}.h5" for profile, layout in schema.LAYOUTS.items()} <= {
        p.name for p in (ROOT / "tests/files").iterdir()
    }


def test_a_later_layout_is_refused(short_file, tmp_path):
    path = shutil.copy(short_file, tmp_path)
    with h5py.File(path, "r+") as file:
        file.attrs["nrcompress-layout"] = 99
    with pytest.raises(nrcompress.InputError, match=r"layout 99.*upgrade"):
        nrcompress.load(path)


def test_a_file_is_small_and_smaller_at_a_looser_tolerance(run_2598, file_2598, tmp_path):
    """The sxs package's converter writes 2.28 MB for this run."""
    assert file_2598.stat().st_size < 2.28e6 / 12
    assert nrcompress.convert(run_2598, tmp_path / "a.h5", tol=1e-3).bytes < 0.6 * file_2598.stat().st_size
