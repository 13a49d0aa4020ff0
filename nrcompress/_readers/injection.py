"""Existing injection files and archive files as a source: the splines that their authors meant."""

from pathlib import Path
from typing import Any

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.notes import Note, stored_notes
from .._base.parsers import parsed
from .._settings.metadata import DESCRIPTION
from .._simulation.mode import Mode, times_between
from .._simulation.orbit import Orbit, Series, SeriesName
from .._simulation.record import Record, as_json
from .._spline.protocol import Spline
from .._storage.load import load_file
from .._storage.schema import real, vector
from .._waveform.compressed_mode import CompressedMode
from .._waveform.stored import StoredWaveform
from .assembly import Draft


def read_injection(path: Path) -> Draft:
    stored = load_file(path, as_author=True)
    draft = injection_draft(path, dict(stored.attributes))
    draft.modes = {index: _mode(f"{path}, mode {index}", stored, mode) for index, mode in stored.modes.items()}
    draft.parameters["reference_time"] = stored.span[0]
    draft.orbit = _orbit(stored)
    draft.origin = real(stored.attributes, "NR_peak_time") or 0.0
    draft.record = Record(centre_of_mass_corrected=False)
    if earlier := stored.record:
        draft.notes = stored_notes(earlier.notes, earlier.note_codes, "From the source file: ")
        draft.record = Record(
            source_record=as_json(earlier), centre_of_mass_corrected=bool(earlier.centre_of_mass_corrected)
        )
    return draft


def injection_draft(path: Path, attributes: dict[str, Any]) -> Draft:
    """Everything that the attributes give."""
    found: dict[str, Any] = {name.lower(): vector(attributes, name) for name in ("spin1", "spin2", "nhat", "LNhat")}
    found |= {name: real(attributes, name) for name in ("eccentricity", "mean_anomaly", "lambda1", "lambda2")}
    found |= {name: "NS" for name in ("object1", "object2") if str(attributes.get(name)).upper() == "NS"}
    draft = Draft(files=[path], description={"name": path.stem})
    mass1, mass2, eta = (real(attributes, name) for name in ("mass1", "mass2", "eta"))
    if mass1 and mass2:
        found["mass_ratio"] = mass1 / mass2
        if eta is not None and abs(eta - mass1 * mass2 / (mass1 + mass2) ** 2) > 1e-3:
            draft.note(
                Note(
                    "attribute-dropped",
                    f"The source's eta = {eta:.5f} disagrees with its masses; the masses were kept.",
                )
            )
    elif eta and 0 < eta <= 0.25 + 1e-6:
        difference = np.sqrt(max(1 - 4 * eta, 0))
        found["mass_ratio"] = (1 + difference) / (1 - difference)
        draft.note(Note("masses-from-eta", "The masses come from eta, with body 1 the heavier as the format says."))
    draft.parameters = {name: value for name, value in found.items() if value is not None}
    for name, parse in DESCRIPTION.items():
        if name in attributes and name != "modification-date":
            try:
                draft.description[name] = parsed(name, attributes[name], parse)
            except InputError as error:
                draft.note(Note("attribute-dropped", f"An attribute of the source was not carried over: {error}."))
    return draft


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
        t = _dense(*splines)
        orbit[name] = Series.checked(name, t, np.stack([spline(t) for spline in splines], axis=1).squeeze())
    return orbit if Orbit.named(orbit).positions else {}
