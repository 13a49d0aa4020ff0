"""The public functions. Each imports what it needs when it is called, and each is also a command.

`settings` are those that `nrcompress config` lists. They beat a `config` file, which beats the defaults.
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
from ._settings.options import Options, takes
from ._settings.read import ReadKeywords, ReadSettings
from ._settings.request import Request
from ._settings.strain import StrainKeywords, StrainSettings
from ._settings.validate import CompareKeywords, CompareSettings, ValidateKeywords, ValidateSettings

if TYPE_CHECKING:
    from ._catalog.batch import CatalogRun
    from ._inject.sets import InjectionSet
    from ._inject.strain import StrainFile
    from ._pipeline.convert import Conversion
    from ._simulation.simulation import Simulation
    from ._validate.checker import FileCheck
    from ._validate.comparison import Comparison
    from ._validate.validation import Validation
    from ._waveform.compressed_simulation import CompressedSimulation


@takes(ReadSettings)
def read(source: Any, **settings: Unpack[ReadKeywords]) -> "Simulation":
    """Read a path, a catalog name, an sxs object or arrays. Nothing is cut or shifted yet."""
    from ._intake import read_simulation

    simulation = read_simulation(source, ReadSettings.merged(settings))
    announce(simulation.notes)
    return simulation


@takes(ConvertSettings)
def convert(
    source: Any, output: PathLike, *, config: PathLike | None = None, **settings: Unpack[ConvertKeywords]
) -> "Conversion":
    """Write a verified file from a `Simulation`, or from anything that `read` takes."""
    from ._pipeline.convert import run

    request = Request(config, settings, ConvertSettings)
    return run(source, request.output(output), request.get(ConvertSettings))[0]


@takes(HybridSettings, ConvertSettings)
def hybridize(
    source: Any,
    output: PathLike,
    *,
    plot: PathLike | bool | None = None,
    config: PathLike | None = None,
    **settings: Unpack[HybridKeywords],
) -> "Conversion":
    """`convert`, with a model's inspiral attached that reaches down to `f_start` Hz at `total_mass` solar masses."""
    from ._io.plotting import check_plot_destination, save_figure
    from ._pipeline.convert import run
    from ._report.hybrid_plot import hybrid_figure

    request = Request(config, settings, ConvertSettings, HybridSettings)
    converting = request.get(ConvertSettings)
    if isinstance(plot, bool):
        plot = Path(output).with_suffix(".png") if plot else None
    if plot is not None:
        check_plot_destination(Path(plot), force=converting.force)
    result, hybrid = run(source, request.output(output), converting, request.get(HybridSettings))
    if plot is not None:
        save_figure(hybrid_figure(hybrid), Path(plot), force=converting.force)
    return result


def load(file: PathLike) -> "CompressedSimulation":
    """Open an injection file, with its splines as LAL rebuilds them, or an archive file."""
    from ._storage.load import load_file
    from ._waveform.compressed_simulation import CompressedSimulation

    return CompressedSimulation(load_file(Path(file)))


def check(file: PathLike) -> "FileCheck":
    """Find what in an injection file, from any group, makes LAL or another reader fail or misread."""
    from ._validate.checker import check_file

    return check_file(Path(file))


@takes(ValidateSettings, ReadSettings)
def validate(
    file: PathLike,
    source: Any = None,
    *,
    compare: Any = None,
    report: PathLike | None = None,
    force: bool = False,
    config: PathLike | None = None,
    **settings: Unpack[ValidateKeywords],
) -> "Validation":
    """Compare a file with its source, a `model`, or both. `compare` is another resolution, and `report` a page."""
    from ._pipeline.validate import validate_file

    reading, request = _apart(settings, config, ValidateSettings)
    page = None if report is None else request.output(report)
    return validate_file(
        Path(file), source, request.get(ValidateSettings), reading=reading, compare=compare, report=page, force=force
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
    """The mismatches between two files or sources, maximised over time, phase and polarisation."""
    from ._pipeline.validate import compare_two

    reading, request = _apart(settings, config, CompareSettings)
    page = None if report is None else request.output(report)
    return compare_two(
        (first, second), request.get(CompareSettings), ReadSettings.merged(reading), report=page, force=force
    )


def _apart(settings: Mapping[str, Any], config: PathLike | None, kind: type[Options]) -> tuple[dict[str, Any], Request]:
    """The settings for reading a source, and the others."""
    reading = {name: value for name, value in settings.items() if name in ReadSettings.names() and name != "threads"}
    return reading, Request(config, {name: value for name, value in settings.items() if name not in reading}, kind)


@takes(CatalogSettings, ConvertSettings, ValidateSettings)
def catalog(
    root: PathLike,
    output: PathLike,
    *,
    dry_run: bool = False,
    config: PathLike | None = None,
    **settings: Unpack[CatalogKeywords],
) -> "CatalogRun":
    """Convert every simulation under a folder, or in a TOML manifest, that is not converted yet."""
    from ._catalog.batch import run_catalog

    request = Request(config, settings, CatalogSettings, ConvertSettings, ValidateSettings)
    flags = {name: value for name, value in settings.items() if name in ConvertSettings.names()}
    tables = request.get(CatalogSettings), request.get(ConvertSettings), request.get(ValidateSettings)
    return run_catalog(Path(root), Path(output), *tables, flags=flags, dry_run=dry_run)


def select(
    index: PathLike,
    *,
    where: str | Iterable[str] = (),
    nearest: Mapping[str, float] | None = None,
    count: int | None = None,
    without: str | Iterable[str] = (),
) -> list[dict[str, Any]]:
    """The rows of a catalog's index that meet conditions such as "mass_ratio=1..3", or lie nearest to a binary.

    `without` leaves out the files that have a warning with one of these codes; "any" stands for all of them.
    """
    from ._catalog.index import read_index
    from ._catalog.select import select_rows, without_warnings

    rows = without_warnings(read_index(Path(index)), without)
    return select_rows(rows, [where] if isinstance(where, str) else where, nearest, count)


def config(name: str) -> str:
    """The text of a file to edit, as `nrcompress config` prints it.

    Parameters
    ----------
    name : str
        A command that takes a config file, such as "convert"; or "metadata", "manifest" or "jobqueue".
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
    """Write an injection set (.hdf, .xml or .xml.gz) over injection files, or over the files of a catalog's index."""
    from ._inject.sets import write_set

    paths = [Path(files)] if isinstance(files, str | os.PathLike) else [Path(file) for file in files]
    request = Request(config, settings, InjectSettings)
    return write_set(paths, request.output(output), request.get(InjectSettings), force=force)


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
    """Write h+ and hx of an injection file, or the detector strain of an injection set, as .gwf, .h5 or .txt."""
    from ._inject import strain

    request = Request(config, settings, StrainSettings)
    picture = None if plot is None else Path(plot)
    return strain.write_strain(
        Path(source), request.output(output), request.get(StrainSettings), plot=picture, force=force
    )
