"""The checks that a file passes before it gets its name."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._base.compute import threaded_map
from .._base.errors import VerificationError
from .._base.units import SOLAR_TIME
from .._io.files import open_hdf5
from .._settings.convert import ConvertSettings
from .._simulation.mode import Index, Mode, is_large
from .._simulation.simulation import Simulation
from .._spline.protocol import Spline
from .._storage import schema
from .._storage.compact import has_same_tables
from .._storage.faults import attribute_faults
from .._storage.load import load_file
from .._storage.series_faults import content_faults
from .._waveform.compact import CompactModes
from .._waveform.compressed_mode import CompressedMode
from .._waveform.stored import StoredWaveform
from .._waveform.strain import Observation, strain_of
from .._waveform.through_lal import lal_strain

_ROUNDING = 1e-6  # of its tolerance, by which a series of an archive may exceed it
_MASS = 60.0  # solar masses at which LAL is tried; the mass only scales the strain
_STEPS = 199.5  # over the whole span; with a whole number, LAL can round its last sample to just past the end
_SAME_STRAIN = 1e-6  # of the peak; LAL and nrcompress sum the same splines, so they should differ only by rounding


@dataclass(frozen=True)
class ModeError:
    """The largest distance in the complex plane between a mode and its fit."""

    at_samples: float
    between: float
    """Halfway between the samples, from the curve that interpolates them."""


def mode_error(mode: Mode, fit: CompressedMode) -> ModeError:
    _, between = fit.distances(mode.grid.midpoints, mode.curve().at_midpoints())
    _, at_samples = fit.distances(mode.t, mode.h)
    return ModeError(at_samples, between)


def verify_modes(
    simulation: Simulation, fits: Mapping[Index, CompressedMode], settings: ConvertSettings
) -> dict[Index, ModeError]:
    """Each mode's error. Raises VerificationError if one exceeds the tolerance, as the profile defines that."""

    def verify(index: Index) -> ModeError:
        return _verify_mode(index, simulation.modes[index], fits[index], settings)

    if isinstance(fits, CompactModes) and is_large(simulation.modes):  # which are decoded one l at a time
        return {
            index: _verify_mode(index, simulation.modes[index], fit, settings)
            for l in sorted({l for l, _ in fits})
            for index, fit in fits.one_by_one(l)
        }
    errors = threaded_map(verify, simulation.modes, settings.threads)
    return dict(zip(simulation.modes, errors, strict=True))


def _verify_mode(index: Index, mode: Mode, fit: CompressedMode, settings: ConvertSettings) -> ModeError:
    error = mode_error(mode, fit)
    if settings.profile == "archive":
        _verify_each_series(index, mode, fit, settings)
        return error

    is_within_tolerance = error.at_samples <= settings.tol and error.between <= 2 * settings.tol
    if not is_within_tolerance:
        raise VerificationError(
            f"mode {index} misses the tolerance {settings.tol:g}: {error.at_samples:.3g} at the samples "
            f"and {error.between:.3g} between them"
        )
    return error


def _verify_each_series(index: Index, mode: Mode, fit: CompressedMode, settings: ConvertSettings) -> None:
    """An archive's tolerance applies to each of a mode's two real series, at the samples."""
    from .._compress.archive_profile import parts, series_tolerance

    for spline, y in zip((fit.first, fit.second), parts(mode, fit.kind), strict=True):
        error = np.abs(spline(mode.t) - y).max()
        if not error <= series_tolerance(y, settings) * (1 + _ROUNDING):  # which NaN fails too
            raise VerificationError(f"a series of mode {index} misses its tolerance: {error:.3g}")


def verify_file(path: Path, intended: StoredWaveform) -> None:
    """The file must give back the verified splines bit for bit, and LAL must make the right strain of it."""
    stored = load_file(path)
    if not _has_same_content(stored, intended):
        raise VerificationError("the file does not read back as it was written")
    if stored.profile == "lal":
        _verify_as_check_does(path, stored)
        _verify_through_lal(stored)


def _has_same_content(stored: StoredWaveform, intended: StoredWaveform) -> bool:
    """Whether `stored` has exactly the intended modes and splines, and at least the intended attributes."""
    stored_splines = _all_splines(stored)
    intended_splines = _all_splines(intended)
    if stored.profile == "compact" and not has_same_tables(stored, intended):
        return False
    return (
        len(stored_splines) == len(intended_splines)
        and list(stored.modes) == list(intended.modes)
        and stored.attributes.items() >= intended.attributes.items()
        and all(map(_is_same_spline, stored_splines, intended_splines))
    )


def _all_splines(stored: StoredWaveform) -> list[Spline]:
    """Those of the modes, unless they follow from a compact file's tables; then the orbit's, in the order of names."""
    splines = []
    if stored.profile != "compact":
        for mode in stored.modes.values():
            splines += [mode.first, mode.second]
    for name in sorted(stored.orbit):
        splines.extend(stored.orbit[name])
    return splines


def _is_same_spline(a: Spline, b: Spline) -> bool:
    return type(a) is type(b) and a.degree == b.degree and np.array_equal(a.x, b.x) and np.array_equal(a.y, b.y)


def _verify_as_check_does(path: Path, stored: StoredWaveform) -> None:
    """Raise if `check` would find an error in the attributes or in the series' content.

    The form of the groups needs no check: they were just read back whole, and are cubics.
    """
    mode_groups = {}
    splines: dict[str, Spline] = {}
    for (l, m), mode in stored.modes.items():
        amplitude_name, phase_name = schema.mode_groups(l, m, mode.kind, "lal")
        mode_groups[l, m] = {"amp": amplitude_name, "phase": phase_name}
        splines[amplitude_name] = mode.first
        splines[phase_name] = mode.second
    for series, components in stored.orbit.items():
        splines.update(zip(schema.SERIES[series], components, strict=True))

    with open_hdf5(path) as file:
        findings = [*attribute_faults(file), *content_faults(stored.attributes, mode_groups, list(splines), splines)]
    problems = [finding.problem for finding in findings if finding.severity == "error"]
    if problems:
        raise VerificationError(f"the file would fail `nrcompress check`: {' '.join(problems)}")


def _verify_through_lal(stored: StoredWaveform) -> None:
    """Compare LAL's strain with the sum of the file's modes, at a few samples over the whole span."""
    # A reference frequency above the start makes LAL read every series of the orbit.
    f_ref = np.sqrt(stored.frames.start_frequency * stored.frames.end_frequency) / _MASS
    duration = np.ptp(stored.span) * _MASS * SOLAR_TIME
    observation = Observation(
        _MASS, distance=1.0, inclination=1.1, phi_ref=0.4, f_ref=f_ref, sample_rate=_STEPS / duration
    )
    from_lal = lal_strain(stored, observation)
    expected = strain_of(stored, observation)

    peak = np.hypot(expected.plus, expected.cross).max()
    difference = np.inf
    if len(from_lal.t) == len(expected.t):
        difference = np.hypot(from_lal.plus - expected.plus, from_lal.cross - expected.cross).max()
    if not difference <= _SAME_STRAIN * peak:  # which NaN fails too
        raise VerificationError(
            f"LAL's strain differs from the sum of the file's modes by {difference / peak:.2g} of its peak"
        )
