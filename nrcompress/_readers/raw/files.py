"""Which files make up a run: those in its folder, and in the folders of its restarts."""

import re
from dataclasses import dataclass
from pathlib import Path

from ..listing import body_files, psi4_files

RESTART = re.compile(r"output-\d+")
_NUMBER = r"(?P<r>\d+(?:\.\d+)?)"
WAVES = {
    "toolkit-hdf5": re.compile(r"mp_(?:WeylScal4[:_-]+)?psi4r?\.h5", re.IGNORECASE),
    "toolkit": re.compile(
        r"(?:mp_|(?:mp|Ylm)_WEYLSCAL4[:_-]+)psi4(?P<part>[ri]?)_l(?P<l>\d+)_m(?P<m>-?\d+)"
        rf"_r{_NUMBER}\.(?:asc|dat|txt|tsv)(?:\.gz)?",
        re.IGNORECASE,
    ),
    "bam": re.compile(
        r"Rpsi4(?:mode|l)(?P<l>\d)(?:m(?=[m-]?\d)(?<=l\dm))?(?P<m>[m-]?\d)_r\d+\.l\d+[a-z]?(?:\.gz)?", re.IGNORECASE
    ),
    "grchombo": re.compile(r"Weyl(?:4_mode|_integral)_(?P<l>\d)(?P<m>-?\d)\.dat(?:\.gz)?", re.IGNORECASE),
    "core": re.compile(r"Rpsi4_l(?P<l>\d+)_m(?P<m>-?\d+)_r(?P<r>\d+(?:\.\d+)?|Inf)\.txt(?:\.gz)?", re.IGNORECASE),
    "gr-athena": re.compile(rf"wave_r{_NUMBER}\.txt(?:\.gz)?"),
    "athenak": re.compile(rf"rpsi4_(?P<part>real|imag)_{_NUMBER}\.txt(?:\.gz)?"),
    "bhah": re.compile(rf"Rpsi4_l(?P<l>\d+)-r{_NUMBER}\.txt(?:\.gz)?"),
}
"""The names of each layout's files of Psi4. Where a run has several layouts, the first is read."""
CODES = {"gr-athena": "GR-Athena++", "athenak": "AthenaK", "bhah": "BlackHoles@Home"}

_BODIES = re.compile(
    r"BH_diagnostics\.ah\d+\.gp|ihspin_hn_\d+\.asc|ShiftTracker\d+\.asc|punctures\.dat|TwoPuncturesX?\.bbh|.*\.par"
    r"|(?:puncturetracker[:-]+pt_loc|quasilocalmeasures[:-]+qlm_scalars|(?:pt_loc_[xyz]|qlm_mass|qlm_coordspin[xyz])\[\d\])\.+asc",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class RunFiles:
    """Lists are in the order of the restarts."""

    path: Path
    layout: str
    """One of `WAVES`, or "nrar"."""
    waves: tuple[Path, ...]
    bodies: tuple[Path, ...] = ()
    folders: tuple[Path, ...] = ()

    @property
    def name(self) -> str:
        path = self.path.resolve()
        while RESTART.fullmatch(path.name) or path.name in ("data", "waveforms"):
            path = path.parent
        return path.name if path.is_dir() else path.stem

    def named(self, pattern: str) -> list[Path]:
        return [path for path in self.bodies if re.fullmatch(pattern, path.name, re.IGNORECASE)]


def _entries(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if not path.name.startswith("."))


def _folders(root: Path) -> list[Path]:
    """A restart's output is in its folder, or one below."""
    restarts = sorted(
        (p for p in _entries(root) if RESTART.fullmatch(p.name) and p.is_dir()), key=lambda p: int(p.name[7:])
    )
    if RESTART.fullmatch(root.resolve().name):
        return [root, *filter(Path.is_dir, _entries(root))]
    below = [folder for restart in restarts for folder in (restart, *filter(Path.is_dir, _entries(restart)))]
    return [root, *filter(Path.is_dir, [root / "data", root / "waveforms"]), *below]


def layout_of(path: Path) -> str | None:
    return next((layout for layout, pattern in WAVES.items() if pattern.fullmatch(path.name)), None)


def run_in(folder: Path) -> RunFiles | None:
    folders = _folders(folder)
    files = [path for one in folders for path in _entries(one)]
    for layout, pattern in WAVES.items():
        if waves := tuple(path for path in files if pattern.fullmatch(path.name)):
            bodies = tuple(path for path in files if _BODIES.fullmatch(path.name) and path.is_file())
            return RunFiles(folder, layout, waves, bodies, tuple(folders))
    return None


def source_files(run: RunFiles) -> list[Path]:
    if run.layout == "nrar":
        return [run.path, *(path for _, _, path in psi4_files(run.path)), *body_files(run.path).values()]
    return [*run.waves, *run.bodies]
