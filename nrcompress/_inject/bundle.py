"""Copies of injection files with the tapers in their amplitudes, for clients that apply none."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.notes import Note
from .._base.progress import stage
from .._compress.amplitude_phase import zero_mode
from .._io.files import about, check_destination, checksums, write_file, writing
from .._pipeline.convert import run
from .._settings.convert import ConvertSettings
from .._settings.inject import InjectSettings
from .._simulation.record import FileRecord, ModeEntry
from .._spline.natural import NaturalCubic
from .._spline.protocol import Spline
from .._storage import schema
from .._storage.load import load_file
from .._storage.write import file_image
from .._validate.verify import verify_file
from .._version import __version__
from .._waveform.compressed_mode import CompressedMode
from .._waveform.conditioned import Window, window_for
from .._waveform.stored import WINDOW_ATTRIBUTES, StoredWaveform
from .._waveform.strain import Observation
from .parameters import Rows

_TAPER_KNOTS = 150  # in each taper; a cubic through them is within 1e-7 of the taper
_CORNER = np.geomspace(1e-3, 4, 13)  # M from the run's end to knots that confine the spline's corner there
_CLOSEST_KNOTS = 1e-4  # M; an added knot is left out if it is nearer than this to another


class Bundle:
    """A folder with a tapered copy of each file that a set uses."""

    def __init__(self, folder: Path, names: list[str], rows: Rows, *, force: bool, kept: list[Path]) -> None:
        """`names` are those of all the rows' files within the `folder`. No copy may take the place of one of `kept`."""
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file; --bundle takes a folder")
        self._destinations = {index: folder / names[index] for index in rows.by_file()}
        self._copies: dict[int, StoredWaveform] = {}
        self._force = force
        for path in self._destinations.values():
            if path.resolve() in {other.resolve() for other in kept}:
                raise InputError(f"the copy {path} would replace an input or the set; give --bundle another folder")
            if path.parent.is_dir():
                check_destination(path, force=force, inputs=kept)

    def prepare(self, rows: Rows, settings: InjectSettings, scratch: Path) -> dict[int, StoredWaveform]:
        """Write the copies into the folder `scratch`, and return them by the index of their file."""
        advance = stage("Tapering", len(self._destinations))
        for index, numbers in rows.by_file().items():
            with about(rows.files[index].path):
                file = _as_lal_file(rows.files[index], scratch / "converted.h5")

                # The row with the lowest band, in units of M, needs the earliest start and the slowest end.
                bands = rows.columns["f_band"][numbers] * rows.columns["total_mass"][numbers]
                window = window_for(file, Observation(1.0, f_lower=bands.min(), modes=settings.modes))
                self._copies[index] = _write_tapered_copy(file, window, scratch / f"{index}.h5")
            advance(1)
        return self._copies

    def publish(self) -> tuple[Path, ...]:
        """Write the prepared copies into the folder, and return their paths."""
        for index, path in self._destinations.items():
            with writing(path):
                path.parent.mkdir(parents=True, exist_ok=True)
            write_file(path, Path(str(self._copies[index].path)).read_bytes(), force=self._force)
        return tuple(self._destinations.values())


def _as_lal_file(file: StoredWaveform, scratch: Path) -> StoredWaveform:
    """The file itself if LAL reads it. Otherwise it is converted, at its own tolerance, to the path `scratch`."""
    if file.profile == "lal":
        return file
    assert file.record is not None
    run(file.path, scratch, ConvertSettings(tol=file.record.tol, force=True))
    return replace(load_file(scratch), path=file.path)


def _write_tapered_copy(file: StoredWaveform, window: Window, path: Path) -> StoredWaveform:
    """Write and verify a copy of a `lal` file with its amplitudes times the `window`, and return it as it reads back.

    It keeps the file's first time, attributes and orbit, so a row has the same spins and angles in both.
    """
    first_time, _ = file.span
    modes = {}
    for index, mode in file.modes.items():
        if mode.is_zero:
            modes[index] = zero_mode(np.array([first_time, window.end]))
        else:
            modes[index] = _tapered_mode(mode, window, first_time)

    # Lists are left out, since the format has none.
    attributes = {name: value for name, value in file.attributes.items() if isinstance(value, str | int | float)}
    attributes.pop(schema.LAYOUT_ATTRIBUTE, None)
    attributes |= dict(zip(WINDOW_ATTRIBUTES, map(float, window), strict=True))

    copy = StoredWaveform("lal", attributes, modes, file.orbit, file.times, _record_of_copy(file, modes, window))
    path.write_bytes(file_image(copy))
    verify_file(path, copy)
    return load_file(path)


def _tapered_mode(mode: CompressedMode, window: Window, first_time: float) -> CompressedMode:
    """A knot that is added on a cubic spline does not change it. So between the tapers, the mode is as it was."""
    rising = np.linspace(window.start, window.fully_on, _TAPER_KNOTS)
    falling = np.linspace(window.fading, window.end, _TAPER_KNOTS)
    amplitude_knots = _knots(mode.first, window, np.concatenate([[first_time], rising, falling]))
    amplitude = _held(mode.first, amplitude_knots) * window(amplitude_knots)

    phase_knots = _knots(mode.second, window, np.array([first_time, window.end]))
    phase = _held(mode.second, phase_knots)
    return CompressedMode(mode.kind, NaturalCubic(amplitude_knots, amplitude), NaturalCubic(phase_knots, phase))


def _knots(spline: Spline, window: Window, added: Floats) -> Floats:
    """The spline's own knots up to the window's end, and the `added` ones."""
    last_time = spline.x[-1]
    if window.end > last_time:
        added = np.concatenate([added, last_time - _CORNER, last_time + _CORNER])
    added = added[(added >= spline.x[0]) & (added < window.end)]
    knots = np.union1d(spline.x[spline.x < window.end], added)

    is_apart = np.diff(knots, append=window.end) > _CLOSEST_KNOTS
    is_apart[0] = True
    return np.append(knots[is_apart], window.end)


def _held(spline: Spline, t: Floats) -> Floats:
    """The spline, which keeps its last value beyond its end."""
    return spline(np.minimum(t, spline.x[-1]))


def _record_of_copy(file: StoredWaveform, modes: dict[tuple[int, int], CompressedMode], window: Window) -> FileRecord:
    """That of the file, or a new one if another program wrote it, with a note on the tapers."""
    record = file.record or FileRecord(
        layout=schema.LAYOUTS["lal"],
        version=__version__,
        settings=ConvertSettings().recorded(),
        hybrid_settings=None,
        sources=checksums([Path(str(file.path))]),
        notes=[],
        note_codes=[],
        modes={},
        complex_samples=False,
        orbit_tolerance=0.0,
    )
    entries = {}
    for (l, m), mode in modes.items():
        entry = record.modes.get(f"{l},{m}", ModeEntry(mode.kind, mode.knots))
        entries[f"{l},{m}"] = replace(entry, kind=mode.kind, knots=mode.knots)

    note = Note(
        "tapered",
        f"This is a tapered copy of {Path(str(file.path)).name}, for one injection set. It is untapered only from t = "
        f"{window.fully_on:.6g} to {window.fading:.6g} M.",
    )
    codes = None if record.note_codes is None else [*record.note_codes, note.code]
    return replace(record, modes=entries, notes=[*record.notes, str(note)], note_codes=codes)
