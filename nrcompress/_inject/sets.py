"""From injection files to an injection set."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._base.arrays import Array, Floats
from .._base.errors import InputError
from .._base.notes import Note, announce
from .._base.progress import stage
from .._catalog.index import converted_rows, is_index
from .._io.files import about, check_destination, write_file
from .._io.temporary import temporary_folder
from .._settings.inject import InjectSettings
from .._storage.load import load_file
from .._waveform.arguments import pycbc_arguments
from .._waveform.stored import StoredWaveform
from .._waveform.strain import Observation
from .audit import Audit, audit_set
from .bilby_set import bilby_set_bytes, check_bilby_can_hold, settings_note
from .bundle import Bundle
from .loudness import Network
from .parameters import Rows, add_source_frame, complete_rows, draw_rows
from .tables import LAL_APPROXIMANT, PLUGIN_APPROXIMANT, hdf_set_bytes, set_format, xml_set_bytes

_BILBY_FORMATS = ("json", "dat")
_EXTRA_COLUMNS = ("f_band", "redshift", "mass1_source", "mass2_source", "ln_draw_density")
_HIGHEST_LISTED_L = 9  # PyCBC's list of modes has one digit for l


@dataclass(frozen=True)
class InjectionSet:
    """What `inject` returns.

    Attributes
    ----------
    file : pathlib.Path
        The set that was written.
    count : int
        The number of rows.
    files_used : int
        The number of injection files that the rows use.
    total_mass : (float, float)
        The minimum and the maximum, in solar masses in the detector's frame.
    distance : (float, float)
        The minimum and the maximum, in Mpc.
    tc : (float, float)
        The first and the last peak, in GPS seconds.
    notes : tuple of Note
        What was assumed, derived or changed, and the warnings.
    rows_measured : int
        How many rows were generated as the client will generate them. They include the lightest and the heaviest.
    mismatch : float or None
        Their largest mismatch with the whole run, with nothing maximised. None if no row could be measured.
    residual_snr : float or None
        The largest network signal-to-noise ratio of their difference from the whole run.
    bundle : tuple of pathlib.Path
        The tapered copies that were written.
    """

    file: Path
    count: int
    files_used: int
    total_mass: tuple[float, float]
    distance: tuple[float, float]
    tc: tuple[float, float]
    notes: tuple[Note, ...]
    rows_measured: int = 0
    mismatch: float | None = None
    residual_snr: float | None = None
    bundle: tuple[Path, ...] = ()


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
    """Write an injection set, in the format of the name of `output`. `sources` are injection files or catalogs."""
    file_format = set_format(output)
    sources = list(sources)
    _check_format_can_hold(settings, file_format)

    notes: list[Note] = []
    paths = _injection_paths(sources, notes)
    check_destination(output, force=force, inputs=[*sources, *paths])
    through_lal = settings.approximant == LAL_APPROXIMANT and file_format not in _BILBY_FORMATS

    # 1. Draw the rows.
    stage("Loading")
    files = [_load_run(path, settings, needs_lal_file=through_lal and settings.bundle is None) for path in paths]
    rows = draw_rows(files, settings, notes)
    if file_format in _BILBY_FORMATS:
        check_bilby_can_hold(rows)

    # A bundle waits in a temporary folder, so that nothing is written unless everything is.
    with temporary_folder() as scratch:
        # 2. Fit them to the files that the client will read.
        client_files = dict(enumerate(files))
        names = _names_in_set(paths, settings.path_prefix)
        bundle = None
        if settings.bundle is not None:
            folder = Path(os.path.abspath(settings.bundle))  # noqa: PTH100
            relative_names = _names_in_bundle(paths)
            bundle = Bundle(folder, relative_names, rows, force=force, kept=[output, *paths])
            client_files = bundle.prepare(rows, settings, scratch)
            names = _with_prefix(relative_names, str(folder) if settings.path_prefix is None else settings.path_prefix)
        complete_rows(rows, client_files, settings, single_precision=file_format == "xml")

        # 3. Place them, and measure what will be injected.
        network = Network(settings, notes)
        network.scale_and_store_snrs(rows, notes)
        add_source_frame(rows, settings)
        audit = audit_set(rows, client_files, network, settings, notes, through_lal=through_lal)

        # 4. Write.
        content = _set_bytes(rows, names, output, settings, notes)
        announce(notes, strict=settings.strict)
        written = bundle.publish() if bundle else ()
    write_file(output, content, force=force)
    return _summary(output, rows, audit, written, notes)


def _load_run(path: Path, settings: InjectSettings, *, needs_lal_file: bool) -> StoredWaveform:
    file = load_for_injection(path, LAL_APPROXIMANT if needs_lal_file else PLUGIN_APPROXIMANT)
    if file.own_window is not None:
        raise InputError(f"{path} is a tapered copy, made for the rows of one set; give the file that it was made from")
    file.chosen(settings.modes)  # raises if the file lacks one of them
    return file


def _set_bytes(rows: Rows, names: list[str], output: Path, settings: InjectSettings, notes: list[Note]) -> bytes:
    """`names` are the paths of the files as the set gives them."""
    name_of_each_row = [names[file_index] for file_index in rows.file_indices]
    extra_columns: dict[str, Array] = {
        name: values for name, values in rows.columns.items() if name in _EXTRA_COLUMNS or name.startswith("optimal_")
    }
    extra_columns |= rows.own_columns

    file_format = set_format(output)
    if file_format == "hdf":
        return hdf_set_bytes(rows.columns, extra_columns, name_of_each_row, settings.approximant, settings.modes)
    if file_format == "xml":
        return xml_set_bytes(rows.columns, extra_columns, name_of_each_row, compress=output.suffix.lower() == ".gz")
    notes.append(settings_note(rows, name_of_each_row[0], settings))
    return bilby_set_bytes(rows, extra_columns, as_json=file_format == "json")


def _summary(output: Path, rows: Rows, audit: Audit, bundle: tuple[Path, ...], notes: list[Note]) -> InjectionSet:
    files_used = len(rows.by_file())
    unused = len(rows.files) - files_used
    if unused:
        notes.append(Note("unused-files", f"{unused} of the {len(rows.files)} files are not used by any row."))
    return InjectionSet(
        file=output,
        count=len(rows),
        files_used=files_used,
        total_mass=_min_and_max(rows.columns["total_mass"]),
        distance=_min_and_max(rows.columns["distance"]),
        tc=_min_and_max(rows.columns["tc"]),
        notes=tuple(notes),
        rows_measured=audit.rows,
        mismatch=audit.mismatch,
        residual_snr=audit.residual_snr,
        bundle=bundle,
    )


def _min_and_max(values: Floats) -> tuple[float, float]:
    return float(values.min()), float(values.max())


def _check_format_can_hold(settings: InjectSettings, file_format: str) -> None:
    """Refuse an approximant, a list of modes or a reference frequency that the set's format cannot store."""
    if file_format in _BILBY_FORMATS and settings.bundle is not None:
        raise InputError("nrcompress.bilby_binary tapers by itself and reads any file, so --bundle cannot apply")
    as_xml = file_format == "xml"
    if as_xml and settings.approximant != LAL_APPROXIMANT:
        raise InputError(
            f"the readers of a sim_inspiral table know only LAL's approximants; write .hdf for {settings.approximant}"
        )

    if settings.modes:
        highest_l = max(l for l, _ in settings.modes)
        if as_xml or highest_l > _HIGHEST_LISTED_L:
            modes_text = " ".join(f"{l},{m}" for l, m in settings.modes)
            raise InputError(
                "an XML set cannot list modes, and no set can above l = 9. Write a file with only those modes: "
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
            paths += [Path(row["path"]) for row in converted_rows(source, notes)]
        else:
            paths.append(source)
    if not paths:
        raise InputError("no injection file was given, or the index lists none that is converted")

    # Unlike Path.resolve, abspath does not follow links.
    absolute_paths = [Path(os.path.abspath(path)) for path in paths]  # noqa: PTH100
    return list(dict.fromkeys(absolute_paths))


def _names_in_set(paths: list[Path], prefix: str | None) -> list[str]:
    """The paths as the set gives them: unchanged, or with `prefix` in place of the folder that they have in common."""
    if prefix is None:
        return [str(path) for path in paths]
    common_folder = os.path.commonpath([path.parent for path in paths])
    return _with_prefix([str(path.relative_to(common_folder)) for path in paths], prefix)


def _names_in_bundle(paths: list[Path]) -> list[str]:
    """The files' own names; or if two are the same, their paths below the folder that all have in common."""
    names = [path.name for path in paths]
    if len(set(names)) == len(names):
        return names
    return _names_in_set(paths, prefix="")


def _with_prefix(relative_names: list[str], prefix: str) -> list[str]:
    if prefix == "":
        return relative_names
    return [f"{prefix.rstrip('/')}/{name}" for name in relative_names]
