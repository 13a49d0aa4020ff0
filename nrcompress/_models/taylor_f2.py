"""The phase of an inspiral's Fourier transform in post-Newtonian theory, from LAL's TaylorF2. Units are M."""

from dataclasses import dataclass

import numpy as np

from .._base.arrays import Floats
from .spin_taylor import PostNewtonian


@dataclass(frozen=True)
class Phasing:
    """Psi(v), the sum over k of (plain[k] + logarithmic[k] ln v) v^(k - 5)."""

    plain: Floats
    logarithmic: Floats

    @classmethod
    def of(cls, pn: PostNewtonian, spins: Floats) -> "Phasing":
        """For the masses, tides and quadrupoles of `pn`, and the dimensionless `spins` along the orbit's axis."""
        import lalsimulation

        # LAL takes the excess of each quadrupole over a black hole's.
        options = pn.tidal_options()
        lalsimulation.SimInspiralWaveformParamsInsertdQuadMon1(options, pn.quadrupoles[0] - 1)
        lalsimulation.SimInspiralWaveformParamsInsertdQuadMon2(options, pn.quadrupoles[1] - 1)

        series = lalsimulation.SimInspiralTaylorF2AlignedPhasing(pn.mass1, 1 - pn.mass1, *spins, options)
        return cls(series.v.copy(), series.vlogv.copy())

    def __call__(self, v: Floats) -> Floats:
        plain = np.polyval(self.plain[::-1], v)
        logarithmic = np.polyval(self.logarithmic[::-1], v)
        return (plain + np.log(v) * logarithmic) / v**5

    def log_derivative(self) -> "Phasing":
        """v dPsi/dv, which is a series of the same form."""
        powers = np.arange(len(self.plain)) - 5
        return Phasing(powers * self.plain + self.logarithmic, powers * self.logarithmic)

    def time_per_v(self, v: Floats) -> Floats:
        """dt/dv. Since dPsi/dOmega = 2 t and Omega = v^3, the time is t = (v dPsi/dv) / (6 v^3)."""
        first = self.log_derivative()
        second = first.log_derivative()
        return (second(v) - 3 * first(v)) / (6 * v**4)
