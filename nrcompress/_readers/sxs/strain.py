"""The current SXS strain format, "rotating paired diff multishuffle bzip2" (RPDMB).

sxs writes it in five steps, which are undone here from the last to the first:

1. Rotating: the modes are taken to a corotating frame, and the logarithm of that frame's rotor is stored with them.
2. Paired: the modes m and -m are replaced by a sum and a difference.
3. Diff: each sample after the first is replaced by the one before, minus itself. The times use XOR instead.
4. Multishuffle: the 64-bit numbers are cut into pieces, and the pieces of equal significance are stored together.
5. bzip2, which `stream` undoes.

Decoding it here saves importing sxs, which takes longer than a conversion. The tests compare the result with
`sxs.load`, and any other variant of the format goes to sxs.
"""

import json
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.arrays import Array, Complexes, Floats, checked_samples
from ..._base.compute import kernel, threaded_map
from ..._base.errors import InputError
from ..._base.rotation import ModeRotation, rotor_of
from ..._io.files import checksum, first_bytes, open_hdf5, reading
from ..._io.locked_import import import_alone
from ..._io.text import read_text
from ..._simulation.contents import Contents
from ..._simulation.mode import LEAST_SAMPLES, Index, Mode
from ..._simulation.record import Record
from ..._spline.bspline import Grid
from ..arrays import contents_of_waveform
from ..source import refuse_psi4
from .stream import Stream, read_stream

_TILE = 4096  # numbers that are unshuffled together, so that they stay in the cache while their bits arrive


def read_sxs_strain(path: Path, threads: int | None = None, group: str | None = None) -> Contents:
    """The inertial modes of a packed file, or of one group in it, after checking it against its JSON companion."""
    companion = path.with_suffix(".json")
    if not companion.exists():
        raise InputError(f"{path}: its companion {companion.name}, which holds the checksum, is missing")
    with reading(companion):
        info = _read_companion(companion, group)
        _check_intact(path, info.get("validation", {}))
        _check_is_strain(path, group, info.get("data_info", {}))
        record = _conventions(info)

    contents = _read_modes(path, group, threads)
    contents.files = [path, companion]
    contents.description.setdefault("name", path.stem)
    contents.record = record
    return contents


def _read_companion(companion: Path, group: str | None) -> dict[str, Any]:
    """What the JSON file says about the waveform. For a file of several groups, it has an entry for each."""
    info = json.loads(read_text(companion))
    if group is None:
        return info

    # An entry's checksum and size are those of the file before later groups were added, so they are dropped.
    entries = {name.strip("/"): entry for name, entry in info.items()}
    return entries[group] | {"validation": {}}


def _check_intact(path: Path, validation: dict[str, Any]) -> None:
    """Refuse a file whose size or MD5 checksum differs from what its JSON companion states, where it states them."""
    first_bytes(path)  # this refuses an empty file, or a pointer of Git LFS or git-annex, with a better message

    size = path.stat().st_size
    stated_size = validation.get("h5_file_size", size)
    if size != stated_size:
        raise InputError(f"{path} is cut or changed: it has {size} bytes, and its JSON says {stated_size}")

    if "md5sum" in validation:
        md5 = checksum(path, "md5")
        if md5 != validation["md5sum"]:
            raise InputError(f"{path} is corrupt: its MD5 checksum is {md5}, and its JSON says {validation['md5sum']}")


def _check_is_strain(path: Path, group: str | None, data_info: dict[str, Any]) -> None:
    """Refuse a waveform that is not r h / M, going by its name, its attributes and the `data_info` of its JSON."""
    with open_hdf5(path) as file:
        attributes = file[group or "/"].attrs
        data_type = str(attributes.get("data_type", data_info.get("data_type", "unknown")))

    waveform_name = group or path.name
    if "psi4" in (data_type + waveform_name).lower():
        raise refuse_psi4(path, f"its data type is {data_type}")

    spin_weight = data_info.get("spin_weight")
    if data_type not in ("h", "unknown") or spin_weight not in (-2, None):
        raise InputError(f"{path} holds {data_type!r} of spin weight {spin_weight}, not the strain h")

    for flag in ("m_is_scaled_out", "r_is_scaled_out"):
        if data_info.get(flag) is False:
            raise InputError(f"{path} is not r h / M: its JSON says {flag} = false")


def _conventions(info: dict[str, Any]) -> Record:
    """From the JSON companion: whether the centre of mass was corrected, and whether SpEC's sign change is listed."""
    spec_history = info.get("version_info", {}).get("spec_version_hist", [])
    transformations = json.dumps([info.get("modifications"), info.get("transformations")])
    return Record(
        centre_of_mass_corrected="space_translation" in transformations,
        sxs_sign_change="sign change" in str(spec_history).lower(),
    )


def _read_modes(path: Path, group: str | None, threads: int | None) -> Contents:
    """The modes alone. Plain RPDMB is decoded here, and any other variant by sxs."""
    stream = read_stream(path, group)
    if stream is None:
        return _decode_with_sxs(path, group)
    return Contents(_decode(path, stream, threads))


def _decode_with_sxs(path: Path, group: str | None) -> Contents:
    """The modes of a variant of the format that is not decoded here, through `sxs.load`."""
    sxs = import_alone("sxs")
    options = {"group": f"/{group}"} if group else {}
    with reading(path), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the metadata, which are read separately
        waveform = sxs.load(str(path), download=False, **options)
        return contents_of_waveform(waveform, str(path))


def _decode(path: Path, stream: Stream, threads: int | None) -> dict[Index, Mode]:
    """All modes of an RPDMB stream in the inertial frame, ordered by l and then m."""
    with reading(path):
        words = stream.words()

    # The times, the modes and the frame follow each other, and each was shuffled separately.
    modes_start = stream.n_times
    frame_start = modes_start + 2 * stream.n_modes * stream.n_times
    time_words, mode_words, frame_words = np.split(words, [modes_start, frame_start])

    t = _decode_times(stream, time_words)
    log_frame = _decode_log_frame(stream, frame_words)
    _, log_frame = checked_samples(str(path), t, log_frame, least=LEAST_SAMPLES)

    # The logarithm of a rotor is half its rotation vector.
    to_inertial = ModeRotation(rotor_of(2 * log_frame), stream.lmax)

    # Each l is decoded in a thread. The highest has the most modes, and is begun first.
    decode_l = partial(_decode_modes_of_l, path, stream, mode_words, Grid(t), to_inertial)
    from_highest_l = threaded_map(decode_l, range(stream.lmax, stream.lmin - 1, -1), threads)

    modes: dict[Index, Mode] = {}
    for modes_of_l in reversed(from_highest_l):
        modes |= modes_of_l
    return modes


def _decode_times(stream: Stream, time_words: Array) -> Floats:
    """The times in M. Each is stored as the XOR of its bits with those of the time before."""
    changed_bits = _unshuffled(time_words, stream.shuffle_widths, 0, stream.n_times)
    return np.bitwise_xor.accumulate(changed_bits).view(float)


def _decode_log_frame(stream: Stream, frame_words: Array) -> Floats:
    """The logarithm of the corotating frame's rotor, as a row (x, y, z) for each time."""
    bits = _unshuffled(frame_words, stream.shuffle_widths, 0, 3 * stream.n_times)
    differences = bits.view(float).reshape(3, stream.n_times)

    # After its first sample, each component is stored as the sample before minus the present one.
    return np.subtract.accumulate(differences, axis=1).T


def _decode_modes_of_l(
    path: Path, stream: Stream, mode_words: Array, grid: Grid, to_inertial: ModeRotation, l: int
) -> dict[Index, Mode]:
    """The inertial modes m = -l to l of one l, from the shuffled words of all modes. `grid` holds their times."""
    # A mode is a series of real parts and one of imaginary parts. Before this l come l^2 - lmin^2 modes.
    numbers_per_mode = 2 * stream.n_times
    first = numbers_per_mode * (l**2 - stream.lmin**2)
    end = first + numbers_per_mode * (2 * l + 1)

    bits = _unshuffled(mode_words, stream.shuffle_widths, first, end)
    differences = bits.view(float).reshape(-1, stream.n_times)
    inertial = to_inertial(_corotating_modes(differences))

    modes = {}
    for m, h in enumerate(inertial, start=-l):
        checked_samples(f"{path}, mode ({l},{m})", grid.x, h, least=0, dtype=np.complex128)  # refuses NaN and inf
        modes[l, m] = Mode(grid, h)
    return modes


@kernel
def _unshuffled(words: Array, widths: Array, first: int, end: int) -> Array:
    """Undo the multishuffle of `words`, and return the 64-bit numbers from `first` up to but not including `end`.

    Each of the n numbers was cut into pieces with the given `widths` in bits, which are listed from the highest piece
    to the lowest and add up to 64. `words` is one string of bits: the lowest piece of every number, then the next piece
    of every number, and so on. So the piece of number i that has `shift` bits below it starts at the bit
    shift * n + i * width.

    The casts to uint64 keep numba from mixing signed and unsigned integers.
    """
    n = len(words)
    numbers = np.zeros(end - first, np.uint64)
    for tile_start in range(first, end, _TILE):
        tile_end = min(tile_start + _TILE, end)

        # Fill in the numbers of this tile from their lowest piece to their highest.
        shift = 0
        for level in range(len(widths) - 1, -1, -1):
            width = widths[level]
            mask = ~np.uint64(0) >> np.uint64(64 - width)  # the lowest `width` bits
            pieces_per_word = 64 // width
            for start in range(tile_start, tile_end, pieces_per_word):
                # Fetch the 64 bits that begin with the piece of number `start`. They may straddle two words.
                bit = shift * n + start * width
                word_index = bit >> 6  # bit // 64
                offset = bit & 63  # bit % 64
                pieces = words[word_index] >> np.uint64(offset)
                if offset and word_index + 1 < n:
                    pieces |= words[word_index + 1] << np.uint64(64 - offset)

                # Deal the pieces out to consecutive numbers. If all are zero, there is nothing to add.
                if pieces:
                    count = np.uint64(min(pieces_per_word, tile_end - start))
                    for k in range(count):
                        piece = (pieces >> (k * np.uint64(width))) & mask
                        numbers[np.uint64(start - first) + k] |= piece << np.uint64(shift)
            shift += width
    return numbers


@kernel
def _corotating_modes(differences: Floats) -> Complexes:
    """Undo the differences in time and the pairing of m with -m. Return the modes of one l, a row for each m from -l.

    `differences` has a row of real parts and a row of imaginary parts for each m from -l to l. A row holds its first
    sample, and after that the sample before minus the present one. For m > 0, the series in the places of m and -m are

        s = (h_m + conj(h_-m)) / sqrt(2)    and    d = (h_m - conj(h_-m)) / sqrt(2).

    The mode m = 0 is not paired.
    """
    l = len(differences) // 4  # there are 2 (2 l + 1) rows
    n_times = differences.shape[1]
    modes = np.empty((2 * l + 1, n_times), np.complex128)
    for m in range(l + 1):
        s_row = 2 * (l + m)
        d_row = 2 * (l - m)
        s = 0j
        d = 0j
        for i in range(n_times):
            # Running sums restore s and d: the first entry is added, and the later ones are subtracted.
            sign = 1.0 if i == 0 else -1.0
            s += complex(sign * differences[s_row, i], sign * differences[s_row + 1, i])
            d += complex(sign * differences[d_row, i], sign * differences[d_row + 1, i])

            # Solve the two definitions for h_-m and h_m.
            if m == 0:
                modes[l, i] = s
            else:
                modes[l - m, i] = (s - d).conjugate() * np.sqrt(0.5)
                modes[l + m, i] = (s + d) * np.sqrt(0.5)
    return modes
