"""The compressed bytes of an RPDMB file."""

import bz2
import contextlib
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np

from ..._base.arrays import Array, Integers, check_size
from ..._io.files import open_hdf5
from .locate import sxs_runs

_NAMES = ("rotating_paired_diff_multishuffle_bzip2", "rpdmb")
_ATTRIBUTES = {"sxs_format", "n_times", "ell_min", "ell_max", "shuffle_widths"}
_HARMLESS = {"spin_weight", "data_type", "m_is_scaled_out", "r_is_scaled_out"}
_AHEAD: dict[bytes, Future[Array]] = {}


@dataclass(frozen=True)
class Stream:
    times: int
    lmin: int
    lmax: int
    widths: Integers
    compressed: bytes

    @property
    def modes(self) -> int:
        return (self.lmax + 1) ** 2 - self.lmin**2

    def words(self) -> Array:
        """Times, then modes, then the logarithm of the frame, still shuffled."""
        begun = _AHEAD.pop(self.compressed, None)
        return self.unpacked() if begun is None or begun.exception() else begun.result()

    def unpacked(self) -> Array:
        size = 8 * self.times * (4 + 2 * self.modes)
        decoder = bz2.BZ2Decompressor()
        data = decoder.decompress(self.compressed, size + 1)
        if len(data) != size or not decoder.eof:
            raise ValueError(f"its data do not unpack to the {size} bytes that its attributes state")
        return np.frombuffer(data, "<u8")


def read_stream(path: Path, group: str | None = None) -> Stream | None:
    """None if the file is any variant but the one known here."""
    with open_hdf5(path) as root:
        file = root[group or "/"]
        stated = dict(file.attrs)
        if {"n_times", "ell_max"} <= set(stated):
            check_size(str(path), int(stated["n_times"]), (int(stated["ell_max"]) + 1) ** 2)
        if set(stated) - _HARMLESS != _ATTRIBUTES or str(stated["sxs_format"]).lower() not in _NAMES:
            return None
        widths = np.array(stated["shuffle_widths"], np.int64)
        if set(file) != {"data"} or widths.sum() != 64 or widths.min() < 1:
            return None
        times, lmin, lmax = (int(stated[name]) for name in ("n_times", "ell_min", "ell_max"))
        check_size(str(path), file["data"].nbytes // 1000)
        compressed = file["data"][()].tobytes()
    if not compressed.startswith(b"BZh"):
        return None
    return Stream(times, lmin, lmax, widths, compressed)


def unpack_ahead(source: Path) -> None:
    """If the source is such a file or its folder, begin to unpack it in a thread, while the caller imports numba.

    The result is filed under the very bytes that it was unpacked from. Any fault is left for the reader to find.
    """
    with contextlib.suppress(Exception):
        path = sxs_runs(source)[0].strain if source.is_dir() else source
        if path.suffix == ".h5" and path.is_file() and (stream := read_stream(path)):
            thread = ThreadPoolExecutor(1)
            _AHEAD[stream.compressed] = thread.submit(stream.unpacked)
            thread.shutdown(wait=False)


def packed_groups(file: h5py.File) -> list[str]:
    """The groups that each hold a packed waveform, as those of ExtraWaveforms.h5 do."""
    return [name for name in file if isinstance(group := file.get(name), h5py.Group) and "n_times" in group.attrs]
