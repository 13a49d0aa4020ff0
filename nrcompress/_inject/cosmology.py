"""Redshifts, distances and comoving volumes, from one of astropy's cosmologies.

astropy integrates again for each redshift, so its distances are tabulated once. The formulas are those of Hogg,
"Distance measures in cosmology" (arXiv:astro-ph/9905116).
"""

from functools import cache

import numpy as np
from scipy.interpolate import CubicSpline

from .._base.arrays import TINY, Floats
from .._base.parsers import refuse_unknown
from .distributions import Law, Shape

# A cubic through the logarithms at these redshifts is accurate to 1e-7. The first is a distance of 0.004 pc.
_REDSHIFTS = np.geomspace(1e-12, 1e4, 600)
_VOLUME_STEPS = 20_000  # of the table from which a redshift is drawn; the density is constant within each


class Cosmology:
    """Distances are luminosity distances in Mpc."""

    def __init__(self, name: str) -> None:
        from astropy import cosmology

        refuse_unknown([name], cosmology.realizations.available, "cosmology")
        self._model = getattr(cosmology, name)
        ln_redshifts = np.log(_REDSHIFTS)
        ln_distances = np.log(self._model.luminosity_distance(_REDSHIFTS).to_value("Mpc"))
        self._ln_distance = CubicSpline(ln_redshifts, ln_distances)
        self._ln_redshift = CubicSpline(ln_distances, ln_redshifts)

    def distance(self, redshift: Floats) -> Floats:
        return _in_logarithms(self._ln_distance, redshift)

    def redshift(self, distance: Floats) -> Floats:
        return _in_logarithms(self._ln_redshift, distance)

    def comoving_volume_law(self, minimum: float, maximum: float, power: float) -> Law:
        """Redshifts with a density in proportion to dVc/dz (1 + z)^power."""

        def density(z: Floats) -> Floats:
            # dVc/dz is in proportion to D_M^2 / E(z), with the transverse comoving distance D_M: Hogg's equation 28.
            transverse_distance = self.distance(z) / (1 + z)
            return np.asarray(transverse_distance**2 / self._model.efunc(z) * (1 + z) ** power)

        z = np.linspace(minimum, maximum, _VOLUME_STEPS + 1)
        cumulative = CubicSpline(z, density(z)).antiderivative()(z)
        shape = Shape(
            to_uniform=lambda redshift: np.interp(redshift, z, cumulative),
            from_uniform=lambda uniform: np.interp(uniform, cumulative, z),
            slope=density,
        )
        return Law(shape, minimum, maximum)


def _in_logarithms(spline: CubicSpline, values: Floats) -> Floats:
    """exp(spline(ln(values))). Beyond the table's ends, distance and redshift are in proportion."""
    logarithms = np.log(np.maximum(values, TINY))
    in_table = logarithms.clip(spline.x[0], spline.x[-1])
    return np.asarray(np.exp(spline(in_table) + logarithms - in_table))


@cache
def cosmology_named(name: str) -> Cosmology:
    return Cosmology(name)
