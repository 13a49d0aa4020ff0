"""Simulations of the SXS catalog, by name. This is the only code that may use the network."""

import contextlib
import re
import sys
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..._base.errors import InputError
from ..._io.locked_import import import_alone
from ..._simulation.contents import Contents
from .locate import SxsRun, run_of
from .run import read_sxs_run

NAME = re.compile(r"SXS:[A-Za-z_]+:\d+(v\d+(\.\d+)?)?(/Lev-?\d+)?")
"""A catalog name, with or without a version and a resolution, as in SXS:BBH:2325v3.0/Lev2."""

# What sxs says when the name is at fault, and not the network.
_BAD_NAME_MESSAGES = re.compile(r"is deprecated|not found in simulation|Invalid|Could not find Lev")


def read_from_catalog(source: Any) -> Contents:
    """Read a simulation, given by name or as an object of sxs, from sxs's cache. sxs downloads what that lacks."""
    simulation = _load_into_cache(source)
    return read_sxs_run(_cached_run(simulation), dict(simulation.metadata))


def _load_into_cache(source: Any) -> Any:
    """Have sxs put the strain and horizons of a simulation in its cache. Return sxs's object for the simulation."""
    sxs = import_alone("sxs")
    try:
        # What sxs prints must not mix with a command's own output.
        with contextlib.redirect_stdout(sys.stderr), warnings.catch_warnings():
            warnings.filterwarnings("ignore", message=r"\s*Downloads were turned off")
            simulation = sxs.load(source) if isinstance(source, str) else source
            simulation.strain  # noqa: B018 - reading the property downloads the file
            if any(name.endswith("Horizons.h5") for name in simulation.files):
                _fetch_horizons(simulation, downloads_allowed=sxs.read_config("download", True))
    except Exception as error:  # sxs passes on whatever its downloader raises
        name = source if isinstance(source, str) else source.location
        raise InputError(_failure_message(sxs, name, error)) from error
    return simulation


def _fetch_horizons(simulation: Any, *, downloads_allowed: bool) -> None:
    """Have sxs put the horizons in its cache. With downloads off, a cache without them is accepted as it is."""
    try:
        simulation.horizons  # noqa: B018 - reading the property downloads the file
    except ValueError:
        if downloads_allowed:
            raise


def _cached_run(simulation: Any) -> SxsRun:
    """The files in sxs's cache for the resolution and extrapolation that the object `simulation` stands for."""
    folder = Path(simulation.__file__)
    file_name, group = simulation.strain_path

    # The cache may hold other extrapolations and resolutions too. It spells the colons in names as the system allows,
    # so any of these separators may stand for any other.
    separator = "[:_/]"
    stem = re.escape(file_name.removesuffix(".h5"))
    pattern = re.sub(separator, separator, stem) + r"\.h5$"

    for path in sorted(folder.glob("**/*.h5")):
        if re.search(pattern, path.as_posix()):
            return replace(run_of(path), group=group.strip("/") or None)
    raise InputError(f"{simulation.location}: sxs loaded it, but its strain is not in {folder}")


def _failure_message(sxs: Any, name: str, error: Exception) -> str:
    """Why the package `sxs` could not load the simulation `name`, and what to do, from the error that it raised."""
    reason = " ".join(str(error).split()).rstrip(".")
    if "is deprecated" in reason:
        name_without_resolution = name.partition("/")[0]
        with contextlib.suppress(Exception):  # advice is not worth a second error
            return _deprecation_advice(sxs, name_without_resolution)
    if isinstance(error, ValueError) and _BAD_NAME_MESSAGES.search(reason):
        return f"{name} could not be loaded; sxs says: {reason}"
    return (
        f"{name} could not be loaded from the SXS catalog or its cache ({reason}). "
        "Without a network, give the folder that holds its files"
    )


def _deprecation_advice(sxs: Any, name: str) -> str:
    """A message on how to read a deprecated run all the same, and on which current run supersedes it.

    That run is the nearest by sxs's own metric on the parameters, which is how sxs picks it.
    """
    with contextlib.redirect_stdout(sys.stderr), warnings.catch_warnings(action="ignore"):
        catalog = sxs.load("simulations")
        all_runs = catalog.dataframe
        current_runs = all_runs[~all_runs["deprecated"]]
        squared_distance = sxs.metadata.metric.MetadataMetric()
        deprecated_run = sxs.Metadata(catalog[name])
        distances = current_runs.apply(lambda run: squared_distance(deprecated_run, run) ** 0.5, axis=1)

    latest_version = max(deprecated_run["DOI_versions"])
    advice = (
        f"{name} is deprecated in the SXS catalog. To read it all the same, name a version, as in "
        f"{name}{latest_version}"
    )
    distances = distances[distances > 0]
    if len(distances) > 0:
        advice += f". The nearest current run is {distances.idxmin()}, at {distances.min():.2g} in sxs's metric"
    return advice
