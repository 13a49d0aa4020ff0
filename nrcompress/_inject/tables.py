"""Injection sets on disk: PyCBC's HDF layout, and the LIGO_LW sim_inspiral table."""

import gzip
import io
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.parsers import mode_list, parsed
from .._io.files import is_hdf5, open_hdf5, reading
from .._simulation.mode import Index
from .._storage.schema import plain_attributes
from .._version import __version__
from .parameters import SET_COLUMNS, SPIN_COLUMNS

APPROXIMANTS = ("NR_hdf5", "NRCompress")
_XML_WAVEFORM = "NR_hdf5pseudoFourPN"  # LAL's reader wants a post-Newtonian order, and takes this one for none
_DEFAULTS = dict.fromkeys((*SPIN_COLUMNS, "inclination", "coa_phase", "long_asc_nodes", "f_ref"), 0.0) | {
    "distance": 1.0
}
"""PyCBC's."""
_ONLY = {"tc_ref_frame": "geocentric", "detector_projection_method": "lal", "frame_axis": 0, "modes_choice": 0}
"""Columns that would change the signal, with the one value of each that is implemented."""
_XML_NAMES = {
    name: {"ra": "longitude", "dec": "latitude"}.get(name, name) for name in SET_COLUMNS if name not in ("tc", "f_ref")
}


def is_xml(path: Path) -> bool:
    name = path.name.lower()
    if not name.endswith((".hdf", ".hdf5", ".h5", ".xml", ".xml.gz")):
        raise InputError(f"{path}: the name of an injection set must end in .hdf, .xml or .xml.gz")
    return name.endswith((".xml", ".xml.gz"))


def hdf_image(columns: dict[str, Floats], paths: list[str], approximant: str, modes: Iterable[Index] | None) -> bytes:
    if foreign := [path for path in paths if not path.isascii()]:
        raise InputError(f"PyCBC reads only ASCII paths from an HDF set, not {foreign[0]}; rename it, or write .xml")
    image = io.BytesIO()
    with h5py.File(image, "w") as file:
        file.attrs["injtype"] = "cbc"
        file.attrs["static_args"] = np.array(["mode_array"] if modes else [], dtype=h5py.string_dtype())
        if modes:
            file.attrs["mode_array"] = " ".join(f"{l}{m}" for l, m in modes)
        file.attrs["nrcompress-version"] = __version__
        for name in SET_COLUMNS:
            file[name] = columns[name]
        file["simulation_id"] = np.arange(len(paths))
        file["approximant"] = np.array([approximant] * len(paths), "S")
        file["numrel_data"] = np.array(paths, "S")
    return image.getvalue()


def xml_image(columns: dict[str, Floats], paths: list[str], *, compress: bool) -> bytes:
    import lal
    from igwn_ligolw import ligolw, lsctables

    if unfit := [path for path in paths if len(path.encode(errors="replace")) > 254 or not path.isprintable()]:
        raise InputError(
            f"LAL's sim_inspiral holds 254 printable bytes of a path, and {unfit[0]!r} does not fit; write .hdf"
        )
    document = ligolw.Document()
    root = document.appendChild(ligolw.LIGO_LW())
    process_id = document.register_process("nrcompress", {}, version=__version__).process_id
    table = root.appendChild(lsctables.SimInspiralTable.new())
    blank = {
        name: "" if kind == "lstring" else 0 for name, kind in zip(table.columnnames, table.columntypes, strict=True)
    }
    blank |= {"process_id": process_id, "waveform": _XML_WAVEFORM, "taper": "TAPER_START", "amp_order": -1}
    values = {theirs: columns[ours].tolist() for ours, theirs in _XML_NAMES.items()}
    for index, path in enumerate(paths):
        row = table.RowType(**blank | {name: column[index] for name, column in values.items()})
        total = row.mass1 + row.mass2
        row.eta = row.mass1 * row.mass2 / total**2
        row.mchirp, row.simulation_id, row.numrel_data = total * row.eta**0.6, index, path
        row.time_geocent = time = lal.LIGOTimeGPS(float(columns["tc"][index]))
        row.end_time_gmst = lal.GreenwichMeanSiderealTime(time)
        for site in "hlv":
            location = lal.cached_detector_by_prefix[f"{site.upper()}1"].location
            arrival = time + lal.TimeDelayFromEarthCenter(location, row.longitude, row.latitude, time)
            setattr(row, f"{site}_end_time", arrival.gpsSeconds)
            setattr(row, f"{site}_end_time_ns", arrival.gpsNanoSeconds)
        table.append(row)
    text = io.StringIO()
    document.write(text)
    return gzip.compress(text.getvalue().encode(), 5, mtime=0) if compress else text.getvalue().encode()


def is_injection_set(path: Path) -> bool:
    if not is_hdf5(path):
        return True
    with open_hdf5(path) as file:
        return "injtype" in file.attrs or "tc" in file


class SetRows(NamedTuple):
    columns: dict[str, Floats]
    files: list[str]
    modes: list[tuple[Index, ...] | None]


def read_set(path: Path) -> SetRows:
    """A set of NR injections that any program wrote. Whatever changes the signal is honoured or refused."""
    found = _read_hdf(path) if is_hdf5(path) else _read_xml(path)
    if missing := [name for name in ("approximant", "numrel_data", *SET_COLUMNS) if name not in found | _DEFAULTS]:
        raise InputError(f"{path} has no column {', '.join(missing)}")
    if not (count := len(found["tc"])):
        raise InputError(f"{path} has no rows")
    if others := {re.sub(r"[a-z][A-Za-z]*PN$", "", name) for name in found["approximant"]} - set(APPROXIMANTS):
        raise InputError(f"{path} has rows of {others.pop()}; nrcompress makes only {' and '.join(APPROXIMANTS)}")
    for name, only in _ONLY.items():
        if others := set(found.get(name, ())) - {only}:
            raise InputError(f"{path} has {name} = {others.pop()}; nrcompress makes strain only for {only}")
    with reading(path):
        columns = {
            name: np.array(found.get(name, [_DEFAULTS.get(name)] * count), float) for name in (*SET_COLUMNS, *_DEFAULTS)
        }
    columns["taper_end"] = np.array(
        [str(one).lower().endswith("end") for one in found.get("taper", [""] * count)], float
    )
    return SetRows(
        columns, list(map(str, found["numrel_data"])), list(map(_modes, found.get("mode_array", [None] * count)))
    )


def _modes(value: Any) -> tuple[Index, ...] | None:
    """PyCBC's spellings: "22 2-2", a list of such words or of numbers such as 22, or pairs."""
    if value is None:
        return None
    words = value.split() if isinstance(value, str) else np.atleast_1d(value).tolist()
    texts = [
        word.decode() if isinstance(word, bytes) else f"{word:g}" if isinstance(word, int | float) else word
        for word in words
    ]
    spelled = " ".join(
        f"{one[0]},{one[1:]}" if isinstance(one, str) else ",".join(f"{n:g}" for n in one) for one in texts
    )
    return tuple(parsed("mode_array", spelled, mode_list))


def _read_hdf(path: Path) -> dict[str, Any]:
    with open_hdf5(path) as file:
        found = {name: file[name].asstr()[()] if file[name].dtype.kind in "SO" else file[name][()] for name in file}
        count, attributes = max(map(len, found.values()), default=1), plain_attributes(file)
        return {name: [attributes[name]] * count for name in np.array(file.attrs.get("static_args", []), str)} | found


def _read_xml(path: Path) -> dict[str, Any]:
    from xml.sax import SAXException

    from igwn_ligolw import ligolw, lsctables, utils

    with reading(path):
        try:
            table = lsctables.SimInspiralTable.get_table(utils.load_filename(str(path)))
        except (SAXException, ligolw.ElementError) as error:
            raise InputError(f"{path} is neither an injection file nor an injection set ({error})") from error
        names = _XML_NAMES | {"approximant": "waveform", "numrel_data": "numrel_data", "taper": "taper"}
        found = {ours: [getattr(row, one) for row in table] for ours, one in names.items() if one in table.columnnames}
        return found | {"tc": [float(row.time_geocent) for row in table]}
