"""Two files or sources against each other: two resolutions, two codes, or two converters."""

import math
import os
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .._base.arrays import Complexes
from .._base.errors import InputError
from .._base.notes import Note
from .._intake.assembly import assemble
from .._intake.read import label, read_simulation, read_strain
from .._io.files import about, is_file
from .._models.noise import Weight
from .._models.overlap import check_band
from .._prepare.steps import prepare
from .._readers.injection import InjectionFile
from .._readers.layouts import identify_file
from .._settings.convert import ConvertSettings
from .._settings.read import ReadSettings
from .._settings.validate import BandSettings
from .._simulation.binary import Binary
from .._simulation.contents import Contents
from .._simulation.simulation import Simulation
from .._storage.load import load_file
from .._waveform.stored import StoredWaveform
from .signals import Overlap, Signal, lowest_omega, overlaps, signal_of

# Two resolutions of one run differ by less than these:
_SAME_MASS = 2e-3  # in m1 / M
_SAME_SPIN = 0.02  # in any component

_LEAST_SHARED = 50  # samples, one for each M; fewer are too few for an overlap
_LEAST_MISMATCH = 1e-12  # a smaller one counts as this, so that the limit on the signal-to-noise ratio is finite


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
        False only if a limit was given and the mismatch exceeds it.
    snr_limit : float
        The signal-to-noise ratio up to which the two are indistinguishable.
    overlaps : tuple of Overlap
        The mismatch for each total mass and inclination.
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
    """An injection file as LAL rebuilds it, if it has a usable orbit; anything else as `convert` would store it.

    A source that does not state its binary is taken to be that of `like`, and a note is added to `notes`.
    """
    if _is_injection_file(source):
        with suppress(InputError):
            return _load_with_orbit(Path(source))

    with about(label(source)):
        if isinstance(source, Simulation) or like is None:
            return prepare(read_simulation(source, reading), ConvertSettings())

        contents = read_strain(source, reading)
        stated = {*contents.parameters, *(reading.metadata or ())}
        if not stated.issuperset(["mass_ratio", "spin1", "spin2"]):
            contents.parameters = _borrowed_parameters(like, contents) | contents.parameters
            text = f"{label(source)} does not state its binary, so the other waveform's masses and spins were assumed."
            notes.append(Note("borrowed-binary", text))
        return prepare(assemble(contents, reading), ConvertSettings())


def _is_injection_file(source: Any) -> bool:
    if not isinstance(source, str | os.PathLike):
        return False
    path = Path(source)
    return is_file(path) and isinstance(identify_file(path), InjectionFile)


def _load_with_orbit(path: Path) -> StoredWaveform:
    """Load a file. Raises InputError unless it can give the spins at a frequency within its orbit."""
    stored = load_file(path)
    middle_frequency = math.sqrt(stored.frames.start_frequency * stored.frames.end_frequency)
    stored.frames.spins(1.0, middle_frequency)
    return stored


def _borrowed_parameters(lender: StoredWaveform | Simulation, contents: Contents) -> dict[str, Any]:
    """The lender's mass ratio and spins, and the time of `contents` at which they hold if the two share a clock."""
    if not isinstance(lender, Simulation):
        lender = read_simulation(lender.path, ReadSettings())
    binary = lender.binary
    return {
        "mass_ratio": binary.mass1 / binary.mass2,
        "spin1": binary.spin1,
        "spin2": binary.spin2,
        "reference_time": lender.start + lender.origin - contents.origin,
    }


def comparison_of(
    names: tuple[str, str],
    pair: tuple[StoredWaveform | Simulation, StoredWaveform | Simulation],
    settings: BandSettings,
    weight: Weight,
    limit: float | None,
    notes: list[Note],
) -> Comparison:
    """Match two waveforms, each seen from its orbit's frame at the lowest frequency that they share.

    If their binaries differ there, a note is added to `notes`.
    """
    omega = max(lowest_omega(waveform, settings) for waveform in pair)
    check_band(settings, weight, omega)
    first, second = (signal_of(waveform, omega) for waveform in pair)
    rows = overlaps(_cut_to_shared_times(first, second), second.parts, second.t[0], settings, weight)

    note = _note_if_binaries_differ(first.binary, second.binary, omega)
    if note is not None:
        notes.append(note)

    worst = max(row.mismatch for row in rows)
    return Comparison(
        *names,
        mismatch=worst,
        passed=worst <= (limit or math.inf),
        snr_limit=_distinguishable_snr(worst),
        overlaps=tuple(rows),
        notes=tuple(notes),
    )


def mismatch_of_versions(
    simulation: Simulation, version: StoredWaveform | Simulation, settings: BandSettings, weight: Weight
) -> float:
    """The measure of `comparison_of`, for two versions of one run that have the same clock and frame."""
    omega = lowest_omega(simulation, settings)
    check_band(settings, weight, omega)
    signal = signal_of(simulation, omega)
    rows = overlaps(signal, signal.with_modes_of(version).parts, signal.t[0], settings, weight)
    return max(row.mismatch for row in rows)


def _distinguishable_snr(mismatch: float) -> float:
    """1 / sqrt(2 mismatch): the signal-to-noise ratio at which the difference of two waveforms has a norm of 1."""
    return (2 * max(mismatch, _LEAST_MISMATCH)) ** -0.5


def _note_if_binaries_differ(first: Binary, second: Binary, omega: float) -> Note | None:
    mass_difference = abs(first.mass1 - second.mass1)
    spin_difference = np.abs([first.spin1 - second.spin1, first.spin2 - second.spin2]).max()
    if mass_difference > _SAME_MASS or spin_difference > _SAME_SPIN:
        return Note(
            "binaries-differ",
            f"The binaries differ at M Omega = {omega:.4g}: their mass ratios are {first.mass1 / first.mass2:.4g} and "
            f"{second.mass1 / second.mass2:.4g}, and their spins differ by up to {spin_difference:.2g}.",
        )
    return None


def _cut_to_shared_times(signal: Signal, other: Signal) -> Signal:
    """The signal with its times and strain cut to what `other` covers too, to within a step."""
    shared = (signal.t >= other.t[0] - 1) & (signal.t <= other.t[-1] + 1)
    if shared.sum() < _LEAST_SHARED:
        raise InputError(f"the two share only {shared.sum()} M")

    def shared_strain(inclination: float, phase: float) -> Complexes:
        return signal.strain(inclination, phase)[shared]

    return replace(signal, t=signal.t[shared], strain=shared_strain)
