"""Each mode of a file against its source: errors, and mismatches over total masses."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from .._base.arrays import Complexes, Floats, check_size
from .._base.compute import threaded_map
from .._base.progress import ignore
from .._base.units import SOLAR_TIME, orbital_frequency
from .._compress.amplitude_phase import constant
from .._compress.archive_profile import parts, series_tolerance
from .._compress.profiles import compress_all_modes
from .._models.noise import Weight
from .._models.overlap import Band, mismatch, norm, planck_window
from .._settings.convert import ConvertSettings
from .._settings.validate import ValidateSettings
from .._simulation.mode import Index, Mode, regridded
from .._simulation.simulation import Simulation
from .._spline.bspline import Grid
from .._spline.phasor import from_polar
from .._waveform.compressed_mode import CompressedMode
from .verify import mode_error

_NOISE = 10.0  # a mode that never reaches this many tolerances has no shape to compare
_FOLDS = 10


@dataclass
class ModeFigures:
    kind: str
    knots: int
    peak: float
    error: float
    error_between: float
    allowed_error: float
    noise: bool
    mismatch: list[float] = field(default_factory=list)
    """Against the source's quintic, for each mass."""
    mismatch_linear: list[float] = field(default_factory=list)
    power: list[float] = field(default_factory=list)
    """The mode's squared norm, as a part of the strongest mode's."""
    cross_validation: float | None = None
    numerical_error: float | None = None
    numerical_mismatch: list[float] = field(default_factory=list)


def fits_for(simulation: Simulation, stored: Mapping[Index, CompressedMode]) -> dict[Index, CompressedMode]:
    """The file's spline for each of the source's modes; zero for one that it lacks, as in LAL."""
    zero = constant(simulation.t, 0.0)
    return {index: stored.get(index, CompressedMode("absent", zero, zero)) for index in simulation.modes}


def mode_figures(mode: Mode, fit: CompressedMode, settings: ConvertSettings, limit: float | None) -> ModeFigures:
    error, peak, allowed = mode_error(mode, fit), float(np.abs(mode.values).max()), settings.tol
    if settings.profile == "archive" and fit.kind != "absent":  # the tolerance is on each series
        first, second = (series_tolerance(y, settings) for y in parts(mode, fit.kind))
        allowed = first + second * (1 if fit.kind == "real-imaginary" else peak)
    noise = peak < _NOISE * max(settings.tol, 1e-6)
    return ModeFigures(fit.kind, fit.knots, peak, error.at_samples, error.between, limit or allowed, noise)


def linear(mode: Mode, t: Floats) -> Complexes:
    """The mode with its amplitude and phase interpolated linearly, as before reduced-order splines."""
    return from_polar(*(np.interp(t, mode.t, y) for y in parts(mode, "amplitude-phase")))


def sample_times(simulation: Simulation, mass: float, l: int, settings: ValidateSettings) -> Floats:
    """Uniform times in M. They leave out the early inspiral in which no mode of this l comes near the band."""
    omega, t = simulation.orbit.omega, simulation.t
    unheard = 0.8 * orbital_frequency(mass, settings.f_low) * 2 / l
    start = max(t[0], min(float(np.interp(unheard, omega.values, omega.t)), -2000.0)) if omega else t[0]
    # A hybrid's higher modes are constant until they are switched on.
    modes = (mode for index, mode in simulation.modes.items() if index[0] == l)
    start = max(start, min(1.2 * min(mode.t[(mode.values != mode.values[0]).argmax()] for mode in modes), t[0] / 100))
    step = 1 / (settings.sample_rate * mass * SOLAR_TIME)
    check_size(f"the waveform at {mass:g} solar masses", int((t[-1] - start) / step))
    return start + step * np.arange(max(int((t[-1] - start) / step), 8))


def add_mismatches(
    figures: Mapping[Index, ModeFigures],
    simulation: Simulation,
    fits: Mapping[Index, CompressedMode],
    other: Mapping[Index, Mode],
    settings: ValidateSettings,
    weight: Weight,
    advance: Callable[[int], None],
) -> None:
    """`other` holds the modes of a second resolution, if there is one."""
    live = [index for index, mode in figures.items() if not mode.noise]
    for mass in settings.masses:
        for l in sorted({l for l, _ in live}):
            t = sample_times(simulation, mass, l, settings)
            window, band = planck_window(t), Band(len(t), settings.sample_rate, settings.f_low, weight)

            def compare(index: Index, t: Floats = t, window: Floats = window, band: Band = band) -> None:
                mode, found = simulation.modes[index], figures[index]
                ours, quintic = band.whitened(window * fits[index](t)), band.whitened(window * mode.curve()(t))
                found.mismatch.append(mismatch(ours, quintic))
                found.mismatch_linear.append(mismatch(ours, band.whitened(window * linear(mode, t))))
                found.power.append(norm(quintic) ** 2)
                if index in other:
                    found.numerical_mismatch.append(_shared_mismatch(mode, other[index], t, band))

            threaded_map(compare, [index for index in live if index[0] == l], settings.threads)
        strongest = max((figures[index].power[-1] for index in live), default=0.0) or 1.0
        for index in live:
            figures[index].power[-1] /= strongest
        advance(1)


def _shared_mismatch(mode: Mode, other: Mode, t: Floats, band: Band) -> float:
    t = t[(t >= other.t[0]) & (t <= other.t[-1])]
    return mismatch(*(band.whitened(planck_window(t) * one.curve()(t)) for one in (mode, other)))


def add_cross_validation(
    figures: Mapping[Index, ModeFigures], simulation: Simulation, settings: ConvertSettings
) -> None:
    """K-fold: compress without a tenth of the samples, and take the largest error on those. The mean over the folds."""
    errors: dict[Index, list[float]] = {index: [] for index in simulation.modes}
    quick = replace(settings, effort="fast")
    for fold in range(_FOLDS):

        def training(t: Floats, fold: int = fold) -> Floats:
            folds = np.random.default_rng(0).permutation(len(t)) % _FOLDS
            folds[[0, -1]] = -1
            return t[folds != fold]

        def thinned(mode: Mode, grid: Grid) -> Mode:
            rows = np.searchsorted(mode.t, grid.x)
            return Mode(grid, mode.values[rows], None if mode.phase is None else mode.phase[rows])

        modes = regridded(simulation.modes, training, thinned)
        fits = compress_all_modes(simulation.changed(modes=modes), quick, ignore)
        for index, mode in simulation.modes.items():
            held = ~np.isin(mode.t, modes[index].t)
            errors[index].append(float(np.abs(fits[index](mode.t[held]) - mode.h[held]).max(initial=0.0)))
    for index, values in errors.items():
        figures[index].cross_validation = float(np.mean(values))
