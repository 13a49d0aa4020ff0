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

_KINDS = {".gwf": "gwf", ".h5": "hdf", ".hdf": "hdf", ".hdf5": "hdf", ".txt": "text", ".dat": "text"}


@dataclass(frozen=True)
class Channels:
    start: float
    sample_rate: float
    values: Mapping[str, Floats]

    @property
    def offsets(self) -> Floats:
        return np.arange(len(next(iter(self.values.values())))) / self.sample_rate


def kind_of(path: Path) -> str:
    if path.suffix.lower() not in _KINDS:
        raise InputError(f"{path}: the name of a strain file must end in {', '.join(_KINDS)}")
    return _KINDS[path.suffix.lower()]


def write_channels(path: Path, channels: Channels, *, force: bool) -> None:
    if kind_of(path) == "gwf":
        with staged(path, force=force) as temporary:
            _write_frame(temporary, channels)
        return
    image = io.BytesIO()
    if kind_of(path) == "hdf":
        with h5py.File(image, "w") as file:
            for name, values in channels.values.items():
                attributes = file.create_dataset(name, data=values, compression="gzip").attrs
                # The names that PyCBC and GWpy look for.
                attributes.update({"start_time": channels.start, "delta_t": 1 / channels.sample_rate})
                attributes.update({"x0": channels.start, "dx": 1 / channels.sample_rate})
    else:
        table = np.column_stack([channels.start + channels.offsets, *channels.values.values()])
        np.savetxt(image, table, "%.17g", header=" ".join(["time", *channels.values]))
    write_file(path, image.getvalue(), force=force)


def _write_frame(path: Path, channels: Channels) -> None:
    import lal
    import lalframe

    start, duration = lal.LIGOTimeGPS(channels.start), len(channels.offsets) / channels.sample_rate
    frame = lalframe.FrameNew(start, duration, "nrcompress", 0, 0, 0)
    for name, values in channels.values.items():
        lalframe.FrameAddREAL8TimeSeriesProcData(frame, time_series(name, start, channels.sample_rate, values))
    try:
        lalframe.FrameWrite(frame, str(path))
        file = lalframe.FrFileOpenURL(str(path))
        whole = all(
            np.array_equal(lalframe.FrFileReadREAL8TimeSeries(file, n, 0).data.data, v)
            for n, v in channels.values.items()
        )
    except RuntimeError as error:
        raise OSError(f"LAL could not write the frame: {error}") from error
    finally:
        path.with_name(path.name + ".tmp").unlink(missing_ok=True)  # LAL's own temporary name
    if not whole:
        raise OSError("the frame does not read back as it was written")


def channels_figure(channels: Channels, peak: float) -> Any:
    """All of the series, and the moments around one peak."""
    figure, axes = new_figure(1, 2, height=3.6, width_ratios=[3, 2], sharey=True)
    t = channels.offsets + (channels.start - peak)
    near = (t > -0.25) & (t < 0.08)
    for name, values in channels.values.items():
        stride = max(len(t) // 20000, 1)  # the least and most of each stretch, so that no peak is lost
        blocks = values[: len(t) // stride * stride].reshape(-1, stride)
        envelope = np.column_stack([blocks.min(axis=1), blocks.max(axis=1)]).ravel()
        axes[0].plot(np.repeat(t[: len(blocks) * stride : stride], 2), envelope, linewidth=0.6, label=name)
        axes[1].plot(t[near], values[near], linewidth=0.9)
    for one in axes:
        one.set_xlabel(f"Seconds from {peak:.3f}" if peak else "Seconds from the peak")
    axes[0].set_ylabel("Strain")
    figure.legend(loc="outside upper center", ncols=4)
    return figure
