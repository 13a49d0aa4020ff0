"""The public functions. Each imports what it needs when it is called, and each is also a command.

The examples run in the folder that `nrcompress demo` writes.
"""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from ._base.notes import announce
from ._io.files import PathLike
from ._settings.catalog import CatalogKeywords, CatalogSettings
from ._settings.convert import ConvertKeywords, ConvertSettings
from ._settings.hybridize import HybridKeywords, HybridSettings
from ._settings.inject import InjectKeywords, InjectSettings
from ._settings.mismatch import MismatchKeywords, MismatchSettings
from ._settings.options import takes
from ._settings.read import ReadKeywords, ReadSettings
from ._settings.request import Request, entries_for
from ._settings.strain import StrainKeywords, StrainSettings
from ._settings.validate import CompareKeywords, CompareSettings, ValidateKeywords, ValidateSettings

if TYPE_CHECKING:
    from ._catalog.batch import CatalogRun
    from ._catalog.mismatches import MismatchRun
    from ._catalog.pack import Pack
    from ._inject.sets import InjectionSet
    from ._inject.strain import StrainFile
    from ._pipeline.result import Conversion
    from ._simulation.simulation import Simulation
    from ._validate.checker import FileCheck
    from ._validate.comparison import Comparison
    from ._validate.validation import Validation
    from ._waveform.compressed_simulation import CompressedSimulation


@takes(ReadSettings)
def read(source: Any, **settings: Unpack[ReadKeywords]) -> "Simulation":
    """Read a simulation's modes, binary and orbit. Nothing is cut or shifted yet.

    Parameters
    ----------
    source : path, str, arrays or sxs object
        A folder, file or archive in any known layout; the name of an SXS run, such as "SXS:BBH:2598"; an
        ``sxs.WaveformModes`` or sxs simulation; or arrays of r h / M against time in M, as ``(t, {(l, m): h})``,
        ``{(l, m): (t, h)}`` or ``{(l, m): (t, amplitude, phase)}``.
    {shared}

    Returns
    -------
    Simulation
        The run, in units of the total mass. Psi4 has been integrated and extrapolated to the strain at infinity.

    Raises
    ------
    InputError
        If the source is not understood, or lacks the mass ratio or a spin.

    Examples
    --------
    >>> simulation = nrcompress.read("modes.h5", metadata="metadata.toml")
    >>> simulation.binary.kind
    'precessing'
    """
    from ._intake.read import read_simulation

    simulation = read_simulation(source, ReadSettings.merged(settings))
    announce(simulation.notes)
    return simulation


@takes(ConvertSettings)
def convert(
    source: Any, output: PathLike, *, config: PathLike | None = None, **settings: Unpack[ConvertKeywords]
) -> "Conversion":
    """Compress a simulation, and write the file after it has passed verification.

    Every mode of the file is within `tol` of the source as a complex number, and within twice that between samples.

    Parameters
    ----------
    source : path, str, Simulation, arrays or sxs object
        A simulation in any layout that `read` takes, or what `read` returned.
    output : path
        The HDF5 file to write.
    config : path, optional
        A TOML file of settings, as `config` prints it. Keywords override it.
    {shared}

    Returns
    -------
    Conversion
        The file's size, its errors, and notes on all that was assumed or changed.

    Raises
    ------
    InputError
        If the source, a setting or the destination cannot be used.
    VerificationError
        If the file fails verification, or with `strict` if there is a warning. Nothing is written then.

    Examples
    --------
    >>> result = nrcompress.convert("modes.h5", "small.h5", metadata="metadata.toml", tol=1e-4)
    >>> result.worst_error <= 1e-4
    True
    """
    from ._pipeline.convert import run

    request = Request(config, settings, ConvertSettings)
    output_path = request.checked_output(output)
    conversion, _ = run(source, output_path, request.get(ConvertSettings))
    return conversion


@takes(HybridSettings, ConvertSettings)
def hybridize(
    source: Any,
    output: PathLike,
    *,
    plot: PathLike | bool | None = None,
    config: PathLike | None = None,
    **settings: Unpack[HybridKeywords],
) -> "Conversion":
    """Attach a model's inspiral to a simulation, and write the hybrid as `convert` does.

    Parameters
    ----------
    source : path, str, Simulation, arrays or sxs object
        A simulation in any layout that `read` takes, or what `read` returned.
    output : path
        The HDF5 file to write.
    plot : path or bool, optional
        Where to draw the hybridization window. True puts a PNG beside the output.
    config : path, optional
        A TOML file of settings, as `config` prints it. Keywords override it.
    {shared}

    Returns
    -------
    Conversion
        As for `convert`. Its `hybrid` has the window, the residuals and the error bar.

    Raises
    ------
    InputError
        As for `convert`; also if no model covers the binary, or the run is too short for a window.
    VerificationError
        As for `convert`.

    Examples
    --------
    >>> result = nrcompress.hybridize("demo.h5", "longer.h5", total_mass=40, f_start=20)
    >>> result.lowest_mass <= 40
    True
    """
    from ._io.plotting import check_plot_destination, save_figure
    from ._pipeline.convert import run
    from ._report.hybrid_plot import hybrid_figure

    request = Request(config, settings, ConvertSettings, HybridSettings)
    convert_settings = request.get(ConvertSettings)

    # The plot's destination is checked first, so that a bad one does not waste a conversion.
    plot_path = _hybrid_plot_path(plot, output)
    if plot_path is not None:
        check_plot_destination(plot_path, force=convert_settings.force)

    output_path = request.checked_output(output)
    conversion, hybrid = run(source, output_path, convert_settings, request.get(HybridSettings))
    if plot_path is not None:
        save_figure(hybrid_figure(hybrid), plot_path, force=convert_settings.force)
    return conversion


def _hybrid_plot_path(plot: PathLike | bool | None, output: PathLike) -> Path | None:
    """Where `hybridize` draws its plot: at the path `plot`, beside `output` for True, or nowhere (None)."""
    if plot is None or plot is False:
        return None
    if plot is True:
        return Path(output).with_suffix(".png")
    return Path(plot)


def load(file: PathLike) -> "CompressedSimulation":
    """Open a file of any profile, or another group's injection file.

    Parameters
    ----------
    file : path
        The HDF5 file, which may be in a pack, as CATALOG.zip/NAME.h5 is. The splines of an injection file are
        rebuilt as LAL rebuilds them.

    Returns
    -------
    CompressedSimulation
        The whole file, in memory. It can be pickled and shared between threads.

    Raises
    ------
    InputError
        If the file is missing, damaged, or of a later layout than this release reads.

    Examples
    --------
    >>> nrcompress.load("demo.h5").profile
    'lal'
    """
    from ._storage.load import load_file
    from ._waveform.compressed_simulation import CompressedSimulation

    return CompressedSimulation(load_file(Path(file)))


@takes(ReadSettings)
def info(source: Any, **settings: Unpack[ReadKeywords]) -> dict[str, Any]:
    """Describe a converted file, or describe a source and list what is missing to convert it.

    Parameters
    ----------
    source : path, str, arrays or sxs object
        An injection, compact or archive file, or any source that `read` takes. It need not state its binary.
    {shared}

    Returns
    -------
    dict
        For a converted file, its "attributes", "record" and sizes. For a source, its "layout", the "files" that are
        read and those "passed_over", its "modes", what was "measured" from them, the keys that are "missing", and as
        "metadata" a TOML file to fill in, or None.

    Raises
    ------
    InputError
        If the source is damaged, or holds nothing like a waveform.

    Examples
    --------
    >>> nrcompress.info("modes.h5")["missing"]
    ['mass_ratio', 'spin1', 'spin2']
    """
    from ._storage.describe import describe_if_converted

    read_settings = ReadSettings.merged(settings)
    of_file = describe_if_converted(Path(source)) if isinstance(source, str | os.PathLike) else {}
    if "eta" in of_file.get("attributes", ()):  # a catalog's file without it has its labels in another
        return of_file

    from ._pipeline.describe import describe_source

    return of_file | describe_source(source, read_settings)


def check(file: PathLike) -> "FileCheck":
    """Check any group's injection file for faults that make LAL or another reader fail or misread it.

    Parameters
    ----------
    file : path
        The HDF5 file. Its source is not needed.

    Returns
    -------
    FileCheck
        The findings, each with a remedy.

    Raises
    ------
    InputError
        If the file cannot be opened, or holds no modes.

    Examples
    --------
    >>> nrcompress.check("demo.h5").passed
    True
    """
    from ._validate.checker import check_file

    return check_file(Path(file))


@takes(ValidateSettings, ReadSettings)
def validate(
    file: PathLike,
    source: Any = None,
    *,
    compare: Any = None,
    report: PathLike | None = None,
    strict: bool = False,
    force: bool = False,
    config: PathLike | None = None,
    **settings: Unpack[ValidateKeywords],
) -> "Validation":
    """Compare a file with its source, with a model at its own parameters, or with both.

    Parameters
    ----------
    file : path
        The file to validate.
    source : path, str, Simulation, arrays or sxs object, optional
        What the file was made from. Without it, `model` is needed.
    compare : path, str, Simulation, arrays or sxs object, optional
        Another resolution of the source, whose difference is reported beside the error of compression.
    report : path, optional
        An HTML page to write.
    strict : bool, optional
        Also fail if a check could not be made.
    force : bool, optional
        Replace files that exist.
    config : path, optional
        A TOML file of settings, as `config` prints it. Keywords override it.
    {shared}

    Returns
    -------
    Validation
        The checks and their values. A failed check makes `passed` false, and does not raise an exception.

    Raises
    ------
    InputError
        If the file, the source or a setting cannot be used.

    Examples
    --------
    >>> nrcompress.validate("demo.h5", model="auto", masses=[80]).passed
    True
    """
    from ._pipeline.validate import validate_file

    read_keywords, validate_keywords = _split_off_read_keywords(settings)
    request = Request(config, validate_keywords, ValidateSettings)
    report_path = None if report is None else request.checked_output(report)
    return validate_file(
        Path(file),
        source,
        request.get(ValidateSettings),
        reading=read_keywords,
        compare=compare,
        report=report_path,
        force=force,
        strict=strict,
    )


@takes(CompareSettings, ReadSettings)
def compare(
    first: Any,
    second: Any,
    *,
    report: PathLike | None = None,
    force: bool = False,
    config: PathLike | None = None,
    **settings: Unpack[CompareKeywords],
) -> "Comparison":
    """The mismatch of two waveforms, maximised over time, phase and polarisation.

    Parameters
    ----------
    first : path, str, Simulation, arrays or sxs object
        A file, or any source that `read` takes.
    second : path, str, Simulation, arrays or sxs object
        The same. If it does not state its masses and spins, those of `first` are assumed.
    report : path, optional
        An HTML page to write.
    force : bool, optional
        Replace files that exist.
    config : path, optional
        A TOML file of settings, as `config` prints it. Keywords override it.
    {shared}

    Returns
    -------
    Comparison
        The mismatch at each mass and inclination, and the largest.

    Raises
    ------
    InputError
        If either cannot be read, or the two share no band.

    Examples
    --------
    >>> nrcompress.compare("demo.h5", "modes.h5", masses=[80]).mismatch < 1e-3
    True
    """
    from ._pipeline.validate import compare_two

    read_keywords, compare_keywords = _split_off_read_keywords(settings)
    request = Request(config, compare_keywords, CompareSettings)
    report_path = None if report is None else request.checked_output(report)
    compare_settings = request.get(CompareSettings)
    read_settings = ReadSettings.merged(read_keywords)
    return compare_two((first, second), compare_settings, read_settings, report=report_path, force=force)


def _split_off_read_keywords(keywords: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keywords of `validate` or `compare` in two parts: those for reading a source, and the others."""
    read_keywords = entries_for(ReadSettings, keywords)
    read_keywords.pop("threads", None)  # both commands have this setting themselves, so it goes with the others
    other_keywords = {name: value for name, value in keywords.items() if name not in read_keywords}
    return read_keywords, other_keywords


@takes(CatalogSettings, ConvertSettings, ValidateSettings)
def catalog(
    root: PathLike,
    output: PathLike,
    *,
    dry_run: bool = False,
    config: PathLike | None = None,
    **settings: Unpack[CatalogKeywords],
) -> "CatalogRun":
    """Convert every simulation under a folder that is not converted yet, and write an index of them.

    Parameters
    ----------
    root : path
        A folder to search, a TOML manifest, or another catalog's pack or index.
    output : path
        The folder for the files and the index.
    dry_run : bool, optional
        Only find what would be converted.
    config : path, optional
        A TOML file of settings, as `config` prints it. Keywords override it.
    {shared}

    Returns
    -------
    CatalogRun
        The outcome for each simulation. If one fails, it is listed with its cause and the others are still converted.

    Raises
    ------
    InputError
        If `root` holds no simulation, or a setting cannot be used.

    Examples
    --------
    >>> nrcompress.catalog("psi4", "catalog", jobs=1).converted
    ('psi4.h5',)
    """
    from ._catalog.batch import run_catalog

    request = Request(config, settings, CatalogSettings, ConvertSettings, ValidateSettings)
    # These are also passed on their own, since they override a manifest's [settings] and a config file does not.
    convert_keywords = entries_for(ConvertSettings, settings)
    catalog_settings = request.get(CatalogSettings)
    convert_settings = request.get(ConvertSettings)
    validate_settings = request.get(ValidateSettings)
    return run_catalog(
        Path(root),
        Path(output),
        catalog_settings,
        convert_settings,
        validate_settings,
        flags=convert_keywords,
        dry_run=dry_run,
    )


def pack(catalog: PathLike, output: PathLike, *, force: bool = False) -> "Pack":
    """Write a catalog's files, index, page and checksums into one zip, which needs no unpacking.

    CATALOG.zip/NAME.h5 can then be given wherever a file can, and CATALOG.zip wherever a catalog can.

    Parameters
    ----------
    catalog : path
        The folder that `catalog` wrote, or its index.
    output : path
        The zip to write.
    force : bool, optional
        Replace a file that exists.

    Returns
    -------
    Pack
        The pack's files and its size.

    Raises
    ------
    InputError
        If the index cannot be read, or a file has changed since it was written.

    Examples
    --------
    >>> run = nrcompress.catalog("psi4", "catalog", jobs=1)
    >>> nrcompress.pack("catalog", "catalog.zip").files
    ('psi4.h5',)
    >>> nrcompress.load("catalog.zip/psi4.h5").profile
    'lal'
    """
    from ._catalog.pack import write_pack

    return write_pack(Path(catalog), Path(output), force=force)


def select(
    index: PathLike,
    *,
    where: str | Iterable[str] = (),
    nearest: Mapping[str, float] | None = None,
    count: int | None = None,
    without: str | Iterable[str] = (),
    name: str | Iterable[str] = (),
) -> list[dict[str, Any]]:
    """The rows of a catalog's index that meet conditions, or lie nearest to a binary.

    Parameters
    ----------
    index : path
        A catalog's folder or pack, or its index.json or index.csv.
    where : str or list of str, optional
        Conditions that must all hold, such as "mass_ratio=1..3", "chi_p<0.1" or "catalog=RIT".
    nearest : dict, optional
        Parameters to sort by nearness to, such as ``{"mass_ratio": 2, "chi_eff": 0.3}``.
    count : int, optional
        The maximum number of rows to return. Default: 5 with `nearest`, and otherwise all.
    without : str or list of str, optional
        Leave out the files that have a warning with one of these codes; "any" stands for all.
    name : str or list of str, optional
        Only runs whose name or file matches one of these patterns, such as "SXS:BBH:2*".

    Returns
    -------
    list of dict
        The index's columns, each file's `path`, and with `nearest` its `distance`.

    Raises
    ------
    InputError
        If the index cannot be read, or a condition is not understood.

    Examples
    --------
    >>> run = nrcompress.catalog("psi4", "catalog", jobs=1)
    >>> [row["file"] for row in nrcompress.select("catalog", where="mass_ratio=1..3")]
    ['psi4.h5']
    """
    from ._catalog.index import read_index
    from ._catalog.select import name_matches, select_rows, without_warnings

    rows = without_warnings(read_index(Path(index)), without)
    if patterns := [name] if isinstance(name, str) else list(name):
        rows = [row for row in rows if name_matches([row["file"], row.get("name") or ""], patterns)]
    conditions = [where] if isinstance(where, str) else where
    return select_rows(rows, conditions, nearest, count)


@takes(MismatchSettings)
def mismatch(
    files: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    force: bool = False,
    config: PathLike | None = None,
    **settings: Unpack[MismatchKeywords],
) -> "MismatchRun":
    """The mismatch of waveform models with runs, averaged over the sky as in the models' papers.

    The files are only read. A second call with the same folder computes only what is new.

    Parameters
    ----------
    files : path or list of paths
        Converted files, or a catalog's folder, pack or index.
    output : path
        The folder for mismatches.csv and mismatches.html.
    force : bool, optional
        Compute everything again, and replace files of those names that another program wrote.
    config : path, optional
        A TOML file of settings, as `config` prints it. Keywords override it.
    {shared}

    Returns
    -------
    MismatchRun
        A row for each run, model and total mass. A row without a mismatch gives the reason.

    Raises
    ------
    InputError
        If a model or a setting is unknown, or no file is chosen.

    Examples
    --------
    >>> result = nrcompress.mismatch("demo.h5", "mismatches", models="IMRPhenomTPHM", masses=[100])
    >>> result.rows[0]["mismatch"] < 1e-3
    True
    """
    from ._catalog.mismatches import run_mismatches

    request = Request(config, settings, MismatchSettings)
    return run_mismatches(_paths(files), Path(output), request.get(MismatchSettings), force=force)


def _paths(files: PathLike | Iterable[PathLike]) -> list[Path]:
    if isinstance(files, str | os.PathLike):
        return [Path(files)]
    return [Path(file) for file in files]


def config(name: str) -> str:
    """The text of a TOML file to save and edit, with every key explained.

    Parameters
    ----------
    name : str
        A command that takes a config file, such as "convert"; or "metadata", "manifest" or "jobqueue".

    Returns
    -------
    str
        What ``nrcompress config`` prints. For "jobqueue" it is YAML.

    Raises
    ------
    InputError
        If there is no such file.

    Examples
    --------
    >>> "mass_ratio" in nrcompress.config("metadata")
    True
    """
    from ._settings.template import template

    return template(name)


@takes(InjectSettings)
def inject(
    files: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    force: bool = False,
    config: PathLike | None = None,
    **settings: Unpack[InjectKeywords],
) -> "InjectionSet":
    """Write an injection set whose masses and spins are those of its files.

    A setting that is drawn, such as `total_mass` or `inclination`, takes a number or a distribution;
    ``config("inject")`` shows how to write one.

    Parameters
    ----------
    files : path or list of paths
        Injection files, or a catalog's folder, pack or index.
    output : path
        The set: .hdf for PyCBC, .xml or .xml.gz for a ``sim_inspiral`` table, or .json or .dat for bilby.
    force : bool, optional
        Replace files that exist.
    config : path, optional
        A TOML file of settings, as `config` prints it. Keywords override it.
    {shared}

    Returns
    -------
    InjectionSet
        The number of rows, the ranges that they cover, and how much the injections differ from the whole run.

    Raises
    ------
    InputError
        If no file reaches down to `f_lower` at the masses asked for, or the format cannot carry a setting.

    Examples
    --------
    >>> nrcompress.inject("demo.h5", "set.hdf", count=3, total_mass=80, snr=20).count
    3
    """
    from ._inject.sets import write_set

    request = Request(config, settings, InjectSettings)
    output_path = request.checked_output(output)
    return write_set(_paths(files), output_path, request.get(InjectSettings), force=force)


@takes(StrainSettings)
def write_strain(
    source: PathLike,
    output: PathLike,
    *,
    plot: PathLike | None = None,
    force: bool = False,
    config: PathLike | None = None,
    **settings: Unpack[StrainKeywords],
) -> "StrainFile":
    """Write h+ and hx of one file, or the detector strain of an injection set.

    Parameters
    ----------
    source : path
        A file of modes, which needs `total_mass`; or an injection set.
    output : path
        A frame (.gwf), HDF5 (.h5 for GWpy, .hdf for PyCBC) or text (.txt).
    plot : path, optional
        The file to save a plot of the channels in.
    force : bool, optional
        Replace files that exist.
    config : path, optional
        A TOML file of settings, as `config` prints it. Keywords override it.
    {shared}

    Returns
    -------
    StrainFile
        The channels, their times, and each injection's signal-to-noise ratio.

    Raises
    ------
    InputError
        If the file does not reach `f_lower`, or a row's masses or spins are not its file's.

    Examples
    --------
    >>> nrcompress.write_strain("demo.h5", "h.txt", total_mass=80, distance=400).channels
    ('hplus', 'hcross')
    """
    from ._inject import strain

    request = Request(config, settings, StrainSettings)
    plot_path = None if plot is None else Path(plot)
    output_path = request.checked_output(output)
    return strain.write_strain(Path(source), output_path, request.get(StrainSettings), plot=plot_path, force=force)
