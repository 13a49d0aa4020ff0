"""The current SXS strain format, "rotating paired diff multishuffle bzip2" (RPDMB).

Decoding it here saves importing sxs, which takes longer than a conversion. The tests hold the result equal to
`sxs.load`, and any other variant of the format goes to sxs.
"""

import json
import warnings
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

_SIGN_CHANGE = "sign change"


def read_sxs_strain(path: Path, threads: int | None = None, group: str | None = None) -> Contents:
    sidecar = path.with_suffix(".json")
    if not sidecar.exists():
        raise InputError(f"{path}: its companion {sidecar.name}, which holds the checksum, is missing")
    with reading(sidecar):
        info = json.loads(read_text(sidecar))
        if group is not None:  # its entry's checksum and size are of the file as it was before later groups were added
            info = {name.strip("/"): entry for name, entry in info.items()}[group] | {"validation": {}}
        _check(path, info, group)
        history = info.get("version_info", {}).get("spec_version_hist", [])
        corrected = "space_translation" in json.dumps([info.get("modifications"), info.get("transformations")])
    stream = read_stream(path, group)
    contents = _through_sxs(path, group) if stream is None else Contents(_decode(path, stream, threads))
    contents.files = [path, sidecar]
    contents.description.setdefault("name", path.stem)
    contents.record = Record(centre_of_mass_corrected=corrected, sxs_sign_change=_SIGN_CHANGE in str(history).lower())
    return contents


def _check(path: Path, info: dict[str, Any], group: str | None) -> None:
    first_bytes(path)
    stated, data = info.get("validation", {}), info.get("data_info", {})
    size = path.stat().st_size
    if stated.get("h5_file_size", size) != size:
        raise InputError(f"{path} is cut or changed: it has {size} bytes, and its JSON says {stated['h5_file_size']}")
    if "md5sum" in stated and (found := checksum(path, "md5")) != stated["md5sum"]:
        raise InputError(f"{path} is corrupt: its MD5 checksum is {found}, and its JSON says {stated['md5sum']}")
    with open_hdf5(path) as file:
        kind = str(file[group or "/"].attrs.get("data_type", data.get("data_type", "unknown")))
    if "psi4" in (kind + (group or path.name)).lower():
        raise refuse_psi4(path, f"its data type is {kind}")
    if kind not in ("h", "unknown") or data.get("spin_weight") not in (-2, None):
        raise InputError(f"{path} holds {kind!r} of spin weight {data.get('spin_weight')}, not the strain h")
    for scaled in ("m_is_scaled_out", "r_is_scaled_out"):
        if data.get(scaled) is False:
            raise InputError(f"{path} is not r h / M: its JSON says {scaled} = false")


def _through_sxs(path: Path, group: str | None) -> Contents:
    sxs, named = import_alone("sxs"), {"group": f"/{group}"} if group else {}
    with reading(path), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the metadata, which are read separately
        return contents_of_waveform(sxs.load(str(path), download=False, **named), str(path))


def _decode(path: Path, stream: Stream, threads: int | None) -> dict[Index, Mode]:
    n, count = stream.times, stream.modes
    with reading(path):
        words = stream.words()
    t_words, mode_words, frame_words = np.split(words, [n, n + 2 * n * count])
    t = np.bitwise_xor.accumulate(_unshuffled(t_words, stream.widths, 0, n)).view(float)
    steps = _unshuffled(frame_words, stream.widths, 0, 3 * n).view(float).reshape(3, n)
    log_frame = checked_samples(str(path), t, np.subtract.accumulate(steps, axis=1).T, least=LEAST_SAMPLES)[1]
    rotation, grid = ModeRotation(rotor_of(2 * log_frame), stream.lmax), Grid(t)

    def decode(l: int) -> dict[Index, Mode]:
        first, stop = (2 * n * (k * k - stream.lmin**2) for k in (l, l + 1))
        rows = rotation(_corotating(_unshuffled(mode_words, stream.widths, first, stop).view(float).reshape(-1, n)))
        for m, h in enumerate(rows, -l):
            checked_samples(f"{path}, mode ({l},{m})", t, h, least=0, dtype=np.complex128)
        return {(l, m): Mode(grid, h) for m, h in enumerate(rows, -l)}

    parts = threaded_map(decode, range(stream.lmax, stream.lmin - 1, -1), threads)
    return {index: mode for part in reversed(parts) for index, mode in part.items()}


@kernel
def _unshuffled(words: Array, widths: Array, first: int, end: int) -> Array:
    """The numbers from `first` to `end`. The multishuffle stores the lowest bits of all, then the next, and so on."""
    n = len(words)
    out = np.zeros(end - first, np.uint64)
    for tile in range(first, end, 4096):  # a tile of the output stays in the cache while its bits arrive
        stop, shift = min(tile + 4096, end), 0
        for place in range(len(widths) - 1, -1, -1):
            width = widths[place]
            mask, each = ~np.uint64(0) >> np.uint64(64 - width), 64 // width
            for start in range(tile, stop, each):
                bit = shift * n + start * width
                word = words[bit >> 6] >> np.uint64(bit & 63)
                if bit & 63 and (bit >> 6) + 1 < n:
                    word |= words[(bit >> 6) + 1] << np.uint64(64 - (bit & 63))
                if word:
                    for k in range(np.uint64(min(each, stop - start))):
                        piece = (word >> (k * np.uint64(width))) & mask
                        out[np.uint64(start - first) + k] |= piece << np.uint64(shift)
            shift += width
    return out


@kernel
def _corotating(differences: Floats) -> Complexes:
    """One l from its stored rows: real and imaginary parts, differenced in time, with m and -m combined."""
    l, n = len(differences) // 4, differences.shape[1]
    out = np.empty((2 * l + 1, n), np.complex128)
    for m in range(l + 1):
        up, down = 2 * (l + m), 2 * (l - m)
        total = difference = 0j
        for i in range(n):
            sign = 1.0 if i == 0 else -1.0
            total += complex(sign * differences[up, i], sign * differences[up + 1, i])
            difference += complex(sign * differences[down, i], sign * differences[down + 1, i])
            out[l - m, i] = (total - difference).conjugate() * np.sqrt(0.5)
            out[l + m, i] = (total + difference) * np.sqrt(0.5) if m else total
    return out
