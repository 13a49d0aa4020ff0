import subprocess
import sys

import numpy as np
import pytest
import romspline

import nrcompress

from ..helpers import stored_mode


@pytest.fixture(scope="module")
def archive(short, tmp_path_factory):
    return nrcompress.convert(short, tmp_path_factory.mktemp("archive") / "a.h5", profile="archive", trim=False)


def test_each_mode_takes_the_smaller_of_romsplines_two_decompositions(short, archive):
    t = short.t - nrcompress.load(archive.file).attributes["NR_peak_time"]
    for l, m in ((2, 2), (3, 0)):
        h = short.modes[l, m].h
        pairs = {"amplitude-phase": (np.abs(h), np.unwrap(np.angle(h))), "real-imaginary": (h.real, h.imag)}
        sizes = {kind: sum(romspline.ReducedOrderSpline(t, y).size for y in pair) for kind, pair in pairs.items()}
        found = archive.modes[f"{l},{m}"]
        assert (found["kind"], found["knots"]) == min(sizes.items(), key=lambda item: item[1])
        assert found["compression"] == pytest.approx(2 * len(t) / found["knots"], abs=0.01)


def test_it_loads_validates_and_becomes_a_lal_file(short, archive, tmp_path):
    stored = nrcompress.load(archive.file)
    t = short.t - stored.attributes["NR_peak_time"]
    assert np.abs(stored.mode(2, 1, t) - short.modes[2, 1].h).max() < 1.5e-6
    assert nrcompress.validate(archive.file, short, masses=[80]).passed
    converted = nrcompress.convert(archive.file, tmp_path / "lal.h5").file
    assert np.abs(stored_mode(converted, 2, 1, t) - short.modes[2, 1].h).max() < 3e-6
    assert nrcompress.check(converted).passed


def test_the_best_degree_and_a_relative_tolerance(short, archive, tmp_path):
    options = {"profile": "archive", "trim": False, "lmax": 2}
    best = nrcompress.convert(short, tmp_path / "best.h5", degree="best", **options)
    assert all(mode["knots"] <= archive.modes[name]["knots"] for name, mode in best.modes.items())
    relative = nrcompress.convert(short, tmp_path / "relative.h5", relative=True, degree=4, **options)
    assert relative.modes["2,0"]["error"] < 1.5e-6 * np.abs(short.modes[2, 0].h).max()
    assert relative.modes["2,0"]["degrees"] == [4, 4]
    assert nrcompress.validate(relative.file, short, masses=[80]).checks[0].passed


def test_lal_refuses_it(archive, short_file):
    program = """
import sys, lal, lalsimulation as s
options = lal.CreateDict()
s.SimInspiralWaveformParamsInsertNumRelData(options, sys.argv[1])
spins = s.SimInspiralNRWaveformGetSpinsFromHDF5File(0, 60, sys.argv[2])
try:
    masses = 40 * lal.MSUN_SI, 20 * lal.MSUN_SI
    s.SimInspiralChooseTDWaveform(*masses, *spins, 1e24, 0, 0, 0, 0, 0, 1 / 4096, 40, 0, options, s.NR_hdf5)
    print("generated")
except RuntimeError:
    print("refused")
"""
    for path, outcome in ((short_file, "generated"), (archive.file, "refused")):
        done = subprocess.run(
            [sys.executable, "-c", program, path, short_file], capture_output=True, text=True, check=True
        )
        assert done.stdout.strip() == outcome
    assert [finding.code for finding in nrcompress.check(archive.file).findings] == ["archive"]
    with pytest.raises(nrcompress.InputError, match="archive"):
        nrcompress.load(archive.file).pycbc_arguments(60)
