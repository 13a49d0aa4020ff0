"""Injection files, and files of the other profiles, as a source: the splines that their authors meant."""

from pathlib import Path
from typing import Any

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.notes import Note, stored_notes
from .._base.parsers import parsed
from .._base.spelling import key
from .._io.files import open_hdf5
from .._settings.metadata import DESCRIPTION
from .._settings.read import ReadSettings
from .._simulation.contents import Contents
from .._simulation.mode import Mode, times_between
from .._simulation.orbit import Orbit, Series, SeriesName
from .._simulation.record import Record, as_json
from .._simulation.simulation import MAX_L
from .._spline.protocol import Spline
from .._storage.load import load_file
from .._storage.schema import MODE_GROUP, content, plain_attributes, profile_of, real, vector
from .._waveform.compressed_mode import CompressedMode
from .._waveform.stored import StoredWaveform
from .source import Source, refuse_columns, seems_hdf5


class InjectionFile(Source):
    @classmethod
    def of_file(cls, path: Path) -> Source | None:
        if not seems_hdf5(path):
            return None
        with open_hdf5(path) as file:
            return cls(path) if profile_of(file) != "lal" or any(map(MODE_GROUP.fullmatch, file)) else None

    def read(self, settings: ReadSettings) -> Contents:
        refuse_columns(settings)
        return injection_contents(self.path)

    def labels(self) -> Contents:
        with open_hdf5(self.path) as file:
            return _from_attributes(self.path, plain_attributes(content(file)))


def injection_contents(path: Path, lmax: int = MAX_L) -> Contents:
    stored = load_file(path, as_author=True)
    contents = _from_attributes(path, dict(stored.attributes))
    contents.modes = {
        index: _mode(f"{path}, mode {index}", stored, mode) for index, mode in stored.modes.items() if index[0] <= lmax
    }
    contents.parameters["reference_time"] = stored.span[0]
    contents.orbit = _orbit(stored)
    contents.origin = real(stored.attributes, "NR_peak_time") or 0.0
    contents.record = Record(centre_of_mass_corrected=False)
    if earlier := stored.record:
        contents.notes = stored_notes(earlier.notes, earlier.note_codes, "From the source file: ")
        contents.record = Record(
            source_record=as_json(earlier), centre_of_mass_corrected=bool(earlier.centre_of_mass_corrected)
        )
    return contents


def _from_attributes(path: Path, attributes: dict[str, Any]) -> Contents:
    """Everything that the attributes give."""
    found: dict[str, Any] = {name.lower(): vector(attributes, name) for name in ("spin1", "spin2", "nhat", "LNhat")}
    found |= {name: real(attributes, name) for name in ("eccentricity", "mean_anomaly", "lambda1", "lambda2")}
    found |= {name: "NS" for name in ("object1", "object2") if str(attributes.get(name)).upper() == "NS"}
    contents = Contents(files=[path], description={"name": path.stem})
    mass1, mass2, eta = (real(attributes, name) for name in ("mass1", "mass2", "eta"))
    if mass1 and mass2:
        found["mass_ratio"] = mass1 / mass2
        if eta is not None and abs(eta - mass1 * mass2 / (mass1 + mass2) ** 2) > 1e-3:
            contents.note(
                Note(
                    "attribute-dropped",
                    f"The source's eta = {eta:.5f} disagrees with its masses; the masses were kept.",
                )
            )
    elif eta and 0 < eta <= 0.25 + 1e-6:
        difference = np.sqrt(max(1 - 4 * eta, 0))
        found["mass_ratio"] = (1 + difference) / (1 - difference)
        contents.note(Note("masses-from-eta", "The masses come from eta, with body 1 the heavier as the format says."))
    contents.parameters = {name: value for name, value in found.items() if value is not None}
    spelled = {key(name): value for name, value in attributes.items()}  # older files have NR_group
    attributes = {name: spelled[key(name)] for name in DESCRIPTION if key(name) in spelled} | attributes
    for name, parse in DESCRIPTION.items():
        if name in attributes and name != "modification-date":
            try:
                contents.description[name] = parsed(name, attributes[name], parse)
            except InputError as error:
                contents.note(Note("attribute-dropped", f"An attribute of the source was not carried over: {error}."))
    return contents


def _dense(*splines: Spline) -> Floats:
    """All the splines' knots and three points between each two. A spline of odd degree is exact through these."""
    start, end = max(s.x[0] for s in splines), min(s.x[-1] for s in splines)
    knots = np.unique(np.concatenate([s.x for s in splines]))
    knots = knots[np.append(True, np.diff(knots) > 1e-10 * np.abs(knots).max())]
    knots = times_between(knots, start, end)
    parts = max(4, 8 // (len(knots) - 1))
    return np.append((knots[:-1, None] + np.diff(knots)[:, None] * np.arange(parts) / parts).ravel(), end)


def _mode(what: str, stored: StoredWaveform, mode: CompressedMode) -> Mode:
    if stored.profile == "archive" and stored.record and stored.record.complex_samples:
        # The paper's splines are held to the source at its samples only, so those are what is read.
        return Mode.checked(what, stored.times, mode(stored.times))
    t = _dense(mode.first, mode.second)
    if mode.kind == "real-imaginary":
        return Mode.checked(what, t, mode(t))
    return Mode.checked(what, t, mode.first(t), mode.second(t), max(mode.first.degree, mode.second.degree))


def _orbit(stored: StoredWaveform) -> dict[SeriesName, Series]:
    orbit = {}
    for name, splines in stored.orbit.items():
        if name == "nhat":
            continue
        t = _dense(*splines)
        orbit[name] = Series.checked(name, t, np.stack([spline(t) for spline in splines], axis=1).squeeze())
    return orbit if Orbit.named(orbit).positions else {}
