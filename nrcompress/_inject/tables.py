"""Injection sets on disk: PyCBC's HDF layout, and the LIGO_LW sim_inspiral table."""

import gzip
import io
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

from .._base.arrays import Array, Floats
from .._base.errors import InputError
from .._base.parsers import mode_list, parsed
from .._io.files import is_hdf5, open_hdf5, reading
from .._simulation.mode import Index
from .._storage.schema import plain_attributes
from .._version import __version__
from .parameters import SET_COLUMNS, SPIN_COLUMNS

LAL_APPROXIMANT = "NR_hdf5"
PLUGIN_APPROXIMANT = "NRCompress"
"""The one that nrcompress adds to PyCBC. It reads files of every profile."""
APPROXIMANTS = (LAL_APPROXIMANT, PLUGIN_APPROXIMANT)

_FORMATS = {
    ".hdf": "hdf",
    ".hdf5": "hdf",
    ".h5": "hdf",
    ".xml": "xml",
    ".xml.gz": "xml",
    ".json": "json",
    ".dat": "dat",
}
_EXTRA_TABLE = "nrcompress_rows"  # of an XML set, with what sim_inspiral has no column for

_PYCBC_DEFAULTS = {
    **dict.fromkeys(SPIN_COLUMNS, 0.0),
    "inclination": 0.0,
    "coa_phase": 0.0,
    "long_asc_nodes": 0.0,
    "f_ref": 0.0,
    "distance": 1.0,
}
"""The values that PyCBC takes for columns that a set lacks."""

_IMPLEMENTED_VALUES = {
    "tc_ref_frame": "geocentric",
    "detector_projection_method": "lal",
    "frame_axis": 0,
    "modes_choice": 0,
}
"""Columns that would change the signal, with the one value of each that is implemented."""

_XML_NAMES = {
    "mass1": "mass1",
    "mass2": "mass2",
    **{name: name for name in SPIN_COLUMNS},
    "distance": "distance",
    "inclination": "inclination",
    "coa_phase": "coa_phase",
    "polarization": "polarization",
    "ra": "longitude",
    "dec": "latitude",
    "f_lower": "f_lower",
}
"""The column of sim_inspiral for each of PyCBC's. It has none for f_ref, and splits tc into two."""

_XML_WAVEFORM = "NR_hdf5pseudoFourPN"  # LAL's reader wants a post-Newtonian order, and takes this one for none
_PN_ORDER_SUFFIX = re.compile(r"[a-z][A-Za-z]*PN$")  # such as pseudoFourPN
_XML_DETECTORS = {"h": "H1", "l": "L1", "v": "V1"}  # by the first letter of their columns of arrival times
_LONGEST_XML_PATH = 254  # bytes that LAL's sim_inspiral holds
_GZIP_LEVEL = 5


class SetRows(NamedTuple):
    """The rows of an injection set that was read."""

    columns: dict[str, Floats]
    """By PyCBC's names; also `f_band`, which is `f_lower` for a set that does not state it."""
    files: list[str]
    """The path of each row's injection file."""
    modes: list[tuple[Index, ...] | None]
    """The modes that each row lists, or None for all."""


def set_format(path: Path) -> str:
    """What a set's name stands for: "hdf", "xml", or for bilby "json" or "dat". Any other name is refused."""
    name = path.name.lower()
    for ending, name_of_format in _FORMATS.items():
        if name.endswith(ending):
            return name_of_format
    raise InputError(f"{path}: the name of an injection set must end in .hdf, .xml or .xml.gz; or .json or .dat")


def hdf_set_bytes(
    columns: Mapping[str, Floats],
    extra_columns: Mapping[str, Array],
    paths: list[str],
    approximant: str,
    modes: Iterable[Index] | None,
) -> bytes:
    """The content of an HDF5 file in PyCBC's layout of injections. `paths` has the injection file of each row."""
    for path in paths:
        if not path.isascii():
            raise InputError(f"PyCBC reads only ASCII paths from an HDF set, not {path}; rename it, or write .xml")

    # A value that all rows share is an attribute, which "static_args" lists.
    static_args = {}
    if modes:
        static_args["mode_array"] = " ".join(f"{l}{m}" for l, m in modes)

    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        file.attrs["injtype"] = "cbc"
        file.attrs["static_args"] = np.array(list(static_args), dtype=h5py.string_dtype())
        file.attrs.update(static_args)
        file.attrs["nrcompress-version"] = __version__
        for name in SET_COLUMNS:
            file[name] = columns[name]
        for name, values in extra_columns.items():
            file[name] = values.astype("S") if values.dtype.kind == "U" else values
        file["simulation_id"] = np.arange(len(paths))
        file["approximant"] = np.array([approximant] * len(paths), dtype="S")
        file["numrel_data"] = np.array(paths, dtype="S")
    return buffer.getvalue()


def xml_set_bytes(
    columns: Mapping[str, Floats], extra_columns: Mapping[str, Array], paths: list[str], *, compress: bool
) -> bytes:
    """The content of a LIGO_LW file with a sim_inspiral table. `paths` has the injection file of each row."""
    from igwn_ligolw import ligolw, lsctables

    for path in paths:
        if len(path.encode(errors="replace")) > _LONGEST_XML_PATH or not path.isprintable():
            raise InputError(
                f"LAL's sim_inspiral holds 254 printable bytes of a path, and {path!r} does not fit; write .hdf"
            )

    document = ligolw.Document()
    root = document.appendChild(ligolw.LIGO_LW())
    process = document.register_process("nrcompress", {}, version=__version__)
    table = root.appendChild(lsctables.SimInspiralTable.new())

    shared_values = _shared_xml_values(table, process.process_id)
    xml_columns = {xml_name: columns[name].tolist() for name, xml_name in _XML_NAMES.items()}
    for index, path in enumerate(paths):
        row_values = {xml_name: column[index] for xml_name, column in xml_columns.items()}
        row = table.RowType(**(shared_values | row_values))
        row.simulation_id = index
        row.numrel_data = path
        _set_mass_parameters(row)
        _set_arrival_times(row, float(columns["tc"][index]))
        table.append(row)
    root.appendChild(_extra_table({"simulation_id": np.arange(len(paths)), **extra_columns}))

    text = io.StringIO()
    document.write(text)
    content = text.getvalue().encode()
    if compress:
        return gzip.compress(content, _GZIP_LEVEL, mtime=0)
    return content


def _extra_table(columns: Mapping[str, Array]) -> Any:
    """A table of our own, which the readers of sim_inspiral ignore."""
    from igwn_ligolw import ligolw

    xml_types = {"i": "int_8s", "f": "real_8", "U": "lstring"}

    class ExtraTable(ligolw.Table):
        tableName = _EXTRA_TABLE
        validcolumns = {name: xml_types[values.dtype.kind] for name, values in columns.items()}  # noqa: RUF012

    table = ExtraTable.new()
    for values in zip(*(column.tolist() for column in columns.values()), strict=True):
        table.appendRow(**dict(zip(columns, values, strict=True)))
    return table


def _shared_xml_values(table: Any, process_id: int) -> dict[str, Any]:
    """A value for every column of a sim_inspiral table: those that all our rows share, and elsewhere 0 or ""."""
    values: dict[str, Any] = {}
    for name, column_type in zip(table.columnnames, table.columntypes, strict=True):
        values[name] = "" if column_type == "lstring" else 0
    values["process_id"] = process_id
    values["waveform"] = _XML_WAVEFORM
    values["taper"] = "TAPER_START"
    values["amp_order"] = -1  # LAL's value for all orders
    return values


def _set_mass_parameters(row: Any) -> None:
    """Set the symmetric mass ratio and the chirp mass of a sim_inspiral row, from its two masses."""
    total_mass = row.mass1 + row.mass2
    row.eta = row.mass1 * row.mass2 / total_mass**2
    row.mchirp = total_mass * row.eta ** (3 / 5)


def _set_arrival_times(row: Any, tc: float) -> None:
    """Set the times of a sim_inspiral row, whose peak passes the geocentre at the GPS time `tc`.

    They are that time, the sidereal time then, and the arrival at each detector from the row's position in the sky.
    """
    import lal

    geocentre_time = lal.LIGOTimeGPS(tc)
    row.time_geocent = geocentre_time
    row.end_time_gmst = lal.GreenwichMeanSiderealTime(geocentre_time)
    for letter, detector in _XML_DETECTORS.items():
        location = lal.cached_detector_by_prefix[detector].location
        delay = lal.TimeDelayFromEarthCenter(location, row.longitude, row.latitude, geocentre_time)
        arrival = geocentre_time + delay
        setattr(row, f"{letter}_end_time", arrival.gpsSeconds)
        setattr(row, f"{letter}_end_time_ns", arrival.gpsNanoSeconds)


def is_injection_set(path: Path) -> bool:
    """Whether a file is to be read as an injection set, and not as an injection file."""
    if not is_hdf5(path):
        return True  # injection files are all HDF5, so this can only be a set in XML
    with open_hdf5(path) as file:
        return "injtype" in file.attrs or "tc" in file


def read_set(path: Path) -> SetRows:
    """A set of NR injections that any program wrote. A column that changes the signal is either applied or refused."""
    stored = _read_hdf(path) if is_hdf5(path) else _read_xml(path)
    _check_set(stored, path)
    count = len(stored["tc"])

    columns = {}
    with reading(path):
        for name in (*SET_COLUMNS, "long_asc_nodes"):
            if name in stored:
                columns[name] = np.array(stored[name], dtype=float)
            else:
                columns[name] = np.full(count, _PYCBC_DEFAULTS[name])
        columns["f_band"] = np.array(stored.get("f_band", columns["f_lower"]), dtype=float)

    files = [str(name) for name in stored["numrel_data"]]
    mode_arrays = stored.get("mode_array", [None] * count)
    modes = [_parse_mode_array(mode_array) for mode_array in mode_arrays]
    return SetRows(columns, files, modes)


def _check_set(stored: Mapping[str, Any], path: Path) -> None:
    """Refuse a set's columns if one without a default is missing, or they are empty or ask for an unknown signal."""
    needed = ("approximant", "numrel_data", *SET_COLUMNS)
    missing = [name for name in needed if name not in stored and name not in _PYCBC_DEFAULTS]
    if missing:
        raise InputError(f"{path} has no column {', '.join(missing)}")
    if len(stored["tc"]) == 0:
        raise InputError(f"{path} has no rows")

    approximants = {_PN_ORDER_SUFFIX.sub("", name) for name in stored["approximant"]}
    other_approximants = approximants - set(APPROXIMANTS)
    if other_approximants:
        example = other_approximants.pop()
        raise InputError(f"{path} has rows of {example}; nrcompress makes only {' and '.join(APPROXIMANTS)}")

    for name, implemented in _IMPLEMENTED_VALUES.items():
        other_values = set(stored.get(name, ())) - {implemented}
        if other_values:
            example = other_values.pop()
            raise InputError(f"{path} has {name} = {example}; nrcompress makes strain only for {implemented}")


def _parse_mode_array(mode_array: Any) -> tuple[Index, ...] | None:
    """The (l, m) in a row's mode_array, or None if it has none.

    PyCBC's spellings are a text such as "22 2-2", a list of such words or of numbers such as 22, and a list of pairs.
    """
    if mode_array is None:
        return None
    items = mode_array.split() if isinstance(mode_array, str) else np.atleast_1d(mode_array).tolist()
    text = " ".join(_mode_as_text(item) for item in items)
    return tuple(parsed("mode_array", text, mode_list))


def _mode_as_text(mode: Any) -> str:
    """One mode as "l,m", from a word such as "2-2" in text or bytes, a number such as 22, or a pair of numbers."""
    if isinstance(mode, str):
        word = mode
    elif isinstance(mode, bytes):
        word = mode.decode()
    elif isinstance(mode, int | float):
        word = f"{mode:g}"
    else:
        return ",".join(f"{number:g}" for number in mode)
    return f"{word[0]},{word[1:]}"  # l is the first digit, and m the rest


def _read_hdf(path: Path) -> dict[str, Any]:
    """The columns of a set in PyCBC's layout, by name. A value that all rows share is repeated to make a column."""
    with open_hdf5(path) as file:
        columns = {}
        for name in file:
            dataset = file[name]
            holds_text = dataset.dtype.kind in "SO"  # of fixed or of variable length
            columns[name] = dataset.asstr()[()] if holds_text else dataset[()]
        count = max((len(column) for column in columns.values()), default=1)

        attributes = plain_attributes(file)
        shared_names = np.array(file.attrs.get("static_args", []), dtype=str)
        shared_columns = {name: [attributes[name]] * count for name in shared_names}
        return shared_columns | columns


def _read_xml(path: Path) -> dict[str, Any]:
    """The columns of a sim_inspiral table that define the signals, by PyCBC's names."""
    from xml.sax import SAXException

    from igwn_ligolw import ligolw, lsctables, utils

    xml_names = _XML_NAMES | {"approximant": "waveform", "numrel_data": "numrel_data"}
    with reading(path):
        try:
            document = utils.load_filename(str(path))
            table = lsctables.SimInspiralTable.get_table(document)
        except (SAXException, ligolw.ElementError) as error:
            raise InputError(f"{path} is neither an injection file nor an injection set ({error})") from error

        columns = {}
        for name, xml_name in xml_names.items():
            if xml_name in table.columnnames:
                columns[name] = [getattr(row, xml_name) for row in table]
        columns["tc"] = [float(row.time_geocent) for row in table]

        # Another program may have dropped or sorted rows, so ours are matched to them by their numbers.
        for extra_table in ligolw.Table.getTablesByName(document, _EXTRA_TABLE):
            bands = {row.simulation_id: row.f_band for row in extra_table}
            columns["f_band"] = [bands.get(row.simulation_id, row.f_lower) for row in table]
        return columns
