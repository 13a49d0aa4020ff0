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
from .._simulation.mode import Index, Mode
from .._simulation.simulation import Simulation
from .._spline.protocol import Spline
from .._storage import schema
from .._storage.faults import attribute_faults
from .._storage.load import load_file
from .._storage.series_faults import content_faults
from .._waveform.compressed_mode import CompressedMode
from .._waveform.stored import StoredWaveform
from .._waveform.strain import Observation, strain_of
from .._waveform.through_lal import lal_strain

_MASS = 60.0


@dataclass(frozen=True)
class ModeError:
    at_samples: float
    between: float


def mode_error(mode: Mode, fit: CompressedMode) -> ModeError:
    """The largest distance in the complex plane, at the samples and halfway between them."""
    between = fit.distances(mode.grid.midpoints, mode.curve().at_midpoints())[1]
    return ModeError(fit.distances(mode.t, mode.h)[1], between)


def verify_modes(
    simulation: Simulation, fits: Mapping[Index, CompressedMode], settings: ConvertSettings
) -> dict[Index, ModeError]:
    """Check every mode against the promise of its profile."""

    def verify(index: Index) -> ModeError:
        mode, fit = simulation.modes[index], fits[index]
        error = mode_error(mode, fit)
        if settings.profile == "archive":
            _verify_series(index, mode, fit, settings)
        elif not (error.at_samples <= settings.tol and error.between <= 2 * settings.tol):
            raise VerificationError(
                f"mode {index} misses the tolerance {settings.tol:g}: {error.at_samples:.3g} at the samples "
                f"and {error.between:.3g} between them"
            )
        return error

    return dict(zip(simulation.modes, threaded_map(verify, simulation.modes, settings.threads), strict=True))


def _verify_series(index: Index, mode: Mode, fit: CompressedMode, settings: ConvertSettings) -> None:
    from .._compress.archive_profile import parts, series_tolerance

    for spline, y in zip((fit.first, fit.second), parts(mode, fit.kind), strict=True):
        if not (error := np.abs(spline(mode.t) - y).max()) <= series_tolerance(y, settings) * (1 + 1e-6):
            raise VerificationError(f"a series of mode {index} misses its tolerance: {error:.3g}")


def verify_file(path: Path, meant: StoredWaveform) -> None:
    """The file must give back the verified splines bit for bit, and LAL must make the right strain of it."""
    stored = load_file(path)
    found, expected = (
        [
            *(s for mode in c.modes.values() for s in (mode.first, mode.second)),
            *(s for name in sorted(c.orbit) for s in c.orbit[name]),
        ]
        for c in (stored, meant)
    )
    same = (
        len(found) == len(expected)
        and list(stored.modes) == list(meant.modes)
        and stored.attributes.items() >= meant.attributes.items()
    )
    for a, b in zip(found, expected, strict=False):
        same = (
            same
            and type(a) is type(b)
            and a.degree == b.degree
            and np.array_equal(a.x, b.x)
            and np.array_equal(a.y, b.y)
        )
    if not same:
        raise VerificationError("the file does not read back as it was written")
    if stored.profile == "lal":
        _verify_as_check_does(path, stored)
        _verify_through_lal(stored)


def _verify_as_check_does(path: Path, stored: StoredWaveform) -> None:
    """All that makes `check` fail a file, but for LAL's own run. The groups were read back whole, and are cubics."""
    modes = {}
    splines: dict[str, Spline] = {}
    for (l, m), mode in stored.modes.items():
        amplitude, phase = schema.mode_groups(l, m, mode.kind, "lal")
        modes[l, m] = {"amp": amplitude, "phase": phase}
        splines |= {amplitude: mode.first, phase: mode.second}
    for name, parts in stored.orbit.items():
        splines |= dict(zip(schema.SERIES[name], parts, strict=True))
    with open_hdf5(path) as file:
        findings = [*attribute_faults(file), *content_faults(stored.attributes, modes, list(splines), splines)]
    if errors := [finding.problem for finding in findings if finding.severity == "error"]:
        raise VerificationError(f"the file would fail `nrcompress check`: {' '.join(errors)}")


def _verify_through_lal(stored: StoredWaveform) -> None:
    """The whole span, sparsely, with a reference frequency above the start, so that LAL reads every series."""
    frames = stored.frames
    f_ref = np.sqrt(frames.start_frequency * frames.end_frequency) / _MASS
    observation = Observation(
        _MASS, 1.0, 1.1, 0.4, f_ref=f_ref, sample_rate=199.5 / (np.ptp(stored.span) * _MASS * SOLAR_TIME)
    )
    theirs, ours = lal_strain(stored, observation), strain_of(stored, observation)
    peak = np.hypot(ours.plus, ours.cross).max()
    gap = np.inf if len(theirs.t) != len(ours.t) else np.hypot(theirs.plus - ours.plus, theirs.cross - ours.cross).max()
    if not gap <= 1e-6 * peak:
        raise VerificationError(
            f"LAL's strain differs from the sum of the file's modes by {gap / peak:.2g} of its peak"
        )
