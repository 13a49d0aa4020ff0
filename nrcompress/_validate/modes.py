"""Each mode of a file against its source: errors, and mismatches over total masses."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from .._base.arrays import Complexes, Floats, safe_divide
from .._base.compute import threaded_map
from .._base.progress import ignore, stage
from .._compress.amplitude_phase import constant
from .._compress.archive_profile import parts, series_tolerance
from .._compress.profiles import compress_all_modes
from .._models.noise import Weight
from .._models.overlap import planck_window
from .._models.stretches import Stretches
from .._settings.convert import ConvertSettings
from .._settings.validate import ValidateSettings
from .._simulation.mode import Index, Mode, Sampler, regridded
from .._simulation.simulation import Simulation
from .._spline.bspline import Grid
from .._spline.phasor import from_polar
from .._waveform.compressed_mode import CompressedMode
from .verify import mode_error

_NOISE = 10.0  # a mode that never reaches this many tolerances has no shape to compare
_LEAST_TOLERANCE = 1e-6  # the default; a tighter one does not make fainter modes count as signal
_FOLDS = 10  # of the cross-validation


@dataclass
class ModeFigures:
    """One mode of a file, compared with the same mode of its source. Amplitudes and errors are in r h / M.

    Each list has a value for each of `Validation.masses`, and is empty for a mode that is noise.

    Attributes
    ----------
    kind : str
        How the mode is decomposed, such as "amplitude-phase". It is "absent" if the file lacks the mode.
    knots : int
        The number of knots that the mode is stored with.
    peak : float
        The largest amplitude of the source's mode.
    error : float
        The largest distance from the source in the complex plane, at the source's samples.
    error_between : float
        The same halfway between the samples.
    allowed_error : float
        The largest `error` that passes.
    noise : bool
        Whether `peak` is below ten times the tolerance, or below 1e-5. Only the errors of such a mode are checked.
    mismatch : list of float
        The mismatch with the source, interpolated by a quintic spline. Nothing is maximised.
    mismatch_linear : list of float
        The same with the source's amplitude and phase interpolated linearly. It includes that interpolation's error.
    power : list of float
        The mode's squared noise-weighted norm, over that of the strongest mode.
    cross_validation : float or None
        With `cross_validate`: the largest error at samples that were left out of the fit, averaged over ten folds.
    numerical_error : float or None
        With `compare`: the largest distance between the source's mode and that of the other resolution.
    numerical_mismatch : list of float
        With `compare`: the mismatch between those two. Otherwise it is empty.
    """

    kind: str
    knots: int
    peak: float
    error: float
    error_between: float
    allowed_error: float
    noise: bool
    mismatch: list[float] = field(default_factory=list)
    mismatch_linear: list[float] = field(default_factory=list)
    power: list[float] = field(default_factory=list)
    cross_validation: float | None = None
    numerical_error: float | None = None
    numerical_mismatch: list[float] = field(default_factory=list)


def fits_for(simulation: Simulation, stored: Mapping[Index, CompressedMode]) -> dict[Index, CompressedMode]:
    """The file's spline for each of the source's modes; zero for one that it lacks, as in LAL."""
    zero = constant(simulation.t, 0.0)
    return {index: stored.get(index, CompressedMode("absent", zero, zero)) for index in simulation.modes}


def mode_figures(mode: Mode, fit: CompressedMode, settings: ConvertSettings, limit: float | None) -> ModeFigures:
    """The figures that need no noise curve. A `limit` replaces the error that the file's `settings` allow."""
    error = mode_error(mode, fit)
    peak = float(np.abs(mode.values).max())
    return ModeFigures(
        kind=fit.kind,
        knots=fit.knots,
        peak=peak,
        error=error.at_samples,
        error_between=error.between,
        allowed_error=limit or _allowed_error(mode, fit, peak, settings),
        noise=peak < _NOISE * max(settings.tol, _LEAST_TOLERANCE),
    )


def _allowed_error(mode: Mode, fit: CompressedMode, peak: float, settings: ConvertSettings) -> float:
    """The bound on the complex mode's error that follows from the file's tolerance."""
    if settings.profile != "archive" or fit.kind == "absent":
        return settings.tol

    # An archive's tolerance is on each series. An error of the phase moves the mode by that times its amplitude.
    first_tol, second_tol = (series_tolerance(y, settings) for y in parts(mode, fit.kind))
    if fit.kind == "real-imaginary":
        return first_tol + second_tol
    return first_tol + second_tol * peak


def add_mismatches(
    figures: Mapping[Index, ModeFigures],
    simulation: Simulation,
    fits: Mapping[Index, CompressedMode],
    other: Mapping[Index, Mode],
    settings: ValidateSettings,
    weight: Weight,
) -> None:
    """Fill in the mismatches and the power of each mode that is not noise.

    `other` holds the modes of a second resolution, if there is one.
    """
    indices = [index for index, mode in figures.items() if not mode.noise]
    stretches = Stretches(simulation, settings.masses, settings, weight)
    advance = stage("Overlaps", len(indices))
    source_values = Sampler(simulation.modes, stretches.t)

    def add_to_mode(index: Index) -> Floats:
        """Fill in the mismatches of one mode, and return its squared norm for each mass."""
        source = source_values(index)
        fitted = fits[index](stretches.t)
        linear = _linearly_interpolated(simulation.modes[index], stretches.t)

        # A mismatch is computed from one series and its difference from the other, so that a tiny one keeps its digits.
        series = np.array([source, fitted - source, linear - fitted])
        source_spectrum, fit_error, linear_minus_fit = stretches.spectrum(series)
        figures[index].mismatch = stretches.mismatch(source_spectrum, fit_error).tolist()
        figures[index].mismatch_linear = stretches.mismatch(source_spectrum + fit_error, linear_minus_fit).tolist()
        if index in other:
            figures[index].numerical_mismatch = _mismatch_of_resolutions(source, other[index], stretches).tolist()
        advance(1)
        return stretches.product(source_spectrum, source_spectrum)

    powers = np.array(threaded_map(add_to_mode, indices, settings.threads))
    for index, power in zip(indices, powers, strict=True):
        figures[index].power = safe_divide(power, powers.max(axis=0)).tolist()


def _linearly_interpolated(mode: Mode, t: Floats) -> Complexes:
    """The mode with its amplitude and phase interpolated linearly, which the paper compares its splines with."""
    amplitude, phase = parts(mode, "amplitude-phase")
    return from_polar(np.interp(t, mode.t, amplitude), np.interp(t, mode.t, phase))


def _mismatch_of_resolutions(source: Complexes, other: Mode, stretches: Stretches) -> Floats:
    """For each mass, over the times that `other` covers. `source` has the values at the times of `stretches`."""
    start, end = other.t[[0, -1]]
    window = planck_window(stretches.t, start, end)
    difference = other.curve()(stretches.t.clip(start, end)) - source
    source_spectrum, difference_spectrum = stretches.spectrum(window * np.array([source, difference]))
    return stretches.mismatch(source_spectrum, difference_spectrum)


def add_cross_validation(
    figures: Mapping[Index, ModeFigures], simulation: Simulation, settings: ConvertSettings
) -> None:
    """K-fold cross-validation: compress without one fold of the samples, and take the largest error at those.

    Each mode's figure is the mean of that over the folds.
    """
    errors: dict[Index, list[float]] = {index: [] for index in simulation.modes}
    fast_settings = replace(settings, effort="fast")
    for fold in range(_FOLDS):
        training = regridded(simulation.modes, partial(_times_outside_fold, fold), _thinned)
        fits = compress_all_modes(simulation.changed(modes=training), fast_settings, ignore)
        for index, mode in simulation.modes.items():
            left_out = ~np.isin(mode.t, training[index].t)
            distances = np.abs(fits[index](mode.t[left_out]) - mode.h[left_out])
            errors[index].append(float(distances.max(initial=0.0)))

    for index, fold_errors in errors.items():
        figures[index].cross_validation = float(np.mean(fold_errors))


def _times_outside_fold(fold: int, t: Floats) -> Floats:
    """The seed is fixed, so that every call divides the samples into the same folds."""
    fold_of_sample = np.random.default_rng(0).permutation(len(t)) % _FOLDS
    fold_of_sample[[0, -1]] = -1  # the ends are in no fold, so that nothing is extrapolated
    return t[fold_of_sample != fold]


def _thinned(mode: Mode, grid: Grid) -> Mode:
    """The mode on a grid that has only some of its times."""
    rows = np.searchsorted(mode.t, grid.x)
    phase = None if mode.phase is None else mode.phase[rows]
    return Mode(grid, mode.values[rows], phase)
