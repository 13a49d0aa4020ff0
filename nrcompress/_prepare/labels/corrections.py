"""The changes that bring a source's labels into line with its modes.

Each function makes one change and records it. None decides anything, so `validate` can call them too.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.arrays import Floats
from ..._simulation.orbit import POSITIONS, Orbit, Series, SeriesName
from ..._simulation.simulation import Simulation

_VECTOR_LABELS = ("spin1", "spin2", "nhat", "lnhat")


def with_modes_conjugated(simulation: Simulation) -> Simulation:
    modes = {index: mode.conjugate() for index, mode in simulation.modes.items()}
    return simulation.changed(modes=modes, record=replace(simulation.record, conjugated=True))


def axial_matrix(matrix: Floats) -> Floats:
    """What a rotation or reflection does to an axial vector, such as a spin or the orbit's normal."""
    return matrix * np.sign(np.linalg.det(matrix))


def with_labels_rotated(simulation: Simulation, matrix: Floats) -> Simulation:
    """Apply a rotation or a reflection to the binary's vectors and to the orbit's series."""

    def transformed(name: str, values: Floats) -> Floats:
        is_polar = name == "nhat" or name in POSITIONS
        transform = matrix if is_polar else axial_matrix(matrix)
        return values @ transform.T + 0.0  # the sum turns -0.0 into 0.0

    vectors: dict[str, Any] = {}
    for label in _VECTOR_LABELS:
        vector = getattr(simulation.binary, label)
        if vector is not None:
            vectors[label] = transformed(label, vector)

    orbit: dict[SeriesName, Series] = dict(simulation.orbit)
    for name, series in simulation.orbit.items():
        is_vector = series.values.ndim == 2
        if is_vector:
            orbit[name] = Series(series.t, transformed(name, series.values))

    record = simulation.record
    if not np.array_equal(matrix, np.eye(3)):
        record = record.decided(rotation=matrix.tolist())
    return simulation.changed(binary=replace(simulation.binary, **vectors), orbit=Orbit.named(orbit), record=record)


def with_places_swapped(simulation: Simulation) -> Simulation:
    """Put each body where the other was. It keeps its mass and spin."""
    binary = simulation.binary
    orbit = simulation.orbit
    return simulation.changed(
        binary=replace(binary, nhat=None if binary.nhat is None else -binary.nhat),
        orbit=replace(orbit, position1=orbit.position2, position2=orbit.position1),
        record=simulation.record.decided(places_swapped=True),
    )


def with_masses_swapped(simulation: Simulation) -> Simulation:
    """Give each body the other's mass. It keeps its place and spin."""
    binary = simulation.binary
    orbit = simulation.orbit
    return simulation.changed(
        binary=replace(binary, mass1=binary.mass2, mass2=binary.mass1),
        orbit=replace(orbit, mass1=orbit.mass2, mass2=orbit.mass1),
        record=simulation.record.decided(masses_swapped=True),
    )


def with_labels_replaced(simulation: Simulation, **labels: Any) -> Simulation:
    """Give these fields of the binary new values. The vectors among them are recorded."""
    decisions = simulation.record.decisions
    replaced = dict(decisions.replaced_labels or {}) if decisions else {}
    for name in _VECTOR_LABELS:
        if name in labels:
            replaced[name] = None if labels[name] is None else np.asarray(labels[name]).tolist()
    return simulation.changed(
        binary=replace(simulation.binary, **labels), record=simulation.record.decided(replaced_labels=replaced)
    )


def with_clock_shifted(simulation: Simulation, shift: float) -> Simulation:
    """Add `shift` to the times of the labels. A reference time that is the labels' time moves with them."""
    time = simulation.binary.time or 0.0
    reference_time = simulation.reference_time
    if reference_time == time:
        reference_time = time + shift
    return simulation.changed(
        binary=replace(simulation.binary, time=time + shift),
        orbit=simulation.orbit.mapped(lambda series: Series(series.t + shift, series.values)),
        reference_time=reference_time,
        record=simulation.record.decided(clock_shift=float(shift)),
    )
