"""Which files make up an SXS simulation on disk."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

_PREFIX = r"((?:.*[:_])?Lev(-?\d+)[:_]|)"
_STRAINS = (
    r"Strain_N2\.h5",
    r"rhOverM_Asymptotic_GeometricUnits_CoM\.h5",
    r"(?:rhOverM|Strain)_.*\.h5",
    r"rh_FiniteRadii_CodeUnits\.h5",
    r"rPsi4_FiniteRadii_CodeUnits\.h5",
)


@dataclass(frozen=True)
class SxsRun:
    """One resolution."""

    strain: Path
    level: int | None
    metadata: Path | None
    horizons: Path | None
    group: str | None = None
    """Within the strain's file, if the user named one."""
    passed_over: tuple[str, ...] = ()
    """Other files that could have been meant."""

    @property
    def files(self) -> list[Path]:
        candidates = (self.strain, self.strain.with_suffix(".json"), self.metadata, self.horizons)
        return [path for path in candidates if path is not None and path.exists()]


def run_of(strain: Path) -> SxsRun:
    """A strain file with the metadata and horizons that share its folder and its prefix."""
    match = re.match(_PREFIX, strain.name)
    assert match is not None  # the prefix may be empty
    level = match[2] or (folder[1] if (folder := re.fullmatch(r"Lev(-?\d+)", strain.absolute().parent.name)) else None)

    def beside(*names: str) -> Path | None:
        paths = (strain.with_name(match[1] + name) for name in names)
        return next((path for path in paths if path.exists() or path.is_symlink()), None)

    named = [path.name for path in strain.parent.glob("metadata_SXS[:_]*.json")]
    metadata = beside("metadata.json", "metadata.txt", *named[: len(named) == 1])
    return SxsRun(strain, None if level is None else int(level), metadata, beside("Horizons.h5"))


def _preference(strain: Path) -> tuple[bool, bool, int]:
    """At infinity, then corrected for the centre of mass, then from the largest radius."""
    radius = re.search(r"_R(\d+)", strain.name)
    return "FiniteRadii" in strain.name, "_CoM" not in strain.name, -int(radius[1]) if radius else -(10**9)


def sxs_runs(folder: Path) -> list[SxsRun]:
    """The resolutions in a folder and its LevN subfolders, the highest first."""
    entries = sorted(folder.iterdir())
    strains: dict[str, SxsRun] = {}
    for pattern in _STRAINS:
        found: dict[str, list[Path]] = {}
        for path in entries:
            if (match := re.fullmatch(_PREFIX + pattern, path.name)) and match[1] not in strains:
                found.setdefault(match[1], []).append(path)
        for prefix, paths in found.items():
            best, *others = sorted(paths, key=_preference)
            strains[prefix] = replace(run_of(best), passed_over=tuple(path.name for path in others))
    runs = list(strains.values())
    runs += [
        run for path in entries if re.fullmatch(r"Lev-?\d+", path.name) and path.is_dir() for run in sxs_runs(path)
    ]
    return sorted(runs, key=lambda run: -(10**6 if run.level is None else run.level))
