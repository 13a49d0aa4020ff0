"""Strain files as GWpy and PyCBC read them, with noise or the user's data beneath the signals."""

from pathlib import Path

import gwpy
import h5py
import numpy as np
import pytest
from gwpy.timeseries import TimeSeries, TimeSeriesDict
from pycbc.frame import read_frame, write_frame
from pycbc.psd import aLIGOZeroDetHighPower
from pycbc.types import TimeSeries as PycbcSeries
from pycbc.types import load_timeseries
from scipy import signal

import nrcompress
from nrcompress import InputError

from ..helpers import command
from .whole_run import START

STRETCH = {"gps_start": START - 8, "duration": 16}


@pytest.fixture(scope="module")
def injections(model_file, tmp_path_factory):
    path = tmp_path_factory.mktemp("set") / "set.hdf"
    return nrcompress.inject(model_file, path, count=1, total_mass=200, snr=20, approximant="NRCompress").file


@pytest.fixture(scope="module")
def alone(injections):
    """The signal in each detector, as PyCBC reads it."""
    path = nrcompress.write_strain(injections, injections.with_name("alone.hdf"), **STRETCH).file
    return {detector: load_timeseries(str(path), group=f"{detector}:INJ-STRAIN") for detector in ("H1", "L1")}


def test_gwpy_reads_what_pycbc_does(injections, alone, tmp_path):
    nrcompress.write_strain(injections, tmp_path / "a.h5", **STRETCH)
    channels = TimeSeriesDict.read(tmp_path / "a.h5")
    for detector, expected in alone.items():
        series = channels[f"{detector}:INJ-STRAIN"]
        assert (series.t0.value, series.dt.value) == (float(expected.start_time), expected.delta_t)
        assert series.t0.value == START - 8
        assert np.array_equal(series.value, expected.numpy())


def test_noise_has_the_curve_and_follows_its_seed(injections, tmp_path):
    def noisy(name, seed, detectors="H1,L1"):
        settings = {"gps_start": START - 128, "duration": 256, "sample_rate": 2048, "detectors": detectors}
        nrcompress.write_strain(injections, tmp_path / name, noise_seed=seed, **settings)
        return {name[:2]: series.value for name, series in TimeSeriesDict.read(tmp_path / name).items()}

    first, silent = noisy("a.h5", 1), noisy("silent.h5", None)
    assert np.array_equal(first["L1"], noisy("b.h5", 1, "L1")["L1"])
    assert not np.array_equal(first["L1"], noisy("c.h5", 2)["L1"])

    f, power = signal.welch(first["H1"] - silent["H1"], 2048, nperseg=4096)
    expected = aLIGOZeroDetHighPower(len(f), f[1], 10).numpy()
    for low, high in ((20, 40), (40, 200), (200, 1000)):
        in_band = (f >= low) & (f < high)
        assert np.mean(power[in_band] / expected[in_band]) == pytest.approx(1, abs=0.05)

    # Independent noise has a coherence of about one over the 255 segments.
    _, coherence = signal.coherence(first["H1"], first["L1"], nperseg=4096)
    assert coherence[f >= 20].mean() < 0.006


def users_file(kind, folder, detector, values):
    """A file of 32 s as the named program writes it, and the name of its channel."""
    channel = f"{detector}:GDS-CALIB_STRAIN"
    path = folder / f"{detector}.{kind.partition('-')[2]}"
    if kind == "pycbc-gwf":
        write_frame(str(path), channel, PycbcSeries(values, delta_t=1 / 4096, epoch=START - 16))
    elif kind == "pycbc-hdf":
        PycbcSeries(values, delta_t=1 / 4096, epoch=START - 16).save(str(path), group=channel)
    elif kind == "gwpy-h5":
        TimeSeries(values, t0=START - 16, sample_rate=4096, name=channel).write(path)
    else:
        channel = f"{detector}:strain/Strain"
        with h5py.File(path, "w") as file:
            file["meta/Detector"] = detector
            file["strain/Strain"] = values
            file["strain/Strain"].attrs.update({"Xstart": START - 16, "Xspacing": 1 / 4096})
    return path, channel


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("kind", ["pycbc-gwf", "pycbc-hdf", "gwpy-h5", "gwosc-hdf5"])
def test_signals_are_added_to_the_users_data(injections, alone, tmp_path, kind, dtype):
    noise = (1e-21 * np.random.default_rng(0).normal(size=(2, 32 * 4096))).astype(dtype)
    paths, channels = zip(*(users_file(kind, tmp_path, *pair) for pair in zip(alone, noise, strict=True)), strict=True)
    nrcompress.write_strain(injections, tmp_path / "sum.gwf", data=paths, channels=channels, **STRETCH)
    for channel, values, expected in zip(channels, noise, alone.values(), strict=True):
        found = read_frame(str(tmp_path / "sum.gwf"), channel)
        assert found.start_time == START - 8
        assert np.abs(found.numpy() - values[8 * 4096 : 24 * 4096] - expected.numpy()).max() < 1e-34


def test_the_command_takes_several_files(injections, tmp_path):
    (first, one), (second, other) = (
        users_file("gwpy-h5", tmp_path, name, np.zeros(32 * 4096)) for name in ("H1", "V1")
    )
    flags = ("--data", first, "--data", second, "--channels", f"{one},{other}")
    done = command("strain", injections, "-o", tmp_path / "sum.h5", *flags)
    assert done.returncode == 0, done.stderr
    assert [series.duration.value for series in TimeSeriesDict.read(tmp_path / "sum.h5").values()] == [32, 32]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"channels": "H1:OTHER"}, "0 of the files .* have the channel H1:OTHER"),
        ({"channels": None}, "both --data and --channels"),
        ({"noise_seed": 1}, "its own detectors and noise"),
        ({"sample_rate": 1024}, "not resampled"),
        ({"gps_start": START, "duration": 100}, "the channels share GPS"),
        ({"gps_start": START + 10, "duration": 4}, "no injection lies"),
    ],
)
def test_refusals(injections, tmp_path, changes, message):
    path, channel = users_file("pycbc-gwf", tmp_path, "H1", np.zeros(32 * 4096))
    with pytest.raises(InputError, match=message):
        nrcompress.write_strain(injections, tmp_path / "sum.gwf", **{"data": path, "channels": channel} | changes)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("damage", ["cut short", "checksum is wrong"])
def test_a_damaged_frame_is_refused(injections, tmp_path, damage):
    path, channel = users_file("pycbc-gwf", tmp_path, "H1", np.random.default_rng(0).normal(size=32 * 4096))
    content = bytearray(path.read_bytes())
    content[400_000] ^= 1
    path.write_bytes(content[:400_000] if damage == "cut short" else content)
    done = command("strain", injections, "-o", tmp_path / "sum.h5", "--data", path, "--channels", channel)
    assert done.returncode == 2
    assert damage in done.stderr


def test_a_frame_of_the_observatories_is_read(model_file, tmp_path):
    path = Path(gwpy.__file__).parent / "testing/data/HLV-HW100916-968654552-1.gwf"
    nrcompress.inject(model_file, tmp_path / "set.hdf", count=1, tc=968654552.5, distance=1e12)
    nrcompress.write_strain(tmp_path / "set.hdf", tmp_path / "a.h5", data=path, channels="H1:LDAS-STRAIN,V1:h_16384Hz")
    for name, series in TimeSeriesDict.read(tmp_path / "a.h5").items():
        assert np.abs(series.value - read_frame(str(path), name).numpy()).max() < 1e-28
