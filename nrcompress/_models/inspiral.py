"""The inspiral of a hybrid, from any approximant. Units are M."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.errors import InputError
from .._post_newtonian import spin_hastening
from .._simulation.binary import Binary
from .._simulation.orbit import Series
from .aligned import TIDAL, AlignedModel
from .spin_taylor import STEP, PostNewtonian, State, check_length

_PRECESSION = "SpinTaylorT4"


@dataclass(frozen=True)
class Inspiral:
    """A post-Newtonian binary. With a `model`, it has that model's frequency and modes, but its own precession."""

    name: str
    pn: PostNewtonian
    model: AlignedModel | None = None

    @classmethod
    def of(cls, name: str, binary: Binary, state: State, lowest: float) -> "Inspiral":
        check_length(binary.mass1, lowest)
        if name.startswith("SpinTaylor"):
            return cls(name, PostNewtonian(binary.mass1, name, binary.tides))
        pn = PostNewtonian(binary.mass1, _PRECESSION, binary.tides if name in TIDAL else (0.0, 0.0))
        return cls(name, pn, AlignedModel(name, pn, np.array([state.spin1, state.spin2]) @ state.lnhat, lowest))

    def evolve(self, state: State, time: float, lowest: float, highest: float) -> Series:
        """The columns of `State.of` between two values of M Omega, through `state` at `time`."""
        from scipy.interpolate import CubicSpline

        if self.model is None:
            return self.pn.evolve(state, time, lowest, highest)
        if state.v**3 >= 0.98 * self.model.highest:
            raise InputError(f"{self.name} merges at M Omega = {self.model.highest:.3g}; give an earlier --window")
        highest = min(highest, self.model.highest)
        if np.abs(np.cross([state.spin1, state.spin2], state.lnhat)).max() > 1e-7:
            columns = self.pn.evolve(state, time, lowest, highest).values
        else:
            step = STEP * 32 * self.pn.mass1 * (1 - self.pn.mass1)
            first, last = np.array([highest, 0.99 * lowest]) ** (-5 / 3)
            places = np.linspace(last, first, int((last - first) / step) + 20)
            columns = np.tile(state.columns, (len(places), 1))
            columns[:, 0] = places**-0.2
        v, along = columns[:, 0], self.model.spins[:, None] * state.lnhat
        aligned = State(v, along[0], along[1], state.lnhat, state.nhat)
        time_per_v = self.model.time_per_v(v) * self._spin_terms(aligned) / self._spin_terms(State.of(columns))
        t, phase = (CubicSpline(v, rate).antiderivative() for rate in (time_per_v, time_per_v * v**3))
        columns[:, 1] = phase(v) - phase(state.v)
        return Series(time + t(v) - t(state.v), columns)

    def _spin_terms(self, state: State) -> Floats:
        """Only their change by precession is used."""
        return spin_hastening(self.pn.mass1, (state.spin1, state.spin2), state.lnhat, state.v)

    def multipoles(self, state: State, ls: Iterable[int]) -> Iterator[tuple[int, Complexes]]:
        """For each l, its modes in rows, in the frame of the bodies and without memory."""
        for l, rows in self.pn.multipoles(state, ls):
            if self.model is not None:
                self.model.add_to(rows, state.v)
            yield l, rows


def approximants(wanted: str, binary: Binary) -> tuple[str, str]:
    """The one to use, and a second for the error bar. docs/hybrids.md gives the figures behind `auto`."""
    wanted = wanted.replace("TPHM", "THM")
    if wanted in TIDAL and not any(binary.tides):
        raise InputError(f"{wanted} is for neutron stars; give lambda1 and lambda2 with --metadata")
    ranking = ["SEOBNRv4HM_PA", "IMRPhenomTHM"][:: -1 if binary.kind == "precessing" else 1]
    ranking = [*TIDAL, "SpinTaylorT4"] if any(binary.tides) else ranking
    first = ranking[0] if wanted == "auto" else wanted
    return first, next(name for name in ranking if name != first)
