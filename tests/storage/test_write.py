"""The bytes of a file, with whatever HDF5 is installed."""

import ctypes
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import nrcompress
from nrcompress._storage import hdf5_options

from ..helpers import prepared


def datasets(path):
    with h5py.File(path) as file:
        return {f"{name}/{part}": file[name][part][()] for name in file if "_l" in name for part in "XY"}


def ignoring(*arguments):
    return 0


@pytest.mark.parametrize(
    "library",
    [
        lambda: ctypes.PyDLL("no such library"),
        SimpleNamespace,
        lambda: type("Deaf", (), {"__getattr__": lambda self, name: ignoring})(),
    ],
    ids=["not found", "without the functions", "ignoring the calls"],
)
def test_without_the_direct_calls_a_file_is_larger_and_the_same(short_run, short_file, tmp_path, monkeypatch, library):
    monkeypatch.setattr(hdf5_options, "_library", library)
    plain = nrcompress.convert(short_run, tmp_path / "a.h5")
    assert plain.bytes > 1.2 * short_file.stat().st_size
    np.testing.assert_equal(datasets(plain.file), datasets(short_file))


def test_the_superblock_says_that_the_file_was_closed(short_file):
    """Byte 11 of a superblock of version 2 holds the flags of a writer that has the file open."""
    start = short_file.read_bytes()[:12]
    assert (start[:8], start[8], start[11]) == (b"\x89HDF\r\n\x1a\n", 2, 0)


@pytest.mark.parametrize("name", ["spin1x", "spin2z", "mass1", "LNhatx", "position1x", "position2y", "Omega"])
def test_a_series_of_the_orbit_is_within_the_tolerance_that_it_states(run_2598, file_2598, name):
    series, axis = (name[:-1], "xyz".index(name[-1])) if name[-1] in "xyz" else (name, 0)
    source = prepared(run_2598).complete_orbit[series]
    with h5py.File(file_2598) as file:
        group = file[f"{name}-vs-time"]
        stored = CubicSpline(group["X"][()], group["Y"][()], bc_type="natural")
        tol = group["tol"][()]
    error = np.abs(stored(source.t) - source.values.reshape(len(source.t), -1)[:, axis]).max()
    assert error <= tol < 3e-5
