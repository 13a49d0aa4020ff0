"""Each mode of a file against its source: errors, and mismatches over total masses."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from .._base.arrays import Complexes, Floats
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


def add_mismatches(
    figures: Mapping[Index, ModeFigures],
    simulation: Simulation,
    fits: Mapping[Index, CompressedMode],
    other: Mapping[Index, Mode],
    settings: ValidateSettings,
    weight: Weight,
) -> None:
    """`other` holds the modes of a second resolution, if there is one."""
    live = [index for index, mode in figures.items() if not mode.noise]
    band, advance = Stretches(simulation, settings.masses, settings, weight), stage("Overlaps", len(live))
    t, source = band.t, Sampler(simulation.modes, band.t)

    def compare(index: Index) -> Floats:
        found, h, ours = figures[index], source(index), fits[index](t)
        quintic, error, by_lines = band.spectrum(np.array([h, ours - h, linear(simulation.modes[index], t) - ours]))
        found.mismatch = band.mismatch(quintic, error).tolist()
        found.mismatch_linear = band.mismatch(quintic + error, by_lines).tolist()
        if index in other:
            span = other[index].t[[0, -1]]
            shared = planck_window(t, *span) * np.array([h, other[index].curve()(t.clip(*span)) - h])
            found.numerical_mismatch = band.mismatch(*band.spectrum(shared)).tolist()
        advance(1)
        return band.product(quintic, quintic)

    powers = np.array(threaded_map(compare, live, settings.threads))
    for index, power in zip(live, powers, strict=True):
        figures[index].power = (power / (powers.max(axis=0) + 1e-300)).tolist()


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
