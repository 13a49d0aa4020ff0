"""Models of binaries with aligned spins, as what they add to post-Newtonian theory at each frequency.

A model comes only on a uniform grid that resolves its ringdown. So it is generated over a limited time, and its
difference from PN theory is fitted against v = Omega^(1/3), where Omega is half the (2,2) frequency. Below that range
the difference fades as the first order that PN theory lacks.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import Legendre

from .._base.arrays import Complexes, Floats
from .._base.units import SOLAR_LENGTH, SOLAR_TIME, wave_frequency
from .._post_newtonian import power_of, ringdown_frequency, time_to_merger
from .._simulation.mode import Index
from . import eob
from .quiet import lal_failure
from .spin_taylor import PostNewtonian, State, add_symmetric

TIDAL = ("SEOBNRv4T",)
_LONGEST = {"SEOBNRv4HM_PA": 5e5, "IMRPhenomTHM": 5e5, "SEOBNRv4T": 4e4, eob.ALIGNED: 5e5}  # M
_MASS = 10.0
_SAMPLES = 600
_EDGE = 1.06  # in v; the fit's curvature is not to be trusted at its very end
_HIGH_SPIN = 0.6  # above it the ringdown is faster than a step of 2 M resolves
_NYQUIST = 0.97  # of the step at which the ringdown has two samples in a cycle
_HIGHEST_START = 0.009  # M Omega from which a model is generated at the latest, to have a long inspiral to fit
_HIGHEST_OMEGA = 0.1  # above it the phase is the merger's
_ALIKE = 0.5  # the overlap of a model's mode with PN theory's, below which the model's is not used


def modes_of(linked: Any) -> dict[Index, Complexes]:
    """LAL's linked list of modes as arrays."""
    modes = {}
    while linked:
        modes[linked.l, linked.m], linked = linked.mode.data.data.copy(), linked.next
    return dict(sorted(modes.items()))


def _options(pn: PostNewtonian, *, quadrupoles: bool) -> Any:
    import lal
    import lalsimulation

    options = lal.CreateDict()
    for body in (1, 2):
        getattr(lalsimulation, f"SimInspiralWaveformParamsInsertTidalLambda{body}")(options, pn.tides[body - 1])
        if quadrupoles:
            getattr(lalsimulation, f"SimInspiralWaveformParamsInsertdQuadMon{body}")(
                options, pn.quadrupoles[body - 1] - 1
            )
    return options


def _step(name: str, mass1: float, spins: Floats, *, refined: bool) -> float:
    """LAL's effective-one-body models refuse one that does not resolve the ringdown of their highest mode."""
    import lalsimulation

    longest = 1.5 if name in TIDAL or spins.max() > _HIGH_SPIN else 2.0
    if not (refined and name == "SEOBNRv4HM_PA"):
        return longest
    _, mass, spin = lalsimulation.SimIMREOBFinalMassSpin(
        mass1, 1 - mass1, [0, 0, spins[0]], [0, 0, spins[1]], lalsimulation.SEOBNRv4
    )
    return min(longest, _NYQUIST * np.pi / ringdown_frequency(5, mass, min(spin, 1.0)))


def _generated(name: str, pn: PostNewtonian, spins: Floats, omega: float, step: float) -> dict[Index, Complexes]:
    import lal
    import lalsimulation

    if name == eob.ALIGNED:
        return eob.generate(name, pn.mass1, spins.tolist(), omega, step).modes
    options, start = _options(pn, quadrupoles=False), wave_frequency(_MASS, omega)  # SEOBNRv4T finds them itself
    masses = pn.mass1 * _MASS * lal.MSUN_SI, (1 - pn.mass1) * _MASS * lal.MSUN_SI
    binary, seconds = (*masses, 0, 0, spins[0], 0, 0, spins[1]), step * _MASS * SOLAR_TIME
    distance, approximant = _MASS * SOLAR_LENGTH, getattr(lalsimulation, name)
    with lal_failure(f"LAL's {name} fails for this binary", "try another --approximant"):
        if name not in TIDAL:
            linked = lalsimulation.SimInspiralChooseTDModes(
                0, seconds, *binary, start, start, distance, lal.CreateDict(), 5, approximant
            )
            return {index: h for index, h in modes_of(linked).items() if index[1] > 0}
        plus, cross = lalsimulation.SimInspiralChooseTDWaveform(
            *binary, distance, 0, 0, 0, 0, 0, seconds, start, start, options, approximant
        )
    return {(2, 2): (plus.data.data - 1j * cross.data.data) / np.sqrt(5 / (4 * np.pi))}


@dataclass(frozen=True)
class _Phasing:
    """TaylorF2's phase of the Fourier transform: the sum of (plain + logarithmic ln v) v^(k - 5)."""

    plain: Floats
    logarithmic: Floats

    @classmethod
    def of(cls, pn: PostNewtonian, spins: Floats) -> "_Phasing":
        import lalsimulation

        options = _options(pn, quadrupoles=True)
        series = lalsimulation.SimInspiralTaylorF2AlignedPhasing(pn.mass1, 1 - pn.mass1, *spins, options)
        return cls(series.v.copy(), series.vlogv.copy())

    def slope(self) -> "_Phasing":
        """v d/dv of it."""
        powers = np.arange(len(self.plain)) - 5
        return _Phasing(powers * self.plain + self.logarithmic, powers * self.logarithmic)

    def __call__(self, v: Floats) -> Floats:
        return (np.polyval(self.plain[::-1], v) + np.log(v) * np.polyval(self.logarithmic[::-1], v)) / v**5


class AlignedModel:
    def __init__(self, name: str, pn: PostNewtonian, spins: Floats, lowest: float, *, refined: bool) -> None:
        """`spins` are along the orbit's axis, and `lowest` is the least M Omega that will be asked for."""
        self.spins, self._phasing = spins, _Phasing.of(pn, spins)
        omega = (time_to_merger(pn.mass1 * (1 - pn.mass1), 1.0) / _LONGEST[name]) ** (3 / 8)
        step = _step(name, pn.mass1, spins, refined=refined)
        modes = _generated(name, pn, spins, max(min(lowest / 1.3, _HIGHEST_START), omega), step)
        peak = int(np.abs(modes[2, 2]).argmax())
        phase = -np.unwrap(np.angle(modes[2, 2][:peak])) / 2
        left = np.linspace((peak - 50.0) ** (-1 / 8), (40 / step) ** (-1 / 8), _SAMPLES) ** -8
        rows = peak - np.unique(left.astype(int))[::-1]
        omegas = (phase[rows + 1] - phase[rows - 1]) / (2 * step)
        rows, v = rows[omegas < _HIGHEST_OMEGA], omegas[omegas < _HIGHEST_OMEGA] ** (1 / 3)
        self._lowest, self.highest = _EDGE * v[0], float(v[-1] ** 3)
        # The transform's phase is stationary in Omega, so the noise of that difference does not enter it.
        fourier = 2 * (v**3 * step * (rows - peak) - phase[rows] + phase[rows[-1]])
        self._extra = Legendre.fit(v, fourier - self._phasing(v), 14)
        self._added: dict[Index, Legendre] = {}
        x, z = np.tile([[1.0, 0, 0]], (len(v), 1)), np.tile([[0, 0, 1.0]], (len(v), 1))
        for l, theory in pn.multipoles(State(v, spins[0] * z, spins[1] * z, z, x), sorted({l for l, _ in modes})):
            for m in (m for m in range(1, l + 1) if (l, m) in modes):
                own, expected = modes[l, m][rows] * np.exp(1j * m * phase[rows]), theory[l + m]
                early = np.vdot(own[: len(v) // 4], expected[: len(v) // 4])
                if abs(early) > _ALIKE * max(np.linalg.norm(one[: len(v) // 4]) for one in (own, expected)) ** 2:
                    # Models differ in where they put the bodies and the polarisation, by multiples of pi/2.
                    own = own * 1j ** np.rint(np.angle(early) / (np.pi / 2))
                    self._added[l, m] = Legendre.fit(v, (own - expected) / v ** power_of(l, m), 8)

    def time_per_v(self, v: Floats) -> Floats:
        """dt / dv. The transform's phase has the slope 2 t against Omega."""

        def theory(v: Floats) -> Floats:
            return (self._phasing.slope().slope()(v) - 3 * self._phasing.slope()(v)) / (6 * v**4)

        inside = np.maximum(v, self._lowest)
        extra = (inside * self._extra.deriv(2)(inside) - 2 * self._extra.deriv()(inside)) / (6 * inside**3)
        return theory(v) * (1 + extra / theory(inside) * (v / inside) ** 8)

    def add_to(self, rows: Complexes, v: Floats) -> None:
        """Make the post-Newtonian modes of one l the model's, where it has them."""
        inside = np.maximum(v, self._lowest)
        for (l, m), added in self._added.items():
            if l == len(rows) // 2:
                add_symmetric(rows, m, added(inside) * (v / inside) ** (4 if l < 5 else 2) * v ** power_of(l, m))
