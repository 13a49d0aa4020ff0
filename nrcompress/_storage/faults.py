"""Faults in an injection file's attributes. An error makes LAL fail or misread; a warning concerns other readers."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import h5py
import numpy as np

from .._base.units import wave_frequency
from . import schema

REPAIR = "`nrcompress convert` on this file writes one without the fault."
_LAL_AGREEMENT = 1e-3  # what LAL asks of eta and the spins; lengths, sums and frequencies are held to the same
_OBLIQUE = 0.04  # nhat . LNhat
_EQUAL_MASSES = 1e-4  # of the total, within which either body may be the first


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
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")


def attribute_faults(file: h5py.File) -> Iterator[Finding]:
    stored = dict(file.attrs)
    attributes = {name: schema.plain(value) for name, value in stored.items()}
    yield from _presence_and_types(stored)
    yield from _format(attributes)
    yield from _vectors(attributes)
    yield from _masses(attributes)
    omega, start = schema.real(attributes, "Omega"), schema.real(attributes, "f_lower_at_1MSUN")
    if (
        omega is not None
        and start is not None
        and abs(start - wave_frequency(1.0, omega)) > _LAL_AGREEMENT * abs(start)
    ):
        problem = f"f_lower_at_1MSUN is {start:.6g}, but Omega = {omega:.6g} means {wave_frequency(1.0, omega):.6g} Hz."
        yield Finding("error", "start-frequency", problem, "Store Omega / (pi MTSUN_SI), in Hz.")


def _presence_and_types(stored: dict[str, Any]) -> Iterator[Finding]:
    if missing := [name for name in (*schema.LAL_INTEGERS, *schema.LAL_REALS) if name not in stored]:
        yield Finding(
            "error", "missing-attribute", f"Attributes that LAL reads are missing: {listed(missing)}.", REPAIR
        )
    others = (*schema.OTHER_REALS, *schema.OTHER_TEXTS, *schema.DESCRIPTION_DEFAULTS)
    if missing := [name for name in others if name not in stored]:
        problem = f"Attributes of the format are missing: {listed(missing)}."
        yield Finding(
            "warning", "missing-attribute", problem, "Convert the file, with --metadata for what it cannot know."
        )
    wanted = dict.fromkeys(schema.LAL_INTEGERS, "int64") | dict.fromkeys(
        (*schema.LAL_REALS, *schema.OTHER_REALS), "float64"
    )
    for name in (name for name in wanted if name in stored):
        value, severity = np.asarray(stored[name]), "warning" if name in schema.OTHER_REALS else "error"
        if value.dtype != np.dtype(wanted[name]) or value.size != 1:
            found = (
                "text" if value.dtype.kind in "OSU" else str(value.dtype) if value.size == 1 else f"{value.size} values"
            )
            problem = f"The attribute {name} is stored as {found}; LAL does not convert types."
            yield Finding(severity, "attribute-type", problem, f"Store it as one {wanted[name]}.")
        elif not np.isfinite(value).all():
            yield Finding(severity, "attribute-value", f"The attribute {name} is {value}.", "Store a finite number.")


def _format(attributes: dict[str, Any]) -> Iterator[Finding]:
    version = schema.real(attributes, "Format")
    if version == 1:
        problem = (
            "Format 1 makes LAL load SEOBNRv4ROM_v3.0.hdf5, which its wheel lacks, and allows no reference frequency."
        )
        yield Finding("error", "format-1", problem, REPAIR)
    elif version not in (None, 2, 3):
        yield Finding("error", "attribute-value", f"Format is {version:g}.", "Store 1, 2 or 3.")
    if attributes.get("type", "NRinjection") != "NRinjection":
        yield Finding(
            "warning", "attribute-value", f"The attribute type is {attributes['type']!r}.", "Store NRinjection."
        )


def _vectors(attributes: dict[str, Any]) -> Iterator[Finding]:
    vectors = {name: value for name in schema.VECTORS if (value := schema.vector(attributes, name)) is not None}
    for name, value in vectors.items():
        size = np.linalg.norm(value)
        if name.endswith("hat") and abs(size - 1) > _LAL_AGREEMENT:
            yield Finding("error", "not-unit", f"{name} has length {size:.6g}, not 1.", "Divide it by its length.")
        if name.startswith("spin") and size > 1 + _LAL_AGREEMENT:
            yield Finding(
                "error", "attribute-value", f"{name} has size {size:.4g}.", "Store S / m^2, which is at most 1."
            )
    if {"nhat", "LNhat"} <= set(vectors) and abs(overlap := vectors["nhat"] @ vectors["LNhat"]) > _OBLIQUE:
        problem = f"nhat and LNhat are not at right angles: their dot product is {overlap:.3f}."
        yield Finding("error", "not-orthogonal", problem, "Take both from the orbit at the first sample.")


def _masses(attributes: dict[str, Any]) -> Iterator[Finding]:
    mass1, mass2, eta = (schema.real(attributes, name) for name in ("mass1", "mass2", "eta"))
    if eta is not None and not 0 < eta <= 0.25:
        severity = "warning" if 0 < eta < 0.25 + _LAL_AGREEMENT else "error"
        yield Finding(severity, "eta", f"eta is {eta!r}, outside (0, 0.25].", "Store m1 m2 / (m1 + m2)^2.")
    if mass1 is None or mass2 is None:
        return
    if min(mass1, mass2) <= 0:
        yield Finding("error", "attribute-value", f"The masses are {mass1:g} and {mass2:g}.", "Store positive masses.")
        return
    total = mass1 + mass2
    if eta is not None and abs(eta - mass1 * mass2 / total**2) > _LAL_AGREEMENT:
        problem = f"eta is {eta:.5f}, but the masses give {mass1 * mass2 / total**2:.5f}, which LAL would refuse."
        yield Finding("error", "eta", problem, "Store m1 m2 / (m1 + m2)^2.")
    if abs(total - 1) > _LAL_AGREEMENT:
        problem = f"mass1 and mass2 sum to {total:.5g}; some readers assume that they sum to 1."
        yield Finding("warning", "mass-sum", problem, REPAIR)
    if mass2 - mass1 > _EQUAL_MASSES * total:
        problem = f"Body 1 is the lighter ({mass1:.5g} against {mass2:.5g}); LAL does not notice swapped masses."
        yield Finding("warning", "body-order", problem, REPAIR)
