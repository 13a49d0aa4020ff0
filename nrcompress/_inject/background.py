"""What injections are added to: Gaussian noise, or the user's own channels."""

from collections.abc import Iterable
from pathlib import Path
from typing import Literal, NamedTuple

import h5py
import numpy as np

from .._base.arrays import Floats, check_size
from .._base.errors import InputError
from .._io.files import first_bytes, is_hdf5, open_hdf5, reading
from .._models.noise import Weight
from .channels import Channels

# The attributes of a dataset that give its first time and its step: those of PyCBC, GWpy and GWOSC.
_TIME_ATTRIBUTES = (("start_time", "delta_t"), ("x0", "dx"), ("Xstart", "Xspacing"))
_FRAME_SIGNATURE = b"IGWD"
_BYTE_ORDERS: tuple[Literal["little", "big"], ...] = ("little", "big")
_LAST_STRUCTURE_BYTES = (42, 46, 50)  # of FrEndOfFile in versions 6, 8 and 9 of the frame format (LIGO-T970130)


class _Series(NamedTuple):
    start: float
    sample_rate: float
    values: Floats


def gaussian_noise(weight: Weight, count: int, sample_rate: float, f_low: float, seed: int, detector: str) -> Floats:
    """`count` samples with the one-sided spectrum 1 / `weight` from `f_low`, and none below. They are periodic.

    A detector's noise depends on the seed and on its own name, and not on the other detectors.
    """
    f = np.fft.rfftfreq(count, 1 / sample_rate)
    inverse_power = np.where(f >= f_low, weight(f), 0)
    power = np.divide(1, inverse_power, out=np.zeros(len(f)), where=inverse_power > 0)

    # White noise of unit variance has the one-sided spectrum 2 / sample_rate.
    white = np.random.default_rng([seed, *detector.encode()]).standard_normal(count)
    return np.fft.irfft(np.fft.rfft(white) * np.sqrt(power * sample_rate / 2), count)


def read_channels(paths: Iterable[str], names: Iterable[str], start: float | None, duration: float | None) -> Channels:
    """The named channels, each from the one file that has it, over the stretch or else over the times that all have."""
    series = {name: _find_channel([Path(path) for path in paths], name) for name in names}
    rates = {one.sample_rate for one in series.values()}
    if len(rates) > 1:
        raise InputError(f"the channels have different sample rates, {sorted(rates)} Hz; write one file for each")
    (rate,) = rates

    first = max(one.start for one in series.values())
    last = min(one.start + len(one.values) / rate for one in series.values())
    start = first if start is None else start
    end = last if duration is None else start + duration
    if not first <= start < end <= last:
        raise InputError(
            f"the channels share GPS {first:.3f} to {last:.3f}, which does not cover {start:.3f} to {end:.3f}"
        )

    values = {}
    for name, one in series.items():
        offset = (start - one.start) * rate
        if abs(offset - round(offset)) > 0.01:  # GPS times are rounded by up to 0.004 samples at 16 kHz
            raise InputError(f"{name} has no sample at GPS {start:.6f}; give a --gps-start at which it has one")
        values[name] = one.values[round(offset) :][: round((end - start) * rate)]
    return Channels(start, rate, values)


def _find_channel(paths: list[Path], name: str) -> _Series:
    found = {path: _from_hdf5(path, name) if is_hdf5(path) else _from_frames(path, name) for path in paths}
    holders = {path: series for path, series in found.items() if series is not None}
    if len(holders) != 1:
        raise InputError(
            f"{len(holders)} of the files {', '.join(map(str, paths))} have the channel {name}; exactly one must have "
            "it"
        )
    return next(iter(holders.values()))


def _from_hdf5(path: Path, name: str) -> _Series | None:
    """The dataset of that name. GWOSC's files have no prefix in theirs, and state their detector elsewhere."""
    detector, _, bare_name = name.partition(":")
    with open_hdf5(path) as file:
        dataset = file.get(name)
        if dataset is None and "meta/Detector" in file and file["meta/Detector"].asstr()[()] == detector:
            dataset = file.get(bare_name)
        if not isinstance(dataset, h5py.Dataset):
            return None
        if dataset.ndim != 1 or dataset.dtype.kind != "f":
            raise InputError(f"{path}: {name} is not a series of real numbers")
        check_size(f"{path}: {name}", dataset.size)
        for start_name, step_name in _TIME_ATTRIBUTES:
            if start_name in dataset.attrs and step_name in dataset.attrs:
                start = float(dataset.attrs[start_name])
                return _Series(start, 1 / float(dataset.attrs[step_name]), dataset[()].astype(float))
    raise InputError(f"{path}: {name} does not state its times, in attributes such as start_time and delta_t")


def _from_frames(path: Path, name: str) -> _Series | None:
    """The channel in all frames of a GWF file, which must follow each other without a gap."""
    import lal
    import lalframe

    if not first_bytes(path).startswith(_FRAME_SIGNATURE):
        raise InputError(f"{path} is neither a frame file nor HDF5")
    _check_frames_are_whole(path)
    readers = {
        lal.D_TYPE_CODE: lalframe.FrFileReadREAL8TimeSeries,
        lal.S_TYPE_CODE: lalframe.FrFileReadREAL4TimeSeries,
    }
    try:
        if name not in _channel_names(path):
            return None
        file = lalframe.FrFileOpenURL(str(path))
        read = readers.get(lalframe.FrFileQueryChanType(file, name, 0))
        if read is None:
            raise InputError(f"{path}: {name} is not a series of real numbers")
        frames = [read(file, name, number) for number in range(lalframe.FrFileQueryNFrame(file))]
    except RuntimeError as error:
        raise InputError(f"LAL cannot read {path} ({error})") from error

    values = np.concatenate([frame.data.data for frame in frames]).astype(float)
    step = frames[0].deltaT
    span = float(frames[-1].epoch - frames[0].epoch) + step * frames[-1].data.length
    if abs(span / step - len(values)) > 0.5:
        raise InputError(f"{path}: the frames of {name} have a gap or an overlap")
    return _Series(float(frames[0].epoch), 1 / step, values)


def _check_frames_are_whole(path: Path) -> None:
    """Raise InputError for a file that is cut short, on which LAL would crash, or whose checksum is wrong."""
    import lalframe

    # A file's last structure begins with its own length, in the byte order of the machine that wrote it.
    with reading(path), path.open("rb") as file:
        file.seek(max(path.stat().st_size - max(_LAST_STRUCTURE_BYTES), 0))
        tail = file.read()
    endings = [(size, size.to_bytes(8, order)) for size in _LAST_STRUCTURE_BYTES for order in _BYTE_ORDERS]
    if not any(tail[-size:].startswith(length) for size, length in endings):
        raise InputError(f"{path} is cut short: it lacks the end of a frame file")
    try:
        is_valid = lalframe.FrameUFileCksumValid(lalframe.FrameUFrFileOpen(str(path), "r"))
    except RuntimeError:  # one of LAL's two frame libraries reports a wrong checksum so
        is_valid = False
    if not is_valid:
        raise InputError(f"{path} is damaged: its checksum is wrong")


def _channel_names(path: Path) -> set[str]:
    """From a frame file's table of contents, which lists raw, processed and simulated channels apart."""
    import lalframe

    file = lalframe.FrameUFrFileOpen(str(path), "r")
    contents = lalframe.FrameUFrTOCRead(file)
    names = set()
    for kind in ("Adc", "Proc", "Sim"):
        count = getattr(lalframe, f"FrameUFrTOCQuery{kind}N")(contents)
        name_at = getattr(lalframe, f"FrameUFrTOCQuery{kind}Name")
        names |= {name_at(contents, number) for number in range(count)}
    return names
