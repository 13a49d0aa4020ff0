"""Two files or sources against each other: two resolutions, two codes, or two converters."""

import math
import os
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.notes import Note
from .._intake.assembly import assemble
from .._intake.read import label, read_simulation, read_strain
from .._io.files import about
from .._models.noise import Weight
from .._models.stretches import check_band
from .._prepare.steps import prepare
from .._readers.injection import InjectionFile
from .._readers.layouts import identify_file
from .._settings.convert import ConvertSettings
from .._settings.read import ReadSettings
from .._settings.validate import BandSettings
from .._simulation.simulation import Simulation
from .._storage.load import load_file
from .._waveform.stored import StoredWaveform
from .signals import Overlap, Signal, lowest_omega, overlaps, signal_of

_SAME_MASS, _SAME_SPIN = 2e-3, 0.02  # by more than this, two resolutions of one run do not differ


@dataclass(frozen=True)
class Comparison:
    """What `compare` returns.

    Attributes
    ----------
    first, second : str
        The names of the two waveforms.
    mismatch : float
        The largest of `overlaps`.
    passed : bool
        False only if a limit was given, and missed.
    snr_limit : float
        The signal-to-noise ratio up to which the two cannot be told apart.
    overlaps : tuple
        For each `total_mass` in solar masses and `inclination` in radians, the `mismatch`.
    notes : tuple of Note
        What was assumed, derived or changed, and the warnings.
    report : pathlib.Path or None
        The page that was written.
    """

    first: str
    second: str
    mismatch: float
    passed: bool
    snr_limit: float
    overlaps: tuple[Overlap, ...]
    notes: tuple[Note, ...]
    report: Path | None = None


def comparable(
    source: Any, reading: ReadSettings, like: StoredWaveform | Simulation | None, notes: list[Note]
) -> StoredWaveform | Simulation:
    """An injection file as LAL rebuilds it, if it has an orbit; anything else as `convert` would store it.

    A source that does not state its binary is taken to be that of `like`.
    """
    if (
        isinstance(source, str | os.PathLike)
        and Path(source).is_file()
        and isinstance(identify_file(Path(source)), InjectionFile)
    ):
        with suppress(InputError):
            stored = load_file(Path(source))
            stored.frames.spins(1.0, math.sqrt(stored.frames.start_frequency * stored.frames.end_frequency))
            return stored
    with about(label(source)):
        if isinstance(source, Simulation) or like is None:
            return prepare(read_simulation(source, reading), ConvertSettings())
        contents = read_strain(source, reading)
        if not {"mass_ratio", "spin1", "spin2"} <= {*contents.parameters, *(reading.metadata or ())}:
            other = like if isinstance(like, Simulation) else read_simulation(like.path, ReadSettings())
            binary = other.binary
            borrowed = {"mass_ratio": binary.mass1 / binary.mass2, "spin1": binary.spin1, "spin2": binary.spin2}
            contents.parameters = (
                borrowed | {"reference_time": other.start + other.origin - contents.origin} | contents.parameters
            )
            notes.append(
                Note(
                    "borrowed-binary",
                    f"{label(source)} does not state its binary, and was taken to be that of the other.",
                )
            )
        return prepare(assemble(contents, reading), ConvertSettings())


def comparison_of(
    names: tuple[str, str],
    pair: tuple[StoredWaveform | Simulation, StoredWaveform | Simulation],
    settings: BandSettings,
    weight: Weight,
    limit: float | None,
    notes: list[Note],
) -> Comparison:
    """Both are seen from their orbits' frames at the lowest frequency that they share."""
    omega = max(lowest_omega(one, settings) for one in pair)
    check_band(settings, weight, omega)
    first, second = (signal_of(one, omega) for one in pair)
    rows = overlaps(_within(first, second), second.parts, second.t[0], settings, weight)
    a, b = first.binary, second.binary
    spins = np.abs([a.spin1 - b.spin1, a.spin2 - b.spin2]).max()
    if abs(a.mass1 - b.mass1) > _SAME_MASS or spins > _SAME_SPIN:
        notes.append(
            Note(
                "binaries-differ",
                f"The binaries differ at M Omega = {omega:.4g}: their mass ratios are {a.mass1 / a.mass2:.4g} and "
                f"{b.mass1 / b.mass2:.4g}, and their spins differ by up to {spins:.2g}.",
            )
        )
    worst = max(row.mismatch for row in rows)
    return Comparison(
        *names, worst, worst <= (limit or math.inf), (2 * max(worst, 1e-12)) ** -0.5, tuple(rows), tuple(notes)
    )


def _within(signal: Signal, other: Signal) -> Signal:
    """Cut to the times that the other covers too."""
    rows = (signal.t >= other.t[0] - 1) & (signal.t <= other.t[-1] + 1)
    if rows.sum() < 50:
        raise InputError(f"the two share only {rows.sum()} M")
    return replace(signal, t=signal.t[rows], strain=lambda inclination, phase: signal.strain(inclination, phase)[rows])
