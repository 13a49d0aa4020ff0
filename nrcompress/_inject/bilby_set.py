"""Injection sets for bilby and bilby_pipe: a table of bilby's parameters, as JSON or as text."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base.arrays import Array
from .._base.errors import InputError
from .._base.notes import Note
from .._settings.inject import InjectSettings
from .._waveform.bilby_arguments import bilby_parameters
from .detector import observation_of
from .parameters import Rows

_BILBY_NAMES = {"ra": "ra", "dec": "dec", "polarization": "psi", "tc": "geocent_time"}
# These follow from the other parameters, so they are left out.
_DERIVED = ("inclination", "total_mass", "chirp_mass", "mass_ratio")


def check_bilby_can_hold(rows: Rows) -> None:
    """bilby takes the file and the reference frequency as waveform arguments, which all rows share."""
    if len(rows.by_file()) > 1 or np.ptp(rows.columns["f_ref"]) > 0:
        raise InputError("all rows of a set for bilby share one file and one f_ref; write a set for each")


def bilby_set_bytes(rows: Rows, extra_columns: Mapping[str, Array], *, as_json: bool) -> bytes:
    """The content of an `injection-file`. The `extra_columns` are kept under names that bilby does not interpret.

    It would derive the distance from a column `redshift`, with its own cosmology.
    """
    table: dict[str, list[Any]] = {}
    for number in range(len(rows)):
        row = rows.row(number)
        parameters = bilby_parameters(rows.files[rows.file_indices[number]], observation_of(row, 1.0, None))
        parameters |= {bilby_name: row[name] for name, bilby_name in _BILBY_NAMES.items()}
        for name, value in parameters.items():
            if name not in _DERIVED:
                table.setdefault(name, []).append(float(value))
    table |= {f"nrcompress_{name}": values.tolist() for name, values in extra_columns.items()}

    if as_json:
        return json.dumps({"injections": {"__dataframe__": True, "content": table}}).encode()
    lines = [" ".join(map(json.dumps, values)) for values in zip(*table.values(), strict=True)]
    return "\n".join([" ".join(table), *lines, ""]).encode()


def settings_note(rows: Rows, path: str, settings: InjectSettings) -> Note:
    """What the set cannot hold, and bilby_pipe's configuration must. With other values the signals are others."""
    arguments = f"reference_frequency: {rows.columns['f_ref'][0]:g}"
    if settings.modes:
        arguments += f", mode_array: {[list(index) for index in settings.modes]}"
    text = (
        "Give bilby_pipe these lines: injection-frequency-domain-source-model = nrcompress.bilby_binary; "
        f"injection-waveform-approximant = NR_hdf5; numerical-relativity-file = {path}; "
        f"injection-waveform-arguments = {{{arguments}}}"
    )
    return Note("client-settings", text)
