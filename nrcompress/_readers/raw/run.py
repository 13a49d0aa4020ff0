"""A run's folder, or one of its files of Psi4, as a source."""

from dataclasses import dataclass
from pathlib import Path

from ..._base.errors import InputError
from ..._base.notes import Note
from ..._settings.read import ReadSettings
from ..._simulation.contents import Contents, RawOutput
from ..source import Source
from ..text_modes import TextModes, index_in, mode_files, names_psi4
from .files import RunFiles, layout_of, run_in, source_files
from .horizons import bodies_of
from .initial_data import initial_data, mass_in_headers
from .radii import radii_of

_CODE_OF_LAYOUT = {"gr-athena": "GR-Athena++", "athenak": "AthenaK", "bhah": "BlackHoles@Home"}
"""The NR-code attribute, for the layouts that set it."""


@dataclass(frozen=True)
class RawRun(Source):
    """The output of an evolution code, with Psi4 at its extraction radii."""

    run: RunFiles
    has_strain: bool = False
    """Whether the folder also has tables of the strain, from a single radius. They are then read by default."""
    detected_by_name = True

    @classmethod
    def in_folder(cls, folder: Path) -> list[Source]:
        """The one run whose output is in the folder or in its restarts, or an empty list."""
        run = run_in(folder)
        if run is None:
            return []
        return [cls(folder, run, has_strain=_has_strain_of_one_radius(folder))]

    @classmethod
    def of_file(cls, path: Path) -> Source | None:
        """A run that consists of this file alone, if it is named as a file of Psi4 is in some layout."""
        layout = layout_of(path)
        if layout is None:
            return None
        return cls(path, RunFiles(path, layout, waves=(path,)))

    def read(self, settings: ReadSettings) -> Contents:
        """The run's Psi4 if the settings ask for it, or by default if there is no strain. Otherwise its mode tables."""
        psi4_by_default = settings.quantity is None and not self.has_strain
        if settings.wants_psi4 or psi4_by_default:
            return read_raw_output(self.run, settings, Contents(description={"name": self.run.name}))

        contents = TextModes(self.path).read(settings)
        if settings.quantity is None:
            text = "The folder's strain was read, and not its Psi4; --quantity psi4 reads that."
            contents.note(Note("source-chosen", text))
        return contents

    @property
    def files(self) -> list[Path]:
        """The folder's mode tables if it has the strain, and otherwise the run's raw output."""
        return mode_files(self.path) if self.has_strain else source_files(self.run)

    @property
    def folders(self) -> tuple[Path, ...]:
        return self.run.folders

    @property
    def has_psi4(self) -> bool:
        return True


def _has_strain_of_one_radius(folder: Path) -> bool:
    """Whether a folder has tables of the strain, with no mode twice. A repeated mode means several radii."""
    indices = [index_in(path.name) for path in mode_files(folder) if not names_psi4(path.name)]
    has_repeated_mode = len(set(indices)) < len(indices)
    return len(indices) > 0 and not has_repeated_mode


def refuse_table_settings(settings: ReadSettings) -> None:
    """Raise if a setting was given that applies only to plain tables, and not to a run's raw output."""
    if settings.time_scale != 1 or settings.columns:
        raise InputError(
            "--time-scale and --columns are for tables; a run's units follow from total_mass in --metadata"
        )


def read_raw_output(run: RunFiles, settings: ReadSettings, contents: Contents) -> Contents:
    """Fill `contents`, which has the run's description, with its Psi4, bodies and initial data, and return it.

    Any parameters in `contents` are cleared. They are chosen later, from what the raw output reports.
    """
    refuse_table_settings(settings)
    if run.layout in _CODE_OF_LAYOUT:
        contents.description["NR-code"] = _CODE_OF_LAYOUT[run.layout]
    contents.files = source_files(run)
    contents.parameters = {}
    contents.quantity = "psi4"

    radii = radii_of(run, contents)
    bodies = bodies_of(run, contents)
    initial = initial_data(run, contents)
    contents.raw = RawOutput(
        radii=radii,
        bodies=bodies,
        initial_data=initial.reports,
        total_mass=mass_in_headers(run),
        symmetric=initial.has_pi_symmetry,
    )

    for folder in run.folders:
        for path in folder.glob("*Horizons.h5"):
            contents.note(
                Note("file-passed-over", f"{path} is the name of SpEC's horizons, and is not part of this run.")
            )
        for path in folder.glob("rh*_GeometricUnits*.h5"):
            text = f"The run's Psi4 was read, and not {path}, which has no metadata; name that file to read it."
            contents.note(Note("source-chosen", text))
    return contents
