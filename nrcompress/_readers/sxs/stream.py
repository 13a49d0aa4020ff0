"""The compressed bytes of a file in SXS's current strain format, RPDMB. `strain` describes and decodes the format."""

import bz2
import contextlib
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ..._base.arrays import Array, Integers, check_size
from ..._io.files import open_hdf5
from .locate import sxs_runs

_FORMAT_NAMES = ("rotating_paired_diff_multishuffle_bzip2", "rpdmb")
_REQUIRED_ATTRIBUTES = {"sxs_format", "n_times", "ell_min", "ell_max", "shuffle_widths"}
_OPTIONAL_ATTRIBUTES = {"spin_weight", "data_type", "m_is_scaled_out", "r_is_scaled_out"}  # they change no decoding
_BZIP2_SIGNATURE = b"BZh"
_BYTES_PER_SAMPLE = 1000  # with which the limit on a number of samples is applied to the compressed size

# The work that `unpack_ahead` has begun, by the compressed bytes that it is unpacking.
_UNPACKING: dict[bytes, Future[Array]] = {}


@dataclass(frozen=True)
class Stream:
    """The bzip2 data of one waveform, and the attributes that are needed to decode them."""

    n_times: int
    lmin: int
    lmax: int
    shuffle_widths: Integers
    """The widths in bits of the pieces that each 64-bit number was cut into, from its highest bits to its lowest."""
    compressed: bytes

    @property
    def n_modes(self) -> int:
        """The number of modes from `lmin` to `lmax`, with every m."""
        return (self.lmax + 1) ** 2 - self.lmin**2

    def words(self) -> Array:
        """The result of `unpacked`. It is taken from the thread of `unpack_ahead`, if that ran and succeeded."""
        background = _UNPACKING.pop(self.compressed, None)
        if background is None or background.exception():
            return self.unpacked()
        return background.result()

    def unpacked(self) -> Array:
        """The decompressed 64-bit words: the times, then the modes, then the logarithm of the frame, still shuffled."""
        # Each sample has a time, the two parts of each mode, and three numbers for the frame.
        words_per_sample = 1 + 2 * self.n_modes + 3
        size = 8 * self.n_times * words_per_sample

        # Asking for one byte more shows whether the data are too long, without unpacking all of them.
        decoder = bz2.BZ2Decompressor()
        data = decoder.decompress(self.compressed, size + 1)
        if len(data) != size or not decoder.eof:
            raise ValueError(f"its data do not unpack to the {size} bytes that its attributes state")
        return np.frombuffer(data, "<u8")


def read_stream(path: Path, group: str | None = None) -> Stream | None:
    """The compressed waveform in a file, or in one group of it. None for any variant of the format but plain RPDMB."""
    with open_hdf5(path) as file:
        waveform = file[group or "/"]
        attributes = dict(waveform.attrs)

        # The size is checked for every variant, also for those that sxs will decode.
        if "n_times" in attributes and "ell_max" in attributes:
            most_modes = (int(attributes["ell_max"]) + 1) ** 2
            check_size(str(path), int(attributes["n_times"]), most_modes)

        if not _are_rpdmb_attributes(attributes):
            return None
        widths = np.array(attributes["shuffle_widths"], np.int64)
        if set(waveform) != {"data"} or widths.sum() != 64 or widths.min() < 1:
            return None

        n_times = int(attributes["n_times"])
        lmin = int(attributes["ell_min"])
        lmax = int(attributes["ell_max"])
        check_size(str(path), waveform["data"].nbytes // _BYTES_PER_SAMPLE)
        compressed = waveform["data"][()].tobytes()
    if not compressed.startswith(_BZIP2_SIGNATURE):
        return None
    return Stream(n_times, lmin, lmax, widths, compressed)


def _are_rpdmb_attributes(attributes: dict[str, Any]) -> bool:
    """Whether HDF5 attributes name the format RPDMB, and include all that it needs and none that is unknown."""
    if set(attributes) - _OPTIONAL_ATTRIBUTES != _REQUIRED_ATTRIBUTES:
        return False
    return str(attributes["sxs_format"]).lower() in _FORMAT_NAMES


def unpack_ahead(source: Path) -> None:
    """If the source is an RPDMB file or its folder, begin to unpack it in a thread, while the caller imports numba.

    `Stream.words` finds the result by the compressed bytes themselves, so it cannot get that of another file. Any fault
    is ignored here, and left for the reader to report.
    """
    with contextlib.suppress(Exception):
        path = source
        if source.is_dir():
            highest_resolution = sxs_runs(source)[0]
            path = highest_resolution.strain
        if path.suffix != ".h5" or not path.is_file():
            return

        stream = read_stream(path)
        if stream is not None:
            pool = ThreadPoolExecutor(1)
            _UNPACKING[stream.compressed] = pool.submit(stream.unpacked)
            pool.shutdown(wait=False)


def packed_groups(file: h5py.File) -> list[str]:
    """The names of the groups that each hold a packed waveform, as those of ExtraWaveforms.h5 do."""
    names = []
    for name in file:
        item = file.get(name)
        if isinstance(item, h5py.Group) and "n_times" in item.attrs:
            names.append(name)
    return names
