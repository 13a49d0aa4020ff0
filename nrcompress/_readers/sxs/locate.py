"""Which files make up an SXS simulation on disk.

Each resolution has a folder such as Lev3. Or all share one folder, and the names of each one's files have a prefix such
as "Lev3:", as in the cache of sxs.
"""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from ..._base.errors import InputError
from ..._io.files import is_present, open_hdf5

# Such as "Lev3:" or "SXS_BBH_0305_Lev6_", or else empty.
_PREFIX = r"(?P<prefix>(?:.*[:_])?Lev(?P<level>-?\d+)[:_]|)"
_LEVEL_FOLDER = re.compile(r"Lev(?P<level>-?\d+)")

# The names of waveform files after their prefix, the preferred first.
_WAVEFORM_NAMES = (
    r"Strain_N2\.h5",
    r"rhOverM_Asymptotic_GeometricUnits_CoM\.h5",
    r"(?:rhOverM|Strain)_.*\.h5",
    r"rh_FiniteRadii_CodeUnits\.h5",
    r"rPsi4_FiniteRadii_CodeUnits\.h5",
)

_OTHER_ORDERS = (3, 4)  # of the extrapolation in 1 / r, beside the 2 that is read

# For sorting. A file without a radius in its name ranks above any radius, and a run without a level above any level.
_UNSTATED_RADIUS = 10**9
_UNSTATED_LEVEL = 10**6


@dataclass(frozen=True)
class SxsRun:
    """The files of one resolution."""

    strain: Path
    """The waveform's file. At finite radii it may hold Psi4 instead."""
    level: int | None
    """The N of LevN."""
    metadata: Path | None
    horizons: Path | None
    group: str | None = None
    """The HDF5 group within the strain's file, if the user named one."""
    passed_over: tuple[str, ...] = ()
    """The names of other waveform files that could have been meant."""

    @property
    def files(self) -> list[Path]:
        """The strain, its JSON companion, the metadata and the horizons, as far as they exist."""
        candidates = (self.strain, self.strain.with_suffix(".json"), self.metadata, self.horizons)
        return [path for path in candidates if path is not None and path.exists()]


def run_of(strain: Path) -> SxsRun:
    """A strain file with the metadata and horizons that share its folder and its prefix."""
    match = re.match(_PREFIX, strain.name)
    assert match is not None  # the prefix may be empty
    prefix = match["prefix"]
    level = int(match["level"]) if match["level"] else _level_of_folder(strain.absolute().parent)

    # A file such as metadata_SXS:BBH:1450.json counts too, unless the folder has several of them.
    metadata_names = ["metadata.json", "metadata.txt"]
    named_after_runs = [path.name for path in strain.parent.glob("metadata_SXS[:_]*.json")]
    if len(named_after_runs) == 1:
        metadata_names += named_after_runs

    metadata = _first_beside(strain, prefix, metadata_names)
    horizons = _first_beside(strain, prefix, ["Horizons.h5"])
    return SxsRun(strain, level, metadata, horizons)


def sxs_runs(folder: Path) -> list[SxsRun]:
    """The resolutions in a folder and its LevN subfolders, the highest first."""
    entries = sorted(folder.iterdir())
    runs = _run_of_each_prefix(entries)
    for path in entries:
        if _LEVEL_FOLDER.fullmatch(path.name) and path.is_dir():
            runs += sxs_runs(path)
    return sorted(runs, key=lambda run: _UNSTATED_LEVEL if run.level is None else run.level, reverse=True)


def other_orders(run: SxsRun) -> list[Path]:
    """The same strain, extrapolated to infinity with polynomials of order 3 and 4: files, or groups within one."""
    if run.group is not None:
        return []
    prefix = run.strain.name.removesuffix("Strain_N2.h5")
    if prefix == run.strain.name:  # the old layout has every order in one file
        return _groups_in(run.strain, [f"Extrapolated_N{order}.dir" for order in _OTHER_ORDERS])

    files = [run.strain.with_name(f"{prefix}Strain_N{order}.h5") for order in _OTHER_ORDERS]
    present = [path for path in files if is_present(path)]
    extra = run.strain.with_name(f"{prefix}ExtraWaveforms.h5")
    if present or not is_present(extra):
        return present
    return _groups_in(extra, [f"Strain_N{order}.dir" for order in _OTHER_ORDERS])


def _groups_in(file: Path, groups: list[str]) -> list[Path]:
    """The path FILE/GROUP of each group that is there. An unreadable file gives its own, so that it is reported."""
    try:
        with open_hdf5(file) as opened:
            return [file / group for group in groups if group in opened]
    except InputError:
        return [file]


def _level_of_folder(folder: Path) -> int | None:
    """The N of a folder named LevN. None for any other name."""
    match = _LEVEL_FOLDER.fullmatch(folder.name)
    return int(match["level"]) if match else None


def _first_beside(strain: Path, prefix: str, names: list[str]) -> Path | None:
    """The first of the files `prefix + name` that is in the strain's folder, or None."""
    for name in names:
        path = strain.with_name(prefix + name)
        if path.exists() or path.is_symlink():  # a broken link counts, so that reading it reports the fault
            return path
    return None


def _run_of_each_prefix(paths: list[Path]) -> list[SxsRun]:
    """A run for each prefix among the files of one folder, made from the best waveform file with that prefix."""
    runs: dict[str, SxsRun] = {}
    for name_pattern in _WAVEFORM_NAMES:
        for prefix, candidates in _files_by_prefix(paths, name_pattern).items():
            if prefix in runs:  # it has a file of a preferred name
                continue
            best, *others = sorted(candidates, key=_rank)
            passed_over = tuple(path.name for path in others)
            runs[prefix] = replace(run_of(best), passed_over=passed_over)
    return list(runs.values())


def _files_by_prefix(paths: list[Path], name_pattern: str) -> dict[str, list[Path]]:
    """The files whose names are a prefix and then `name_pattern`, grouped by that prefix."""
    files: dict[str, list[Path]] = {}
    for path in paths:
        match = re.fullmatch(_PREFIX + name_pattern, path.name)
        if match:
            files.setdefault(match["prefix"], []).append(path)
    return files


class _Rank(NamedTuple):
    """A key by which the best waveform file sorts first. The fields are in their order of importance."""

    is_at_finite_radii: bool
    is_uncorrected: bool
    negative_radius: int


def _rank(strain: Path) -> _Rank:
    """Prefer a waveform at infinity, then one corrected for the centre of mass, then one from the largest radius."""
    match = re.search(r"_R(\d+)", strain.name)
    radius = int(match[1]) if match else _UNSTATED_RADIUS
    return _Rank(
        is_at_finite_radii="FiniteRadii" in strain.name,
        is_uncorrected="_CoM" not in strain.name,
        negative_radius=-radius,
    )
