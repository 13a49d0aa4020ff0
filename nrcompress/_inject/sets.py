"""From injection files to an injection set."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._base.errors import InputError
from .._base.notes import Note, announce
from .._base.progress import stage
from .._catalog.index import is_index, read_index
from .._io.files import about, check_destination, write_file
from .._models.noise import detector_weights
from .._settings.inject import InjectSettings
from .._storage.load import load_file
from .._waveform.arguments import pycbc_arguments
from .._waveform.stored import StoredWaveform
from .._waveform.strain import Observation
from .detector import known_detectors, optimal_snr, projected, row_strain, strain_warnings
from .parameters import Rows, make_rows
from .tables import APPROXIMANTS, hdf_image, is_xml, xml_image


@dataclass(frozen=True)
class InjectionSet:
    """What `inject` returns.

    Attributes
    ----------
    file : pathlib.Path
        The set that was written.
    count : int
        Its rows.
    files_used : int
        How many injection files they name.
    total_mass : (float, float)
        The least and the most, in solar masses.
    distance : (float, float)
        The least and the most, in Mpc.
    tc : (float, float)
        The first and the last peak, in GPS seconds.
    notes : tuple of Note
        What was assumed, derived or changed, and the warnings.
    """

    file: Path
    count: int
    files_used: int
    total_mass: tuple[float, float]
    distance: tuple[float, float]
    tc: tuple[float, float]
    notes: tuple[Note, ...]


def load_for_injection(path: Path, approximant: str) -> StoredWaveform:
    """A file that the approximant can inject at any frequency, or the reason why it cannot."""
    stored = load_file(path)
    with about(path):
        if all(mode.is_zero for mode in stored.modes.values()):
            raise InputError("all its modes are zero; convert its source with a smaller --tol")
        f_lower = np.sqrt(stored.frames.start_frequency * stored.frames.end_frequency)
        pycbc_arguments(stored, Observation(1.0, f_lower=f_lower), approximant)
    return stored


def write_set(sources: Iterable[Path], output: Path, settings: InjectSettings, *, force: bool) -> InjectionSet:
    xml, sources = is_xml(output), list(sources)
    if xml and settings.approximant != APPROXIMANTS[0]:
        raise InputError(
            f"the readers of a sim_inspiral table know only LAL's approximants; write .hdf for {settings.approximant}"
        )
    if settings.modes and (xml or max(settings.modes)[0] > 9):
        listed = " ".join(f"{l},{m}" for l, m in settings.modes)
        raise InputError(
            "only an .hdf set can carry a list of modes, up to l = 9. Or write a file with only those modes: "
            f'nrcompress convert FILE -o FEWER.h5 --modes "{listed}"'
        )
    if xml and (settings.f_ref or any("f_ref" in row for row in settings.rows or ())):
        raise InputError(
            "a sim_inspiral table has no f_ref, so its readers refer to the start of the run; write .hdf for f_ref"
        )
    notes: list[Note] = []
    paths = list(dict.fromkeys(Path(os.path.abspath(path)) for source in sources for path in _files_in(source, notes)))  # noqa: PTH100
    if not paths:
        raise InputError("no injection file was given, or the index lists none that is converted")
    check_destination(output, force=force, inputs=[*sources, *paths])
    names = _names_in_set(paths, settings.path_prefix)
    stage("Loading")
    files = [load_for_injection(path, settings.approximant) for path in paths]
    for file in files:
        file.chosen(settings.modes)
    rows = make_rows(files, settings, single=xml)
    if (targets := np.flatnonzero(~np.isnan(rows.columns["snr"]))).size:
        notes += _set_distances(rows, targets, settings, stage("Scaling to the signal-to-noise ratio", len(targets)))
    used = [names[place] for place in rows.which]
    image = (
        xml_image(rows.columns, used, compress=output.suffix.lower() == ".gz")
        if xml
        else hdf_image(rows.columns, used, settings.approximant, settings.modes)
    )
    announce(notes, strict=settings.strict)
    write_file(output, image, force=force)
    if unused := len(paths) - len(set(used)):
        notes.append(Note("unused-files", f"{unused} of the {len(paths)} files are in no row."))
    spans = (rows.columns["mass1"] + rows.columns["mass2"], rows.columns["distance"], rows.columns["tc"])
    mass, distance, tc = ((float(values.min()), float(values.max())) for values in spans)
    return InjectionSet(output, len(used), len(set(used)), mass, distance, tc, tuple(notes))


def _files_in(source: Path, notes: list[Note]) -> list[Path]:
    if not is_index(source):
        return [source]
    rows = read_index(source)
    if failed := sum(row["status"] != "ok" for row in rows):
        notes.append(Note("unused-files", f"{failed} entries of {source} are not converted, and were left out."))
    return [Path(row["path"]) for row in rows if row["status"] == "ok"]


def _names_in_set(paths: list[Path], prefix: str | None) -> list[str]:
    """Absolute paths, or the prefix in place of the folder that the files have in common."""
    if prefix is None:
        return list(map(str, paths))
    common = os.path.commonpath([path.parent for path in paths])
    return [
        f"{prefix.rstrip('/')}/{path.relative_to(common)}" if prefix else str(path.relative_to(common))
        for path in paths
    ]


def _set_distances(
    rows: Rows, targets: Iterable[int], settings: InjectSettings, advance: Callable[[int], None]
) -> list[Note]:
    notes: list[Note] = []
    weights, rate = detector_weights(settings, known_detectors(settings.detectors), notes), settings.sample_rate
    lightest: dict[int, float] = {}
    for index in targets:
        row, place = rows.row(index), int(rows.which[index])
        strain = row_strain(rows.files[place], row, rate, settings.modes)
        snrs = [
            optimal_snr(projected(strain, row, name, rate).data.data, rate, row["f_lower"], weight)
            for name, weight in weights.items()
        ]
        rows.columns["distance"][index] *= np.linalg.norm(snrs) / row["snr"]
        lightest[place] = min(lightest.get(place, np.inf), row["mass1"] + row["mass2"])
        advance(1)
    return notes + [
        note
        for place, mass in lightest.items()
        for note in strain_warnings(rows.files[place], mass, rate, settings.modes, taper_end=False)
    ]
