"""From injection files to an injection set."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._base.arrays import Floats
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
from .tables import LAL_APPROXIMANT, hdf_set_bytes, is_xml, xml_set_bytes

_HIGHEST_LISTED_L = 9  # PyCBC's list of modes has one digit for l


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
    """Load a file that the approximant can inject from any frequency of its orbit, or raise InputError with why not."""
    stored = load_file(path)
    with about(path):
        if all(mode.is_zero for mode in stored.modes.values()):
            raise InputError("all its modes are zero; convert its source with a smaller --tol")

        # A trial at one solar mass, from the middle of the run's frequencies, raises the error for an unfit file.
        f_lower = np.sqrt(stored.frames.start_frequency * stored.frames.end_frequency)
        pycbc_arguments(stored, Observation(total_mass=1.0, f_lower=f_lower), approximant)
    return stored


def write_set(sources: Iterable[Path], output: Path, settings: InjectSettings, *, force: bool) -> InjectionSet:
    """Write an injection set, as HDF or XML by the name of `output`. `sources` are injection files or catalogs."""
    as_xml = is_xml(output)
    sources = list(sources)
    _check_format_can_hold(settings, as_xml=as_xml)

    notes: list[Note] = []
    paths = _injection_paths(sources, notes)
    check_destination(output, force=force, inputs=[*sources, *paths])
    names = _names_in_set(paths, settings.path_prefix)

    stage("Loading")
    files = [load_for_injection(path, settings.approximant) for path in paths]
    for file in files:
        file.chosen(settings.modes)  # raises if the file lacks one of them

    rows = make_rows(files, settings, single_precision=as_xml)
    notes += _scale_distances_to_snr(rows, settings)

    name_of_each_row = [names[file_index] for file_index in rows.file_indices]
    if as_xml:
        content = xml_set_bytes(rows.columns, name_of_each_row, compress=output.suffix.lower() == ".gz")
    else:
        content = hdf_set_bytes(rows.columns, name_of_each_row, settings.approximant, settings.modes)
    announce(notes, strict=settings.strict)
    write_file(output, content, force=force)

    files_used = len(set(name_of_each_row))
    if files_used < len(paths):
        notes.append(Note("unused-files", f"{len(paths) - files_used} of the {len(paths)} files are in no row."))
    return InjectionSet(
        file=output,
        count=len(name_of_each_row),
        files_used=files_used,
        total_mass=_min_and_max(rows.columns["mass1"] + rows.columns["mass2"]),
        distance=_min_and_max(rows.columns["distance"]),
        tc=_min_and_max(rows.columns["tc"]),
        notes=tuple(notes),
    )


def _min_and_max(values: Floats) -> tuple[float, float]:
    return float(values.min()), float(values.max())


def _check_format_can_hold(settings: InjectSettings, *, as_xml: bool) -> None:
    """Refuse an approximant, a list of modes or a reference frequency that the set's format cannot store."""
    if as_xml and settings.approximant != LAL_APPROXIMANT:
        raise InputError(
            f"the readers of a sim_inspiral table know only LAL's approximants; write .hdf for {settings.approximant}"
        )

    if settings.modes:
        highest_l = max(l for l, _ in settings.modes)
        if as_xml or highest_l > _HIGHEST_LISTED_L:
            modes_text = " ".join(f"{l},{m}" for l, m in settings.modes)
            raise InputError(
                "only an .hdf set can carry a list of modes, up to l = 9. Or write a file with only those modes: "
                f'nrcompress convert FILE -o FEWER.h5 --modes "{modes_text}"'
            )

    has_f_ref = settings.f_ref or any("f_ref" in row for row in settings.rows or ())
    if as_xml and has_f_ref:
        raise InputError(
            "a sim_inspiral table has no f_ref, so its readers refer to the start of the run; write .hdf for f_ref"
        )


def _injection_paths(sources: list[Path], notes: list[Note]) -> list[Path]:
    """The absolute paths of the injection files, in order and without repeats. An index stands for its files."""
    paths = []
    for source in sources:
        if is_index(source):
            paths.extend(_converted_files(source, notes))
        else:
            paths.append(source)
    if not paths:
        raise InputError("no injection file was given, or the index lists none that is converted")

    # Unlike Path.resolve, abspath does not follow links.
    absolute_paths = [Path(os.path.abspath(path)) for path in paths]  # noqa: PTH100
    return list(dict.fromkeys(absolute_paths))


def _converted_files(index: Path, notes: list[Note]) -> list[Path]:
    """The files that a catalog's index lists as converted. If it has other entries, a note counts them."""
    rows = read_index(index)
    paths = [Path(row["path"]) for row in rows if row["status"] == "ok"]
    left_out = len(rows) - len(paths)
    if left_out:
        notes.append(Note("unused-files", f"{left_out} entries of {index} are not converted, and were left out."))
    return paths


def _names_in_set(paths: list[Path], prefix: str | None) -> list[str]:
    """The paths as the set gives them: unchanged, or with `prefix` in place of the folder that they have in common."""
    if prefix is None:
        return [str(path) for path in paths]
    common_folder = os.path.commonpath([path.parent for path in paths])
    relative_names = [str(path.relative_to(common_folder)) for path in paths]
    if prefix == "":
        return relative_names
    return [f"{prefix.rstrip('/')}/{name}" for name in relative_names]


def _scale_distances_to_snr(rows: Rows, settings: InjectSettings) -> list[Note]:
    """Change the distance of each row that asks for a network signal-to-noise ratio, so that it has that ratio.

    Returns the notes on the noise curves, and the warnings on the strain that the ratios were computed from.
    """
    rows_with_snr = np.flatnonzero(~np.isnan(rows.columns["snr"]))
    if len(rows_with_snr) == 0:
        return []

    advance = stage("Scaling to the signal-to-noise ratio", len(rows_with_snr))
    notes: list[Note] = []
    weights = detector_weights(settings, known_detectors(settings.detectors), notes)
    sample_rate = settings.sample_rate
    lowest_masses: dict[int, float] = {}  # by the file's index
    for index in rows_with_snr:
        row = rows.row(index)
        file_index = int(rows.file_indices[index])
        strain = row_strain(rows.files[file_index], row, sample_rate, settings.modes)
        snrs = []
        for detector, weight in weights.items():
            response = projected(strain, row, detector, sample_rate)
            snrs.append(optimal_snr(response.data.data, sample_rate, row["f_lower"], weight))

        # The detectors' ratios add in quadrature, and fall as 1 / distance.
        network_snr = np.linalg.norm(snrs)
        rows.columns["distance"][index] *= network_snr / row["snr"]

        total_mass = row["mass1"] + row["mass2"]
        lowest_masses[file_index] = min(lowest_masses.get(file_index, np.inf), total_mass)
        advance(1)

    # A file's lightest row has its highest frequencies, and so is the first to be aliased.
    for file_index, total_mass in lowest_masses.items():
        notes += strain_warnings(rows.files[file_index], total_mass, sample_rate, settings.modes, taper_end=False)
    return notes
