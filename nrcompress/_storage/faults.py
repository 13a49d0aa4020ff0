"""Faults in an injection file's attributes. An error makes LAL fail or misread; a warning concerns other readers."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import h5py
import numpy as np

from .._base.arrays import Array
from .._base.units import wave_frequency
from . import schema

REPAIR = "`nrcompress convert` on this file writes one without the fault."
_LAL_AGREEMENT = 1e-3  # what LAL asks of eta and the spins; lengths, sums and frequencies get the same limit
_OBLIQUE = 0.04  # |nhat . LNhat|, above which the two are not at right angles
_EQUAL_MASSES = 1e-4  # of the total, within which either body may be the first
_MOST_LISTED = 8  # names in one message


@dataclass(frozen=True)
class Finding:
    """One fault of a file.

    Attributes
    ----------
    severity : str
        "error" if LAL fails or misreads, and otherwise "warning".
    code : str
        The kind of fault, such as "omega". It stays the same from release to release.
    problem : str
        What is wrong, with the values.
    remedy : str
        What to do about it.
    """

    severity: str
    code: str
    problem: str
    remedy: str


def listed(names: list[str]) -> str:
    """The first few names for a message, and the number of the others."""
    shown = ", ".join(names[:_MOST_LISTED])
    if len(names) <= _MOST_LISTED:
        return shown
    return f"{shown} and {len(names) - _MOST_LISTED} more"


def attribute_faults(file: h5py.File) -> Iterator[Finding]:
    """All faults that the root attributes show by themselves."""
    as_stored = dict(file.attrs)
    attributes = {name: schema.plain(value) for name, value in as_stored.items()}
    yield from _missing_attributes(as_stored)
    yield from _type_faults(as_stored)
    yield from _format_faults(attributes)
    yield from _vector_faults(attributes)
    yield from _mass_faults(attributes)
    yield from _frequency_faults(attributes)


def _missing_attributes(attributes: Mapping[str, Any]) -> Iterator[Finding]:
    read_by_lal = (*schema.LAL_INTEGERS, *schema.LAL_REALS)
    missing = [name for name in read_by_lal if name not in attributes]
    if missing:
        problem = f"Attributes that LAL reads are missing: {listed(missing)}."
        yield Finding("error", "missing-attribute", problem, REPAIR)

    others = (*schema.OTHER_REALS, *schema.OTHER_TEXTS, *schema.DESCRIPTION_DEFAULTS)
    missing = [name for name in others if name not in attributes]
    if missing:
        problem = f"Attributes of the format are missing: {listed(missing)}."
        remedy = "Convert the file, with --metadata for what it cannot know."
        yield Finding("warning", "missing-attribute", problem, remedy)


def _type_faults(as_stored: Mapping[str, Any]) -> Iterator[Finding]:
    """Each numerical attribute must be one finite number, of exactly the type that the format gives it."""
    for name in (*schema.LAL_INTEGERS, *schema.LAL_REALS, *schema.OTHER_REALS):
        if name not in as_stored:
            continue
        value = np.asarray(as_stored[name])
        required_type = "int64" if name in schema.LAL_INTEGERS else "float64"
        severity = "warning" if name in schema.OTHER_REALS else "error"

        if value.dtype != np.dtype(required_type) or value.size != 1:
            problem = f"The attribute {name} is stored as {_type_in_words(value)}; LAL does not convert types."
            yield Finding(severity, "attribute-type", problem, f"Store it as one {required_type}.")
        elif not np.isfinite(value).all():
            yield Finding(severity, "attribute-value", f"The attribute {name} is {value}.", "Store a finite number.")


def _type_in_words(value: Array) -> str:
    if value.dtype.kind in "OSU":  # object, bytes or Unicode
        return "text"
    if value.size == 1:
        return str(value.dtype)
    return f"{value.size} values"


def _format_faults(attributes: Mapping[str, Any]) -> Iterator[Finding]:
    """The attributes Format and type."""
    version = schema.real(attributes, "Format")
    if version == 1:
        problem = (
            "Format 1 makes LAL load SEOBNRv4ROM_v3.0.hdf5, which its wheel lacks, and allows no reference frequency."
        )
        yield Finding("error", "format-1", problem, REPAIR)
    elif version not in (None, 2, 3):
        yield Finding("error", "attribute-value", f"Format is {version:g}.", "Store 1, 2 or 3.")

    file_type = attributes.get("type", "NRinjection")
    if file_type != "NRinjection":
        yield Finding("warning", "attribute-value", f"The attribute type is {file_type!r}.", "Store NRinjection.")


def _vector_faults(attributes: Mapping[str, Any]) -> Iterator[Finding]:
    """The spins must be at most 1, and LNhat and nhat must be unit vectors at right angles."""
    for name in schema.VECTORS:
        vector = schema.vector(attributes, name)
        if vector is None:
            continue
        length = np.linalg.norm(vector)
        if name in ("LNhat", "nhat") and abs(length - 1) > _LAL_AGREEMENT:
            problem = f"{name} has length {length:.6g}, not 1."
            yield Finding("error", "not-unit", problem, "Divide it by its length.")
        if name in ("spin1", "spin2") and length > 1 + _LAL_AGREEMENT:
            problem = f"{name} has size {length:.4g}."
            yield Finding("error", "attribute-value", problem, "Store S / m^2, which is at most 1.")

    nhat = schema.vector(attributes, "nhat")
    lnhat = schema.vector(attributes, "LNhat")
    if nhat is None or lnhat is None:
        return
    dot_product = nhat @ lnhat
    if abs(dot_product) > _OBLIQUE:
        problem = f"nhat and LNhat are not at right angles: their dot product is {dot_product:.3f}."
        yield Finding("error", "not-orthogonal", problem, "Take both from the orbit at the first sample.")


def _mass_faults(attributes: Mapping[str, Any]) -> Iterator[Finding]:
    """The masses must be positive, agree with eta, sum to 1, and have the heavier first."""
    eta_remedy = "Store m1 m2 / (m1 + m2)^2."
    eta = schema.real(attributes, "eta")
    if eta is not None and not 0 < eta <= 0.25:
        is_barely_above = 0 < eta < 0.25 + _LAL_AGREEMENT
        severity = "warning" if is_barely_above else "error"
        yield Finding(severity, "eta", f"eta is {eta!r}, outside (0, 0.25].", eta_remedy)

    mass1 = schema.real(attributes, "mass1")
    mass2 = schema.real(attributes, "mass2")
    if mass1 is None or mass2 is None:
        return
    if min(mass1, mass2) <= 0:
        yield Finding("error", "attribute-value", f"The masses are {mass1:g} and {mass2:g}.", "Store positive masses.")
        return

    total = mass1 + mass2
    if eta is not None:
        eta_of_masses = mass1 * mass2 / total**2
        if abs(eta - eta_of_masses) > _LAL_AGREEMENT:
            problem = f"eta is {eta:.5f}, but the masses give {eta_of_masses:.5f}, which LAL would refuse."
            yield Finding("error", "eta", problem, eta_remedy)
    if abs(total - 1) > _LAL_AGREEMENT:
        problem = f"mass1 and mass2 sum to {total:.5g}; some readers assume that they sum to 1."
        yield Finding("warning", "mass-sum", problem, REPAIR)
    if mass2 - mass1 > _EQUAL_MASSES * total:
        problem = f"Body 1 is the lighter ({mass1:.5g} against {mass2:.5g}); LAL does not notice swapped masses."
        yield Finding("warning", "body-order", problem, REPAIR)


def _frequency_faults(attributes: Mapping[str, Any]) -> Iterator[Finding]:
    """Omega and f_lower_at_1MSUN must be the same frequency in two units."""
    omega = schema.real(attributes, "Omega")
    f_lower = schema.real(attributes, "f_lower_at_1MSUN")
    if omega is None or f_lower is None:
        return
    f_of_omega = wave_frequency(1.0, omega)
    if abs(f_lower - f_of_omega) > _LAL_AGREEMENT * abs(f_lower):
        problem = f"f_lower_at_1MSUN is {f_lower:.6g}, but Omega = {omega:.6g} means {f_of_omega:.6g} Hz."
        yield Finding("error", "start-frequency", problem, "Store Omega / (pi MTSUN_SI), in Hz.")
