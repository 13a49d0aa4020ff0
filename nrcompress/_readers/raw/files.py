"""Which files make up a run: those in its folder, and in the folders of its restarts."""

import re
from dataclasses import dataclass
from pathlib import Path

from ..._io.files import is_present
from ..listing import body_files, psi4_files

_RESTART_FOLDER = re.compile(r"output-\d+")
_OUTPUT_FOLDERS = ("data", "waveforms")  # subfolders in which a run may keep its output

_RADIUS = r"(?P<r>\d+(?:\.\d+)?)"
PSI4_FILE_NAMES = {
    # mp_psi4.h5
    "toolkit-hdf5": re.compile(r"mp_(?:WeylScal4[:_-]+)?psi4r?\.h5", re.IGNORECASE),
    # mp_Psi4_l2_m2_r100.00.asc, or mp_WeylScal4::Psi4i_l2_m2_r100.00.asc for the imaginary part of the field
    "toolkit": re.compile(
        r"(?:mp_|(?:mp|Ylm)_WEYLSCAL4[:_-]+)psi4(?P<part>[ri]?)_l(?P<l>\d+)_m(?P<m>-?\d+)"
        rf"_r{_RADIUS}\.(?:asc|dat|txt|tsv)(?:\.gz)?",
        re.IGNORECASE,
    ),
    # Rpsi4mode22_r1.l0 or Rpsi4l2m2_r1.l0. The letter m can also stand for a minus sign, as in Rpsi4mode2m2_r1.l0.
    "bam": re.compile(
        r"Rpsi4(?:mode|l)(?P<l>\d)(?:m(?=[m-]?\d)(?<=l\dm))?(?P<m>[m-]?\d)_r\d+\.l\d+[a-z]?(?:\.gz)?", re.IGNORECASE
    ),
    # Weyl4_mode_22.dat
    "grchombo": re.compile(r"Weyl(?:4_mode|_integral)_(?P<l>\d)(?P<m>-?\d)\.dat(?:\.gz)?", re.IGNORECASE),
    # Rpsi4_l2_m2_r00400.txt or Rpsi4_l2_m2_rInf.txt
    "core": re.compile(r"Rpsi4_l(?P<l>\d+)_m(?P<m>-?\d+)_r(?P<r>\d+(?:\.\d+)?|Inf)\.txt(?:\.gz)?", re.IGNORECASE),
    # wave_r100.00.txt
    "gr-athena": re.compile(rf"wave_r{_RADIUS}\.txt(?:\.gz)?", re.IGNORECASE),
    # rpsi4_real_0100.txt
    "athenak": re.compile(rf"rpsi4_(?P<part>real|imag)_{_RADIUS}\.txt(?:\.gz)?", re.IGNORECASE),
    # Rpsi4_l2-r0100.0.txt
    "bhah": re.compile(rf"Rpsi4_l(?P<l>\d+)-r{_RADIUS}\.txt(?:\.gz)?", re.IGNORECASE),
}
"""The names of each layout's files of Psi4. Where a run has several layouts, the first is read."""

_BODY_FILE_NAME = re.compile(
    # Horizons, spins and trackers:
    r"BH_diagnostics\.ah\d+\.gp|ihspin_hn_\d+\.asc|ShiftTracker\d+\.asc|punctures\.dat"
    # Initial data:
    r"|TwoPuncturesX?\.bbh|.*\.par"
    # Carpet's scalars, with a file for each group of variables or for each variable:
    r"|(?:puncturetracker[:-]+pt_loc|quasilocalmeasures[:-]+qlm_scalars"
    r"|(?:pt_loc_[xyz]|qlm_mass|qlm_coordspin[xyz])\[\d\])\.+asc",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class RunFiles:
    """The files of one run. Each tuple is in the order of the restarts."""

    path: Path
    """The run's folder, a single file of Psi4, or the metadata file of an NRAR set."""
    layout: str
    """A key of `PSI4_FILE_NAMES`; or "nrar", whose files are listed in its metadata file and not here."""
    waves: tuple[Path, ...]
    """The files of Psi4."""
    bodies: tuple[Path, ...] = ()
    """The files of horizons, trackers and initial data."""
    folders: tuple[Path, ...] = ()
    """The folders that were searched."""

    @property
    def name(self) -> str:
        """The name of the run's folder, or the stem of its file. A restart or output folder gives its parent's."""
        path = self.path.resolve()
        while _RESTART_FOLDER.fullmatch(path.name) or path.name in _OUTPUT_FOLDERS:
            path = path.parent
        return path.name if path.is_dir() else path.stem

    def bodies_matching(self, pattern: str) -> list[Path]:
        """Those files of `bodies` whose whole name matches a regular expression, ignoring case."""
        return [path for path in self.bodies if re.fullmatch(pattern, path.name, re.IGNORECASE)]


def layout_of(path: Path) -> str | None:
    """The layout in which a file of Psi4 has this name, or None."""
    for layout, pattern in PSI4_FILE_NAMES.items():
        if pattern.fullmatch(path.name):
            return layout
    return None


def run_in(folder: Path) -> RunFiles | None:
    """The files of the run in a folder, or None if there is no file of Psi4 in any layout."""
    folders = _output_folders(folder)
    files = [path for output_folder in folders for path in _visible_entries(output_folder)]
    for layout, pattern in PSI4_FILE_NAMES.items():
        waves = tuple(path for path in files if pattern.fullmatch(path.name))
        if waves:
            bodies = tuple(path for path in files if _BODY_FILE_NAME.fullmatch(path.name) and is_present(path))
            return RunFiles(folder, layout, waves, bodies, tuple(folders))
    return None


def source_files(run: RunFiles) -> list[Path]:
    """All files of a run: of Psi4 and of the bodies, and for an NRAR set the metadata file that lists them."""
    if run.layout == "nrar":
        waves = [path for _radius, _index, path in psi4_files(run.path)]
        bodies = body_files(run.path).values()
        return [run.path, *waves, *bodies]
    return [*run.waves, *run.bodies]


def _output_folders(root: Path) -> list[Path]:
    """The folders that may hold output of the run in `root`, in the order of the restarts.

    A restart's output is in its own folder, such as output-0003, or one level below that.
    """
    if _RESTART_FOLDER.fullmatch(root.resolve().name):
        return [root, *_subfolders(root)]

    folders = [root]
    folders += [root / name for name in _OUTPUT_FOLDERS if (root / name).is_dir()]
    for restart in _restart_folders(root):
        folders += [restart, *_subfolders(restart)]
    return folders


def _restart_folders(root: Path) -> list[Path]:
    """The folders output-N in `root`, by increasing N."""
    restarts = [path for path in _visible_entries(root) if _RESTART_FOLDER.fullmatch(path.name) and path.is_dir()]
    return sorted(restarts, key=lambda path: int(path.name.removeprefix("output-")))


def _subfolders(folder: Path) -> list[Path]:
    return [path for path in _visible_entries(folder) if path.is_dir()]


def _visible_entries(folder: Path) -> list[Path]:
    """The files and folders in a folder, sorted by name, without the hidden ones."""
    return sorted(path for path in folder.iterdir() if not path.name.startswith("."))
