"""The bytes of a file, with whatever HDF5 is installed."""

import ctypes
from types import SimpleNamespace

import h5py
import numpy as np
import pytest

import nrcompress
from nrcompress._storage import hdf5_options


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
