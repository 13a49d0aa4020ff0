"""What each client injects, compared with the whole run."""

import numpy as np
import pytest
from pycbc.frame import read_frame
from pycbc.inject import InjectionSet
from pycbc.types import TimeSeries

import nrcompress

from . import whole_run
from .whole_run import START

MASSES = (150, 300, 550, 1000)
RATE = 2048
BEFORE, DURATION = 26, 32  # seconds; the run lasts 22 s at 1,000 solar masses
STEP = 64  # seconds from one row to the next


def rows_for(seed):
    rows = [whole_run.drawn_row(seed, mass) for mass in MASSES]
    return [row | {"tc": row["tc"] + STEP * number} for number, row in enumerate(rows)]


def by_pycbc(path):
    injections = InjectionSet(str(path))
    for number in range(len(injections.table)):
        data = TimeSeries(np.zeros(DURATION * RATE), delta_t=1 / RATE, epoch=START + STEP * number - BEFORE)
        injections.apply(data, "H1")
        yield data


def in_our_frames(path):
    for number in range(len(MASSES)):
        frame = path.with_name(f"{path.stem}{number}.gwf")
        start = START + STEP * number - BEFORE
        nrcompress.write_strain(path, frame, detectors="H1", gps_start=start, duration=DURATION, sample_rate=RATE)
        yield read_frame(str(frame), "H1:INJ-STRAIN")


def mismatches(seed, folder):
    """For each route, the mismatch at each of the masses."""
    run, rows = whole_run.surrogate_run(seed, folder), rows_for(seed)
    routes = {
        "frames": (in_our_frames, "frames.hdf", {}),
        "NRCompress": (by_pycbc, "plugin.hdf", {"approximant": "NRCompress"}),
        "bundle, HDF": (by_pycbc, "bundle.hdf", {"bundle": folder / "hdf"}),
        "bundle, XML": (by_pycbc, "bundle.xml", {"bundle": folder / "xml"}),
    }
    found = {}
    for route, (client, name, settings) in routes.items():
        nrcompress.inject(run.file, folder / name, rows=rows, **settings)
        series = client(folder / name)
        found[route] = [whole_run.mismatch(run, row, data) for row, data in zip(rows, series, strict=True)]
    return found


def test_every_route_injects_the_whole_run(tmp_path):
    assert max(map(max, mismatches(0, tmp_path).values())) < 1e-4


@pytest.mark.slow
def test_forty_precessing_runs(tmp_path_factory):
    results = [mismatches(seed, tmp_path_factory.mktemp("run")) for seed in range(40)]
    for route in results[0]:
        values = np.array([result[route] for result in results])
        print(f"{route}: median {np.median(values):.1e}, worst at each mass {values.max(axis=0)}")
    assert max(max(values) for result in results for values in result.values()) < 1e-4


def test_plain_lal_is_measured_and_the_advice_works(tmp_path):
    run = whole_run.surrogate_run(1, tmp_path)
    row = whole_run.drawn_row(1, 1000)
    plain = nrcompress.inject(run.file, tmp_path / "plain.hdf", rows=[row | {"distance": 30.0}])
    (data,) = by_pycbc(tmp_path / "plain.hdf")
    true_mismatch = whole_run.mismatch(run, row, data)
    assert true_mismatch > 1e-4
    assert true_mismatch / 3 < plain.mismatch < 3 * true_mismatch  # ours has both polarisations
    (warning,) = [note for note in plain.notes if note.code == "injection-residual"]
    assert "--bundle" in warning

    settings = {"rows": [row | {"distance": 30.0}], "bundle": tmp_path / "bundle", "strict": True}
    assert nrcompress.inject(run.file, tmp_path / "bundled.hdf", **settings).residual_snr < 1
