"""The command that describes a file or a source."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import _api
from .._base.notes import Note, stored_notes
from .._settings.read import ReadSettings
from .command import Argument, command, flags_of
from .output import OVERALL_SIGN_TEXTS, bullets, show, table

if TYPE_CHECKING:
    from .._simulation.record import FileRecord

_UNKNOWN_VALUE = -1  # of an attribute, such as the eccentricity, that the file's writer did not know
_SOURCE_FILES_SHOWN = 4
_FILES_LISTED = 8


@command(Argument("source", "A converted file, or a simulation's folder or file.", str), *flags_of(ReadSettings))
def info(source: str, as_json: bool = False, **settings: Any) -> None:
    """Describe a converted file, or a source and the metadata that it lacks."""
    description = _api.info(source, **settings)
    lines = _source_lines(description) if "layout" in description else _info_lines(description)
    show(description, lines, as_json)


def _source_lines(description: Mapping[str, Any]) -> list[str]:
    """What was recognised and read, what the modes show, and the metadata file to fill in if one is needed."""
    from .._pipeline.describe import measured_lines

    folder = Path(description["source"])
    rows = {"layout": description["layout"], "files": _listed(description["files"], folder)}
    if description["passed_over"]:
        rows["ignored"] = _listed(description["passed_over"], folder)
    if modes := description["modes"]:
        start, end = modes["span"]
        rows["modes"] = (
            f"{len(modes['indices'])}, up to l = {modes['indices'][-1][0]}, from t = {start:.6g} to {end:.6g}"
        )

    lines = [description["source"], *table(rows), *bullets(description["notes"])]
    if description["metadata"] is None:
        return [*lines, *(f"  {line}" for line in measured_lines(description["measured"])), "Nothing is missing."]
    missing = ", ".join(description["missing"])
    return [
        *lines,
        f"It lacks {missing}. Fill in this TOML file and pass it with --metadata:",
        "",
        description["metadata"],
    ]


def _listed(files: Sequence[str], folder: Path) -> str:
    """The first few files, from the source's folder if they are in it, and the number of the others."""
    paths = [Path(file) for file in files[:_FILES_LISTED]]
    names = [str(path.relative_to(folder)) if folder in path.parents else path.name for path in paths]
    others = len(files) - len(names)
    return (", ".join(names) or "none") + (f" and {others} more; --json lists all" if others else "")


def _info_lines(description: Mapping[str, Any]) -> list[str]:
    """The result of `describe` as text: a headline, a table, and for a file that nrcompress wrote also its notes."""
    from .._storage.describe import typed_record
    from .._storage.schema import authors_warnings

    record = typed_record(description["record"])  # None for another program's file
    rows = _file_rows(description)
    notes = [Note("source-warning", text) for text in authors_warnings(description["attributes"]).values()]
    if record is not None:
        rows |= _record_rows(record)
        notes = stored_notes(record.notes, record.note_codes)

    name = description["attributes"].get("name", "unnamed")
    return [f"{description['file']}: {name}", *table(rows), *bullets(notes)]


def _file_rows(description: Mapping[str, Any]) -> dict[str, Any]:
    """The rows that any group's file has, from the result of `describe`: its format, its binary and its size."""
    attributes = description["attributes"]
    start, end = description["span"]
    rows = {
        "profile": f"{description['profile']}, Format {attributes.get('Format', 'unknown')}",
        "type": attributes.get("simulation-type", "unknown"),
        "masses": f"{_number_text(attributes, 'mass1')}, {_number_text(attributes, 'mass2')}",
        "eta": _number_text(attributes, "eta"),
        "spin1": _vector_text(attributes, "spin1"),
        "spin2": _vector_text(attributes, "spin2"),
        "eccentricity": _number_text(attributes, "eccentricity"),
        "span": f"{start:.1f} to {end:.1f} M",
        "knots": f"{description['knots']:,} in {description['mode_count']} modes",
        "size": f"{description['bytes'] / 1e6:.3f} MB",
    }
    lowest_mass = description["lowest_mass_from_20_hz"]
    if lowest_mass is not None:
        rows["lowest mass"] = f"{lowest_mass:.4g} solar masses from 20 Hz"
    return rows


def _record_rows(record: "FileRecord") -> dict[str, str]:
    """The rows from nrcompress's record of a conversion: the errors, the overall sign, the version and the sources."""
    worst_error = max(mode.error or 0 for mode in record.modes.values())
    rows = {"worst error": f"{worst_error:.2e} (tolerance {record.tol:g})"}
    if record.total_error:
        rows["total error"] = f"{record.total_error:.2e}, including the source file's error"

    sign = record.sign.file if record.sign else 0
    rows["overall sign"] = OVERALL_SIGN_TEXTS[sign]

    source_names = list(record.sources)[:_SOURCE_FILES_SHOWN]
    origin = ", ".join(source_names) or "data in memory"
    rows["written by"] = f"nrcompress {record.version} from {origin}"
    return rows


def _number_text(attributes: Mapping[str, Any], name: str) -> str:
    """A file's numerical attribute to six digits, or "unknown"."""
    from .._storage.schema import real

    value = real(attributes, name)
    if value is None or value == _UNKNOWN_VALUE:
        return "unknown"
    return f"{value:.6g}"


def _vector_text(attributes: Mapping[str, Any], name: str) -> str:
    """The vector in a file's attributes `name` + x, y and z, as "[x, y, z]" to four decimals, or "unknown"."""
    from .._storage.schema import vector

    components = vector(attributes, name)
    if components is None:
        return "unknown"
    rounded = components.round(4) + 0.0  # adding zero turns -0.0 into 0.0
    return str(rounded.tolist())
