"""The inspiral of a hybrid, from any approximant. Units are M."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.errors import InputError
from .._base.rotation import ModeRotation, rotor_of
from .._post_newtonian import asymmetric_modes, nutation, spin_hastening
from .._simulation.binary import Binary
from .._simulation.orbit import Series
from . import eob
from .aligned import TIDAL, AlignedModel
from .spin_taylor import STEP, PostNewtonian, State, add_asymmetric, check_length, quadrupoles_of

_PRECESSION = "SpinTaylorT4"


@dataclass(frozen=True)
class Inspiral:
    """A post-Newtonian binary. With a `model`, it has that model's frequency and modes, but its own precession."""

    name: str
    pn: PostNewtonian
    model: AlignedModel | None = None

    @classmethod
    def of(cls, name: str, binary: Binary, state: State, lowest: float, *, refined: bool = True) -> "Inspiral":
        """Unless `refined`, every body has a black hole's quadrupole, and the precession is plain SpinTaylorT4's."""
        check_length(binary.mass1, lowest)
        tides = binary.tides if name in TIDAL or name.startswith("SpinTaylor") else (0.0, 0.0)
        quadrupoles = quadrupoles_of(tides) if refined else (1.0, 1.0)
        if name.startswith("SpinTaylor"):
            return cls(name, PostNewtonian(binary.mass1, name, tides, quadrupoles))
        pn = PostNewtonian(binary.mass1, _PRECESSION, tides, quadrupoles, spins_in_l=refined)
        spins = np.array([state.spin1, state.spin2]) @ state.lnhat
        return cls(name, pn, AlignedModel(name, pn, spins, lowest, refined=refined))

    def with_other_precession(self) -> "Inspiral":
        return replace(self, pn=replace(self.pn, spins_in_l=not self.pn.spins_in_l))

    def evolve(self, state: State, time: float, lowest: float, highest: float) -> Series:
        """The columns of `State.of` between two values of M Omega, through `state` at `time`."""
        from scipy.interpolate import CubicSpline

        if self.model is None:
            return self.pn.evolve(state, time, lowest, highest)
        if state.v**3 >= 0.98 * self.model.highest:
            raise InputError(f"{self.name} merges at M Omega = {self.model.highest:.3g}; give an earlier --window")
        highest = min(highest, self.model.highest)
        if state.precesses:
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
        return spin_hastening(self.pn.mass1, (state.spin1, state.spin2), state.lnhat, state.v, self.pn.quadrupoles)

    def multipoles(self, state: State, ls: Iterable[int]) -> Iterator[tuple[int, Complexes]]:
        """For each l, its modes in rows, in the frame of the bodies and without memory."""
        ls, asymmetric, nutate = list(ls), {}, None
        if self.pn.spins_in_l and state.precesses:
            asymmetric = asymmetric_modes(self.pn.mass1, state.in_plane, state.v)
            tilt = nutation(self.pn.mass1, state.in_plane, state.v)
            nutate = ModeRotation(rotor_of(np.column_stack([-tilt.imag, tilt.real, 0 * state.v])), max(ls))
        for l, rows in self.pn.multipoles(state.aligned if asymmetric else state, ls):
            if self.model is not None:
                self.model.add_to(rows, state.v)
            for m in (m for m in range(l + 1) if (l, m) in asymmetric):
                add_asymmetric(rows, m, asymmetric[l, m])
            yield l, rows if nutate is None else nutate(rows)


def approximants(wanted: str, binary: Binary) -> list[str]:
    """The one that is wanted or best, then those that can stand beside it. docs/hybrids.md gives their errors."""
    wanted = {"IMRPhenomTPHM": "IMRPhenomTHM", eob.PRECESSING: eob.ALIGNED}.get(wanted, wanted)
    if wanted in TIDAL and not any(binary.tides):
        raise InputError(f"{wanted} is for neutron stars; give lambda1 and lambda2 with --metadata")
    ranking = ["SEOBNRv4HM_PA", "IMRPhenomTHM"][:: -1 if binary.kind == "precessing" else 1]
    ranking = [*(TIDAL if any(binary.tides) else ranking), "SpinTaylorT4"]
    return ranking if wanted == "auto" else [wanted, *(name for name in ranking if name != wanted)]
