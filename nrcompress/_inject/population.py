"""Drawing each row's total mass, its distance and its run, and the probability density of that draw.

The mass is drawn first, and then a run that covers it. So the set follows the distribution that was asked for,
wherever any run covers it.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats, Integers
from .._base.errors import InputError
from .._settings.inject import Distribution, InjectSettings
from .._waveform.stored import StoredWaveform
from .cosmology import cosmology_named
from .coverage import Coverage
from .distributions import Law

_DEFAULT_MASS_FACTOR = 3  # without a distribution, masses reach up to this times the lowest that a run covers,
_DEFAULT_MASS_REACH = 100  # or to so many solar masses if that is more
_DEPTH_STEPS = 20_000  # of the sum over redshifts that gives the covered fraction, which is then accurate to 5e-5
_LEAST_ACCEPTANCE = 1e-3  # of the draws that must be covered, or drawing again would take too long


class Request(NamedTuple):
    """What some rows ask for. "Depth" is whichever of distance, redshift and snr places a binary."""

    f_band: float
    f_ref: float
    """In Hz; 0 for the start of the run."""
    file_index: int | None
    """That of the file which the rows name."""
    mass_name: str
    """total_mass or source_total_mass."""
    mass: Distribution | None
    depth_name: str
    depth: Distribution


class Draws(NamedTuple):
    """The values of a request's rows."""

    file_indices: Integers
    total_masses: Floats
    """In solar masses, in the detector's frame."""
    depths: Floats
    ln_density: Floats
    """Of the mass, the depth and the choice of run."""
    covered_fraction: float
    """Of the distribution that was asked for."""


class Population:
    """The draws for one request."""

    def __init__(self, files: list[StoredWaveform], request: Request, settings: InjectSettings) -> None:
        if request.mass_name == "source_total_mass" and request.depth_name == "snr":
            raise InputError("source_total_mass needs a redshift or a distance, and not an snr")
        shape, minimum, maximum = request.depth
        if maximum == 0:
            raise InputError("a redshift of 0 is a distance of 0; give a positive redshift")
        self._files = files
        self._request = request
        self._seed = settings.seed
        self._cosmology = cosmology_named(settings.cosmology)
        self._is_redshifted = request.mass_name == "source_total_mass"

        if shape == "comoving-volume" and minimum < maximum:
            power = settings.redshift_power
            if settings.time_dilation:
                # A clock at redshift z runs slow by 1 + z, and so does the rate of its mergers.
                power -= 1
            self._depth = self._cosmology.comoving_volume_law(minimum, maximum, power)
        else:
            self._depth = Law.of(request.depth if minimum < maximum else ("uniform", minimum, maximum))

        mass_is_fixed = request.mass is not None and Law.of(request.mass).is_fixed
        indices = np.arange(len(files)) if request.file_index is None else np.array([request.file_index])
        exact = mass_is_fixed and not self._is_redshifted
        self._coverage = Coverage.of(files, indices, request.f_band, request.f_ref, exact=exact)

    def draw(self, rows: Integers, quantiles: Mapping[str, Floats]) -> Draws:
        """For the rows with these numbers. `quantiles` has the uniform random numbers of the whole set, by quantity."""
        mass_quantiles = quantiles["total_mass"][rows]
        depth_quantiles = quantiles[self._request.depth_name][rows]
        file_quantiles = quantiles["file"][rows]
        if self._request.mass is None:
            return self._with_default_masses(mass_quantiles, depth_quantiles, file_quantiles)

        mass_law = Law.of(self._request.mass)
        covered_fraction = self._covered_fraction(mass_law)
        masses, depths = self._covered_draws(mass_law, covered_fraction, rows, mass_quantiles, depth_quantiles)
        total_masses = masses * self._stretch(depths)

        # Leaving out what is not covered raises the density of the rest.
        ln_density = mass_law.ln_density(masses) + self._depth.ln_density(depths) - np.log(covered_fraction)
        ln_density -= np.log(self._coverage.counts(total_masses))
        file_indices = self._coverage.choose(total_masses, file_quantiles)
        return Draws(file_indices, total_masses, depths, ln_density, covered_fraction)

    def _stretch(self, depths: Floats) -> Floats:
        """The total mass in the detector's frame over the one that is drawn."""
        if not self._is_redshifted:
            return np.ones(len(depths))
        if self._request.depth_name == "redshift":
            return 1 + depths
        return 1 + self._cosmology.redshift(depths)

    def _covered_fraction(self, mass_law: Law) -> float:
        """The probability that some run covers a draw. It is exact in the mass, and a midpoint sum over the depth."""
        steps = _DEPTH_STEPS if self._is_redshifted and not self._depth.is_fixed else 1
        stretch = self._stretch(self._depth.draw((np.arange(steps) + 0.5) / steps))
        parts = [mass_law.probability(low / stretch, high / stretch).mean() for low, high in self._coverage.intervals()]
        return float(sum(parts))

    def _covered_draws(
        self, mass_law: Law, covered_fraction: float, rows: Integers, mass_quantiles: Floats, depth_quantiles: Floats
    ) -> tuple[Floats, Floats]:
        """Masses and depths. A pair that no run covers is drawn again, until one is covered."""
        least_stretch, most_stretch = self._stretch(np.array([self._depth.minimum, self._depth.maximum]))
        error = self._coverage.error_for(self._files, mass_law.minimum * least_stretch, mass_law.maximum * most_stretch)
        if covered_fraction == 0:
            raise error

        # Masses that are not covered at any depth need not be drawn at all.
        low = self._coverage.lowest.min() / most_stretch
        high = self._coverage.highest.max() / least_stretch
        if covered_fraction < _LEAST_ACCEPTANCE * mass_law.probability(np.array(low), np.array(high)):
            raise error
        mass_law = mass_law.narrowed(low, high)

        masses = mass_law.draw(mass_quantiles)
        depths = self._depth.draw(depth_quantiles)
        pending = np.arange(len(rows))
        attempt = 0
        while True:
            is_covered = self._coverage.counts(masses[pending] * self._stretch(depths[pending])) > 0
            pending = pending[~is_covered]
            if len(pending) == 0:
                return masses, depths

            # A row's numbers depend on its place alone, so adding rows leaves the earlier ones as they were.
            attempt += 1
            stream = np.random.default_rng([self._seed, attempt])
            fresh = stream.random((rows[pending].max() + 1, 2))[rows[pending]]
            masses[pending] = mass_law.draw(fresh[:, 0])
            depths[pending] = self._depth.draw(fresh[:, 1])

    def _with_default_masses(self, mass_quantiles: Floats, depth_quantiles: Floats, file_quantiles: Floats) -> Draws:
        """Any run with equal chance, and then a uniform mass from the lowest that it covers."""
        coverage = self._coverage
        picks = (file_quantiles * len(coverage.file_indices)).astype(int)
        lowest = coverage.lowest[picks]
        highest = np.minimum(coverage.highest[picks], np.maximum(_DEFAULT_MASS_FACTOR * lowest, _DEFAULT_MASS_REACH))
        mass_law = Law.of(("uniform", 0, np.inf)).narrowed(lowest, highest)

        masses = mass_law.draw(mass_quantiles)
        depths = self._depth.draw(depth_quantiles)
        ln_density = mass_law.ln_density(masses) + self._depth.ln_density(depths) - np.log(len(coverage.file_indices))
        return Draws(coverage.file_indices[picks], masses, depths, ln_density, covered_fraction=1.0)
