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
from .locate import SxsRun, run_of

NAME = re.compile(r"SXS:[A-Za-z_]+:\d+(v\d+(\.\d+)?)?(/Lev-?\d+)?")


def fetch(source: Any) -> tuple[SxsRun, dict[str, Any]]:
    """Have sxs put a simulation, given by name or as its object, in its cache. Return its files and metadata."""
    sxs = import_alone("sxs")
    try:
        with contextlib.redirect_stdout(sys.stderr), warnings.catch_warnings():
            warnings.filterwarnings("ignore", message=r"\s*Downloads were turned off")
            simulation = sxs.load(source) if isinstance(source, str) else source
            simulation.strain  # noqa: B018 - reading the property downloads the file
            if any(name.endswith("Horizons.h5") for name in simulation.files):
                _fetch_horizons(simulation, downloads=sxs.read_config("download", True))
    except Exception as error:  # sxs passes on whatever its downloader raises
        name = source if isinstance(source, str) else source.location
        raise InputError(_cause(sxs, name, error)) from error
    folder = Path(simulation.__file__)
    # The cache may hold other extrapolations and resolutions too. It spells the colons in names as the system allows.
    name, group = simulation.strain_path
    wanted = re.sub(r"[:_/]", "[:_/]", re.escape(name.removesuffix(".h5"))) + r"\.h5$"
    for path in sorted(folder.glob("**/*.h5")):
        if re.search(wanted, path.as_posix()):
            return replace(run_of(path), group=group.strip("/") or None), dict(simulation.metadata)
    raise InputError(f"{simulation.location}: sxs loaded it, but its strain is not in {folder}")


def _cause(sxs: Any, name: str, error: Exception) -> str:
    said = " ".join(str(error).split()).rstrip(".")
    if "is deprecated" in said:
        with contextlib.suppress(Exception):  # advice is not worth a second error
            return _deprecation(sxs, name.partition("/")[0])
    if isinstance(error, ValueError) and re.search(
        r"is deprecated|not found in simulation|Invalid|Could not find Lev", said
    ):
        return f"{name} could not be loaded; sxs says: {said}"
    return (
        f"{name} could not be loaded from the SXS catalog or its cache ({said}). "
        "Without a network, give the folder that holds its files"
    )


def _deprecation(sxs: Any, name: str) -> str:
    """The run that supersedes another is the nearest by sxs's own metric, which is how sxs picks it."""
    with contextlib.redirect_stdout(sys.stderr), warnings.catch_warnings(action="ignore"):
        catalog = sxs.load("simulations")
        table, metric = catalog.dataframe, sxs.metadata.metric.MetadataMetric()
        own = sxs.Metadata(catalog[name])
        distances = table[~table["deprecated"]].apply(lambda other: metric(own, other) ** 0.5, axis=1)
    advice = f"{name} is deprecated in the SXS catalog. To read it all the same, name a version, as in "
    advice += f"{name}{max(own['DOI_versions'])}"
    if len(distances := distances[distances > 0]):
        advice += f". The nearest current run is {distances.idxmin()}, at {distances.min():.2g} in sxs's metric"
    return advice


def _fetch_horizons(simulation: Any, *, downloads: bool) -> None:
    try:
        simulation.horizons  # noqa: B018 - as above
    except ValueError:
        if downloads:  # with downloads off, a cache without horizons is all that there is
            raise
