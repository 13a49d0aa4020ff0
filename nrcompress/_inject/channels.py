"""Time series on disk, as GWF frames, HDF5 or text, and as a plot."""

import io
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._io.files import staged, write_file
from .._io.plotting import new_figure
from .detector import time_series

_FORMATS = {".gwf": "gwf", ".h5": "gwpy", ".hdf5": "gwpy", ".hdf": "pycbc", ".txt": "text", ".dat": "text"}

_PLOTTED_BLOCKS = 20000  # a long series is reduced to about so many blocks for its plot
_CLOSE_UP_START = -0.25  # seconds from the peak
_CLOSE_UP_END = 0.08  # seconds from the peak


@dataclass(frozen=True)
class Channels:
    """Time series of one length, sampled at the same times."""

    start: float
    """The time of the first sample, in seconds."""
    sample_rate: float
    """In Hz."""
    values: Mapping[str, Floats]
    """The samples of each channel, by its name."""

    @property
    def sample_count(self) -> int:
        """The length of each series."""
        first_series = next(iter(self.values.values()))
        return len(first_series)

    @property
    def duration(self) -> float:
        """In seconds."""
        return self.sample_count / self.sample_rate

    @property
    def offsets(self) -> Floats:
        """The time of each sample, in seconds from the first."""
        return np.arange(self.sample_count) / self.sample_rate


def strain_format(path: Path) -> str:
    """The format that a strain file's suffix stands for: "gwf", "gwpy", "pycbc" or "text". Any other is refused."""
    suffix = path.suffix.lower()
    if suffix not in _FORMATS:
        raise InputError(f"{path}: the name of a strain file must end in {', '.join(_FORMATS)}")
    return _FORMATS[suffix]


def write_channels(path: Path, channels: Channels, *, force: bool) -> None:
    """Write the channels in the format of the path's suffix. An existing file is replaced only with `force`."""
    file_format = strain_format(path)
    if file_format == "gwf":
        with staged(path, force=force) as temporary:
            _write_frame(temporary, channels)
    elif file_format == "text":
        write_file(path, _text_bytes(channels), force=force)
    else:
        write_file(path, _hdf_bytes(channels, for_pycbc=file_format == "pycbc"), force=force)


def _hdf_bytes(channels: Channels, *, for_pycbc: bool) -> bytes:
    """The content of an HDF5 file with a dataset for each channel. GWpy refuses any attribute that it does not know."""
    step = 1 / channels.sample_rate
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        for name, values in channels.values.items():
            dataset = file.create_dataset(name, data=values, compression="gzip")
            dataset.attrs.update({"x0": channels.start, "dx": step})
            if for_pycbc:
                dataset.attrs.update({"start_time": channels.start, "delta_t": step})
            else:
                dataset.attrs.update({"name": name, "xunit": "s", "unit": ""})
    return buffer.getvalue()


def _text_bytes(channels: Channels) -> bytes:
    """The content of a text file with a header, a column of times, and a column for each channel."""
    times = channels.start + channels.offsets
    table = np.column_stack([times, *channels.values.values()])
    header = " ".join(["time", *channels.values])
    buffer = io.BytesIO()
    np.savetxt(buffer, table, "%.17g", header=header)
    return buffer.getvalue()


def _write_frame(path: Path, channels: Channels) -> None:
    """Write one GWF frame with LAL. Raises OSError if that fails, or if the frame does not read back exactly."""
    import lal
    import lalframe

    start = lal.LIGOTimeGPS(channels.start)
    frame = lalframe.FrameNew(start, channels.duration, "nrcompress", 0, 0, 0)  # no run, frame number or detectors
    for name, values in channels.values.items():
        series = time_series(name, start, channels.sample_rate, values)
        lalframe.FrameAddREAL8TimeSeriesProcData(frame, series)
    try:
        lalframe.FrameWrite(frame, str(path))
        is_intact = _frame_matches(path, channels)
    except RuntimeError as error:
        raise OSError(f"LAL could not write the frame: {error}") from error
    finally:
        path.with_name(path.name + ".tmp").unlink(missing_ok=True)  # LAL's own temporary name
    if not is_intact:
        raise OSError("the frame does not read back as it was written")


def _frame_matches(path: Path, channels: Channels) -> bool:
    """Whether the first frame of a GWF file holds exactly the samples of every channel."""
    import lalframe

    file = lalframe.FrFileOpenURL(str(path))
    for name, values in channels.values.items():
        series = lalframe.FrFileReadREAL8TimeSeries(file, name, 0)
        if not np.array_equal(series.data.data, values, equal_nan=True):
            return False
    return True


def channels_figure(channels: Channels, peak: float) -> Any:
    """A figure with the whole of each series on the left, and a close-up around the time `peak` on the right."""
    figure, axes = new_figure(1, 2, height=3.6, width_ratios=[3, 2], sharey=True)
    overview, close_up = axes
    t = channels.offsets + (channels.start - peak)
    in_close_up = (t > _CLOSE_UP_START) & (t < _CLOSE_UP_END)
    for name, values in channels.values.items():
        envelope_t, envelope = _envelope(t, values)
        overview.plot(envelope_t, envelope, linewidth=0.6, label=name)
        close_up.plot(t[in_close_up], values[in_close_up], linewidth=0.9)

    time_label = f"Seconds from {peak:.3f}" if peak else "Seconds from the peak"
    overview.set_xlabel(time_label)
    close_up.set_xlabel(time_label)
    overview.set_ylabel("Strain")
    figure.legend(loc="outside upper center", ncols=4)
    return figure


def _envelope(t: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Times and values of a short line that looks like a long series, and loses no peak.

    It has the minimum and then the maximum of each block of samples, both at the time of the block's start.
    """
    block_length = max(len(t) // _PLOTTED_BLOCKS, 1)
    used_length = len(t) // block_length * block_length  # an incomplete last block is dropped
    blocks = values[:used_length].reshape(-1, block_length)
    block_starts = t[:used_length:block_length]
    extremes = np.column_stack([blocks.min(axis=1), blocks.max(axis=1)])
    return np.repeat(block_starts, 2), extremes.ravel()
