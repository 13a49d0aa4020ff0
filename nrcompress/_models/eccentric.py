"""SEOBNRv5EHM, with its eccentricity, anomaly and frequency fitted to a (2,2) mode. Units are M.

The model is set at an apastron, where it is most reliable. The time of that stands for the anomaly.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.errors import InputError
from .._post_newtonian import eccentric_mode
from .._simulation.binary import Binary
from .._simulation.mode import Index
from .._simulation.orbit import Series
from . import eob
from .spin_taylor import add_symmetric

_STEP = 2.0  # M; a periastron passage takes some tens
_HIGHEST_RATIO, _HIGHEST_SPIN = 20.0, 0.99
_HIGHEST_ECCENTRICITY = (0.5, 0.8)  # where it is fitted, and at the start. The model is known to be accurate to 0.5
_LONGEST = 4e6  # M; it is generated with a constant step
_LOWER_ORDER = {"flagPN52": 0, "flagPN3": 0}
_SCALES = np.array([0.01, 0.01, 3.0])  # of e, ln(Omega) and the time, that move the phase about alike


def check_range(binary: Binary) -> None:
    spin, ratio = np.linalg.norm([binary.spin1, binary.spin2], axis=1).max(), binary.mass1 / binary.mass2
    if binary.kind == "precessing" or (binary.object1, binary.object2) != ("BH", "BH"):
        what = "precesses" if binary.kind == "precessing" else "has matter"
        raise InputError(f"{eob.ECCENTRIC} is for black holes with aligned spins, and this binary {what}")
    if ratio > _HIGHEST_RATIO or spin > _HIGHEST_SPIN or (binary.eccentricity or 0) > _HIGHEST_ECCENTRICITY[0]:
        raise InputError(
            f"{eob.ECCENTRIC} serves up to a mass ratio of {_HIGHEST_RATIO:g}, spins of {_HIGHEST_SPIN} and an "
            f"eccentricity of {_HIGHEST_ECCENTRICITY[0]}, and this binary has {ratio:.3g}, {spin:.3g} and "
            f"{binary.eccentricity or 0:.2g}"
        )


@dataclass(frozen=True)
class Apastron:
    mass1: float
    spins: tuple[float, float]
    eccentricity: float
    omega: float
    """Averaged over an orbit."""
    time: float
    lower_order: bool = False
    """Whether the eccentricity's terms stop at the second post-Newtonian order, and not the third."""

    def orbit_from(self, start: float, modes: list[Index] | None = None) -> "EccentricOrbit":
        if self.time - start > _LONGEST:
            raise InputError(f"an eccentric inspiral can be {_LONGEST:.0e} M long; raise --f-start or --total-mass")
        generated = eob.generate(
            eob.ECCENTRIC, self.mass1, self.spins, self.omega, _STEP,
            {"eccentricity": self.eccentricity, "rel_anomaly": np.pi},
            t_backwards=max(self.time - start, 0.0), secular_bwd_int=False,
            flags_ecc=_LOWER_ORDER if self.lower_order else {}, **({"return_modes": modes} if modes else {}),
        )  # fmt: skip
        return EccentricOrbit(self, generated)


@dataclass(frozen=True, eq=False)
class EccentricOrbit:
    """On the clock of the mode that it was fitted to."""

    apastron: Apastron
    generated: eob.Generated

    @cached_property
    def _dynamics(self) -> Floats:
        rows = self.generated.dynamics
        rows = rows[np.append(np.diff(rows[:, 0]) > 1e-6, True)]
        passed = rows[np.abs(rows[:, 6] - np.pi).argmin(), 0]  # the step at which the model was set
        return np.column_stack([rows[:, 0] - passed + self.apastron.time, rows[:, 1:]])

    @cached_property
    def t(self) -> Floats:
        """Of the generated modes."""
        return self.generated.t - self.generated.t[0] + self._dynamics[0, 0]

    @cached_property
    def polar(self) -> Series:
        """The separation and the orbital phase."""
        return Series(self._dynamics[:, 0], self._dynamics[:, 1:3])

    @cached_property
    def omega(self) -> Series:
        """The orbital frequency, as its mean over the radial period around each periastron and apastron."""
        t, phase, anomaly = self._dynamics[:, [0, 2, 6]].T
        rising = np.logical_and.accumulate(np.append(True, np.diff(anomaly) > 0))
        extrema = np.pi * np.arange(np.ceil(anomaly[0] / np.pi), anomaly[rising][-1] / np.pi)
        times, phases = Series(anomaly[rising], np.column_stack([t, phase])[rising]).quintic_at(extrema).T
        return Series(times[1:-1], (phases[2:] - phases[:-2]) / (times[2:] - times[:-2]))

    def check_start(self, start: float) -> None:
        if (eccentricity := np.interp(start, *self._dynamics[:, [0, 5]].T)) > _HIGHEST_ECCENTRICITY[1]:
            raise InputError(
                f"the eccentricity would be {eccentricity:.2f} at the start, and {eob.ECCENTRIC} serves up to "
                f"{_HIGHEST_ECCENTRICITY[1]}; raise --f-start or --total-mass"
            )

    def mode(self, index: Index, t: Floats) -> Complexes:
        rows = slice(max(np.searchsorted(self.t, t[0]) - 8, 0), np.searchsorted(self.t, t[-1]) + 8)
        h = self.generated.modes[index][rows]
        real, imaginary = Series(self.t[rows], np.column_stack([h.real, h.imag])).quintic_at(t).T
        return real + 1j * imaginary

    def multipoles(self, t: Floats, ls: Iterable[int]) -> Iterator[tuple[int, Complexes]]:
        """In the frame of the bodies and without memory. A mode that the model lacks is Newtonian, on its orbit."""
        (r, phase), (speed, omega) = self.polar.with_slope(t).transpose(0, 2, 1)
        for l in ls:
            rows = np.zeros((2 * l + 1, len(t)), complex)
            for m in range(l + 1):
                if (l, m) in self.generated.modes:
                    add_symmetric(rows, m, self.mode((l, m), t) * np.exp(1j * m * phase))
                else:
                    add_symmetric(rows, m, eccentric_mode(l, m, self.apastron.mass1, r, speed, omega) / (1 + (m == 0)))
            yield l, rows


def first_apastron(binary: Binary, t: Floats, h22: Complexes, omega: Series) -> Apastron:
    """Roughly, from the (2,2) frequency over a radial period and the orbit's mean frequency `omega`."""
    mean = np.interp(t, omega.t, omega.values)
    swing = -np.gradient(np.unwrap(np.angle(h22)), t) / (2 * mean)
    early = np.cumsum(mean * np.gradient(t)) < 3 * np.pi
    row, root = int(swing[early].argmin()), np.sqrt(swing[early].max() / max(swing[early].min(), 1e-3))
    spins = float(binary.spin1 @ binary.axis), float(binary.spin2 @ binary.axis)
    return Apastron(binary.mass1, spins, min(4 / 3 * (root - 1) / (root + 1), 0.6), float(mean[row]), float(t[row]))


def fitted(guess: Apastron, t: Floats, h22: Complexes, weights: Floats) -> Apastron:
    """To the phase of `h22`, with a constant left free."""
    from scipy.optimize import least_squares

    phase = np.unwrap(np.angle(h22))

    def apastron(x: Floats) -> Apastron:
        change, factor, shift = x * _SCALES
        return replace(
            guess, eccentricity=guess.eccentricity + change, omega=guess.omega * np.exp(factor), time=guess.time + shift
        )

    @lru_cache(4)
    def orbit(change: float, factor: float) -> EccentricOrbit:
        return apastron(np.array([change, factor, 0])).orbit_from(t[0] - reach, [(2, 2)])

    def residuals(x: Floats) -> Floats:
        difference = np.unwrap(np.angle(orbit(x[0], x[1]).mode((2, 2), t - x[2] * _SCALES[2]))) - phase
        return weights * (difference - weights**2 @ difference / (weights @ weights))

    def jacobian(x: Floats) -> Floats:
        own = residuals(x)
        return np.array([(residuals(x + step) - own) / 0.01 for step in 0.01 * np.eye(3)]).T

    reach = np.pi / guess.omega
    limits = np.array([[-guess.eccentricity, -0.3, -reach], [0.7 - guess.eccentricity, 0.3, reach]]) / _SCALES
    return apastron(least_squares(residuals, np.zeros(3), jacobian, bounds=limits, xtol=1e-5, ftol=1e-5, max_nfev=25).x)
