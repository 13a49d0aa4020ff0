"""Injection files, and files of the other profiles, as a source.

Their splines are rebuilt at the degree that their authors stored, which need not be LAL's, and are then sampled.
"""

import re
from dataclasses import replace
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
from .._settings.stated.record import known
from .._simulation.contents import Contents
from .._simulation.mode import LEAST_SAMPLES, Mode, times_between
from .._simulation.orbit import Orbit, Series, SeriesName
from .._simulation.record import FileRecord, Record, as_json
from .._simulation.simulation import MAX_L
from .._spline.protocol import Spline
from .._storage.describe import inherited, read_record, typed_record
from .._storage.load import load_file
from .._storage.schema import MODE_GROUP, authors_warnings, content, plain_attributes, profile_of, real, vector
from .._waveform.compressed_mode import CompressedMode
from .._waveform.stored import StoredWaveform
from .source import Source, refuse_columns, seems_hdf5

_RESOLUTION_IN_NAME = re.compile(r"_Res(?P<level>-?\d{1,9})$")
_ETA_TOLERANCE = 1e-3  # between the stated eta and that of the stated masses; a larger difference gets a note
_LARGEST_ETA = 0.25 + 1e-6  # that of equal masses, with room for rounding
_SAME_KNOT = 1e-10  # of the largest |t|; knots that are closer than this count as one
_STEPS_PER_INTERVAL = 4  # the least number of steps from one knot to the next, when a spline is sampled
_LEAST_STEPS = 8  # over a whole spline, which matters only if it has a single interval


class InjectionFile(Source):
    """A file in LAL's format for numerical relativity, or in one of nrcompress's other profiles."""

    @classmethod
    def of_file(cls, path: Path) -> Source | None:
        if not seems_hdf5(path):
            return None
        with open_hdf5(path) as file:
            # Any file that is not marked as another profile counts as "lal", so that one must also have modes.
            if profile_of(file) != "lal" or any(MODE_GROUP.fullmatch(name) for name in file):
                return cls(path)
        return None

    def read(self, settings: ReadSettings) -> Contents:
        refuse_columns(settings)
        return injection_contents(self.path)

    def labels(self) -> Contents:
        with open_hdf5(self.path) as file:
            contents = _labels(self.path, plain_attributes(content(file)))
            record = typed_record(read_record(self.path, file))
        contents.record = replace(contents.record, resolution=_resolution(self.path, record))
        return contents


def _resolution(path: Path, record: FileRecord | None) -> int | None:
    """The one that the file records. Another program's file has it in its name, as in SXS_BBH_0305_Res6.h5."""
    if record is not None:
        resolution: int | None = inherited(record, "resolution")
        return resolution
    match = _RESOLUTION_IN_NAME.search(path.stem)
    return int(match["level"]) if match else None


def injection_contents(path: Path, lmax: int = MAX_L) -> Contents:
    """A file's labels and orbit, and its modes up to `lmax`, as samples of its splines."""
    stored = load_file(path, as_author=True)
    contents = _labels(path, dict(stored.attributes))
    for (l, m), mode in stored.modes.items():
        if l <= lmax:
            contents.modes[l, m] = _sampled_mode(f"{path}, mode {(l, m)}", stored, mode)

    # The format's attributes describe the binary where the data start.
    contents.parameters["reference_time"] = stored.span[0]
    contents.orbit = _sampled_orbit(stored)
    contents.origin = real(stored.attributes, "NR_peak_time") or 0.0

    # A file that nrcompress wrote has a record of that conversion, which is passed on.
    record = stored.record
    if record:
        contents.notes = stored_notes(record.notes, record.note_codes, "From the source file: ")
        contents.record = replace(contents.record, source_record=as_json(record))
    is_corrected = bool(record and record.centre_of_mass_corrected)
    contents.record = replace(
        contents.record,
        centre_of_mass_corrected=is_corrected,
        resolution=_resolution(path, record),
        totals=record.totals if record else None,
    )
    return contents


def _labels(path: Path, attributes: dict[str, Any]) -> Contents:
    """The binary's parameters and the description that a file's attributes give, without modes or orbit."""
    contents = Contents(files=[path], description={"name": path.stem})
    parameters: dict[str, Any] = {}
    for name in ("spin1", "spin2", "nhat", "LNhat"):
        parameters[name.lower()] = vector(attributes, name)
    for name in ("eccentricity", "mean_anomaly"):
        parameters[name] = real(attributes, name)
    for body in (1, 2):
        deformability = _deformability(contents, attributes, body)
        parameters[f"lambda{body}"] = deformability
        if deformability or str(attributes.get(f"object{body}")).upper() == "NS":
            parameters[f"object{body}"] = "NS"
    parameters["mass_ratio"] = _mass_ratio(contents, attributes)

    contents.parameters = known(parameters)
    contents.record = Record(solar_masses=_solar_masses(attributes))
    _add_description(contents, attributes)
    for name, text in authors_warnings(attributes).items():
        contents.description[name] = str(attributes[name])
        contents.note(Note("source-warning", text))
    return contents


def _deformability(contents: Contents, attributes: dict[str, Any], body: int) -> float | None:
    """The tidal deformability of body 1 or 2, under any converter's name for it. One that is no number gets a note."""
    for name in (f"lambda{body}", f"tidal-lambda{body}", f"tidal-lambda{body}-l2"):
        if name not in attributes:
            continue
        value = real(attributes, name)
        if value is not None and value >= 0:
            return value
        contents.note(Note("unreadable-value", f"the attribute {name} is {attributes[name]!r}, and was not used."))
    return None


def _solar_masses(attributes: dict[str, Any]) -> float | None:
    """The total mass, if both masses are stated in solar masses."""
    mass1 = real(attributes, "mass1-msol")
    mass2 = real(attributes, "mass2-msol")
    if mass1 is None or mass2 is None or min(mass1, mass2) <= 0:
        return None
    return mass1 + mass2


def _mass_ratio(contents: Contents, attributes: dict[str, Any]) -> float | None:
    """m1 / m2 from the stated masses, or else from the symmetric mass ratio eta, or None. Notes go into `contents`."""
    mass1 = real(attributes, "mass1")
    mass2 = real(attributes, "mass2")
    eta = real(attributes, "eta")

    if mass1 and mass2:
        if eta is not None:
            eta_of_masses = mass1 * mass2 / (mass1 + mass2) ** 2
            if abs(eta - eta_of_masses) > _ETA_TOLERANCE:
                text = f"The source's eta = {eta:.5f} disagrees with its masses; the masses were kept."
                contents.note(Note("attribute-dropped", text))
        return mass1 / mass2

    if eta is not None and 0 < eta <= _LARGEST_ETA:
        contents.note(Note("masses-from-eta", "The masses come from eta, with body 1 the heavier as the format says."))
        delta = np.sqrt(max(1 - 4 * eta, 0))  # (m1 - m2) / M
        return (1 + delta) / (1 - delta)
    return None


def _add_description(contents: Contents, attributes: dict[str, Any]) -> None:
    """Copy the descriptive attributes, such as NR-group, into `contents`. One that is invalid gets a note instead."""
    # Older files spell some names differently, as in NR_group. The exact spelling is preferred.
    by_normalised_name = {key(name): value for name, value in attributes.items()}
    for name, parse in DESCRIPTION.items():
        if name == "modification-date" or key(name) not in by_normalised_name:
            continue
        value = attributes.get(name, by_normalised_name[key(name)])
        try:
            contents.description[name] = parsed(name, value, parse)
        except InputError as error:
            contents.note(Note("attribute-dropped", f"An attribute of the source was not carried over: {error}."))


def _sample_times(*splines: Spline) -> Floats:
    """Times over the span that the splines share: all their knots, and at least three times between each two.

    A spline of odd degree is reproduced exactly by interpolation through these.
    """
    start = max(spline.x[0] for spline in splines)
    end = min(spline.x[-1] for spline in splines)

    knots = np.unique(np.concatenate([spline.x for spline in splines]))
    is_distinct = np.append(True, np.diff(knots) > _SAME_KNOT * np.abs(knots).max())
    knots = times_between(knots[is_distinct], start, end)

    # Divide each interval into equal steps: a row of times for each interval, without its right end.
    widths = np.diff(knots)
    steps = max(_STEPS_PER_INTERVAL, _LEAST_STEPS // len(widths))
    times = knots[:-1, None] + widths[:, None] * np.arange(steps) / steps
    return np.append(times.ravel(), end)


def _sampled_mode(what: str, stored: StoredWaveform, mode: CompressedMode) -> Mode:
    """Samples of one compressed mode: complex values, or amplitude and phase if it is stored as those."""
    if stored.profile == "archive" and stored.record and stored.record.complex_samples:
        # The paper's splines are within the tolerance only at the source's samples, so those are what is read.
        return Mode.checked(what, stored.times, mode(stored.times))

    t = _sample_times(mode.first, mode.second)
    if stored.own_window is not None:  # a tapered copy is read where it is whole
        _, fully_on, fading, _ = stored.own_window
        t = np.union1d(t[(t > fully_on + 1) & (t < fading - 1)], np.linspace(fully_on, fading, LEAST_SAMPLES))
    if mode.kind == "real-imaginary":
        return Mode.checked(what, t, mode(t))

    amplitude = mode.first(t)
    phase = mode.second(t)
    degree = max(mode.first.degree, mode.second.degree)
    return Mode.checked(what, t, amplitude, phase, degree)


def _sampled_orbit(stored: StoredWaveform) -> dict[SeriesName, Series]:
    """Samples of the stored masses, spins, positions and so on. Empty unless both bodies' positions are stored."""
    orbit = {}
    for name, splines in stored.orbit.items():
        if name == "nhat":  # it follows from the positions
            continue
        t = _sample_times(*splines)
        components = np.stack([spline(t) for spline in splines], axis=1)
        orbit[name] = Series.checked(name, t, components.squeeze())
    return orbit if Orbit.named(orbit).positions else {}
