"""Which files make up an SXS simulation on disk."""

import re
from dataclasses import dataclass
from pathlib import Path

_PREFIX = r"((?:.*[:_])?Lev(-?\d+)[:_]|)"
_STRAINS = (r"Strain_N2\.h5", r"rhOverM_Asymptotic_GeometricUnits_CoM\.h5", r"rhOverM_.*\.h5")


@dataclass(frozen=True)
class SxsRun:
    """One resolution."""

    strain: Path
    level: int | None
    metadata: Path | None
    horizons: Path | None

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

    metadata = beside("metadata.json", "metadata.txt")
    return SxsRun(strain, None if level is None else int(level), metadata, beside("Horizons.h5"))


def sxs_runs(folder: Path) -> list[SxsRun]:
    """The resolutions in a folder and its LevN subfolders, the highest first."""
    entries = sorted(folder.iterdir())
    strains: dict[str, Path] = {}
    for pattern in _STRAINS:
        for path in entries:
            if match := re.fullmatch(_PREFIX + pattern, path.name):
                strains.setdefault(match[1], path)
    runs = [run_of(strain) for strain in strains.values()]
    runs += [
        run for path in entries if re.fullmatch(r"Lev-?\d+", path.name) and path.is_dir() for run in sxs_runs(path)
    ]
    return sorted(runs, key=lambda run: -(10**6 if run.level is None else run.level))
