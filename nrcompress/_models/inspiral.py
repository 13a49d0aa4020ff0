"""The inspiral of a hybrid, from any approximant. Units are M."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.errors import InputError
from .._base.rotation import rotate_in_place, rotor_of
from .._post_newtonian import asymmetric_modes, nutation, spin_hastening
from .._simulation.binary import Binary
from .._simulation.orbit import Series
from . import eob
from .aligned import TIDAL, UNKNOWN_IN_PHASE, AlignedModel
from .spin_taylor import (
    PHASE_COLUMN,
    STEP,
    V_COLUMN,
    VECTOR_COLUMNS,
    PostNewtonian,
    State,
    add_asymmetric,
    check_length,
    quadrupoles_of,
)

_PRECESSION = "SpinTaylorT4"  # the approximant that gives a model with aligned spins its precession
_ALIGNED_VERSIONS = {"IMRPhenomTPHM": "IMRPhenomTHM", eob.PRECESSING: eob.ALIGNED}
_LATEST_STATE = 0.98  # of the model's highest frequency; a state above it is too near the model's merger
_OVERSHOOT = 0.99  # of the lowest frequency, from which the samples start so that they surely cover that
_SPARE_SAMPLES = 20  # so that even a short inspiral has enough for a spline


@dataclass(frozen=True)
class Inspiral:
    """A post-Newtonian binary. With a `model`, it has that model's frequency and modes, but its own precession."""

    name: str
    pn: PostNewtonian
    model: AlignedModel | None = None
    precession_lag: float = 0.0
    """For the error bar: the precession is slower by this part at the state's frequency, and by less at lower ones."""
    chirp_lag: float = 0.0
    """The same for the rise of a `model`'s frequency."""

    @classmethod
    def of(cls, name: str, binary: Binary, state: State, lowest: float, *, refined: bool = True) -> "Inspiral":
        """The inspiral of the approximant `name`, with the spins of `state`, for use from M Omega = `lowest`.

        Unless `refined`, every body has a black hole's quadrupole, and the precession is plain SpinTaylorT4's.
        """
        check_length(binary.mass1, lowest)
        tides = binary.tides if is_post_newtonian(name) or name in TIDAL else (0.0, 0.0)
        quadrupoles = quadrupoles_of(tides) if refined else (1.0, 1.0)
        if is_post_newtonian(name):
            return cls(name, PostNewtonian(binary.mass1, name, tides, quadrupoles))

        pn = PostNewtonian(binary.mass1, _PRECESSION, tides, quadrupoles, spins_in_l=refined)
        aligned_spins = np.array([state.spin1, state.spin2]) @ state.lnhat
        return cls(name, pn, AlignedModel(name, pn, aligned_spins, lowest, refined=refined))

    def with_other_precession(self) -> "Inspiral":
        """The same inspiral, with the spin terms of the orbital angular momentum switched on or off."""
        return replace(self, pn=replace(self.pn, spins_in_l=not self.pn.spins_in_l))

    def evolve(self, state: State, time: float, lowest: float, highest: float) -> Series:
        """The columns of `State.of` between two values of M Omega, through `state` at `time`."""
        from scipy.interpolate import CubicSpline

        if self.model is None:
            evolved = self.pn.evolve(state, time, lowest, highest)
            return Series(evolved.t, self._with_lag(evolved.values, state))
        if state.v**3 >= _LATEST_STATE * self.model.highest:
            raise InputError(f"{self.name} merges at M Omega = {self.model.highest:.3g}; give an earlier --window")
        highest = min(highest, self.model.highest)

        # The spins and the orbital plane at each v come from post-Newtonian theory.
        if state.precesses:
            columns = self._with_lag(self.pn.evolve(state, time, lowest, highest).values, state)
        else:
            columns = _columns_without_precession(state, self.pn.mass1, lowest, highest)
        v = columns[:, V_COLUMN]

        # The model's dt/dv is for constant, aligned spins. Exchange their effect for that of the precessing spins.
        model_spin1, model_spin2 = self.model.spins[:, None] * state.lnhat
        model_state = State(v, model_spin1, model_spin2, state.lnhat, state.nhat)
        time_per_v = self.model.time_per_v(v) * self._hastening(model_state) / self._hastening(State.of(columns))
        time_per_v *= 1 + self.chirp_lag * (v / state.v) ** UNKNOWN_IN_PHASE

        # Integrate for the time, and for the phase with dphi/dt = v^3.
        t = CubicSpline(v, time_per_v).antiderivative()
        phase = CubicSpline(v, time_per_v * v**3).antiderivative()
        columns[:, PHASE_COLUMN] = phase(v) - phase(state.v)
        return Series(time + t(v) - t(state.v), columns)

    def _with_lag(self, columns: Floats, state: State) -> Floats:
        """LAL's columns with the precession slowed by `precession_lag`, on both sides of `state`.

        The lag fades in proportion to Omega, as a post-Newtonian term would. At leading order the angle of precession
        is proportional to 1 / Omega, so each sample gets the vectors of a frequency that is nearer to that of `state`.
        """
        if not self.precession_lag:
            return columns
        v = columns[:, V_COLUMN]
        omega = v**3
        state_omega = state.v**3
        inverse_omega = 1 / omega - self.precession_lag / state_omega * np.log(state_omega / omega)
        lagging = columns.copy()
        lagging[:, VECTOR_COLUMNS] = Series(v, columns[:, VECTOR_COLUMNS]).cubic_at(inverse_omega ** (-1 / 3))
        return lagging

    def multipoles(self, state: State, ls: Iterable[int]) -> Iterator[tuple[int, Complexes]]:
        """For each l, its modes in rows, in the frame of the bodies and without memory."""
        ls = list(ls)
        if not (self.pn.spins_in_l and state.precesses):
            yield from self._corrected_multipoles(state, ls)
            return

        # The spins' components in the plane are kept from LAL, and their two effects are added here.
        asymmetric = asymmetric_modes(self.pn.mass1, state.in_plane, state.v)
        nutation = _nutation_rotors(self.pn.mass1, state)
        for l, rows in self._corrected_multipoles(state.aligned, ls):
            for m in range(l + 1):
                if (l, m) in asymmetric:
                    add_asymmetric(rows, m, asymmetric[l, m])
            rotate_in_place(nutation, rows)
            yield l, rows

    def _corrected_multipoles(self, state: State, ls: list[int]) -> Iterator[tuple[int, Complexes]]:
        """The post-Newtonian modes of each l, with the model's corrections if there is a model."""
        for l, rows in self.pn.multipoles(state, ls):
            if self.model is not None:
                self.model.add_to(rows, state.v)
            yield l, rows

    def _hastening(self, state: State) -> Floats:
        """The factor by which the spins of `state` raise dv/dt."""
        return spin_hastening(self.pn.mass1, (state.spin1, state.spin2), state.lnhat, state.v, self.pn.quadrupoles)


def is_post_newtonian(approximant: str) -> bool:
    return approximant.startswith("SpinTaylor")


def approximants(wanted: str, binary: Binary) -> list[str]:
    """The approximant that is wanted, or the best for "auto", and then the alternatives to it.

    docs/hybrids.md gives their errors.
    """
    wanted = _ALIGNED_VERSIONS.get(wanted, wanted)
    has_tides = any(binary.tides)
    if wanted in TIDAL and not has_tides:
        raise InputError(f"{wanted} is for neutron stars; give lambda1 and lambda2 with --metadata")

    if has_tides:
        ranking = [*TIDAL, "SpinTaylorT4"]
    elif binary.kind == "precessing":
        ranking = ["IMRPhenomTHM", "SEOBNRv4HM_PA", "SpinTaylorT4"]
    else:
        ranking = ["SEOBNRv4HM_PA", "IMRPhenomTHM", "SpinTaylorT4"]

    if wanted == "auto":
        return ranking
    return [wanted, *(name for name in ranking if name != wanted)]


def _columns_without_precession(state: State, mass1: float, lowest: float, highest: float) -> Floats:
    """LAL's columns between two values of M Omega, with the constant vectors of `state`. The phase is left at zero."""
    # At leading order the phase is -v^-5 / (32 eta), so even steps in v^-5 are about even in phase.
    step = STEP * 32 * mass1 * (1 - mass1)
    at_end, at_start = np.array([highest, _OVERSHOOT * lowest]) ** (-5 / 3)
    count = int((at_start - at_end) / step) + _SPARE_SAMPLES

    columns = np.tile(state.columns, (count, 1))
    columns[:, V_COLUMN] = np.linspace(at_start, at_end, count) ** (-1 / 5)
    return columns


def _nutation_rotors(mass1: float, state: State) -> Floats:
    """In the frame of the bodies, the rotors that tilt the z axis by the nutation."""
    tilt = nutation(mass1, state.in_plane, state.v)

    # The rotation vector is z cross the tilt.
    return rotor_of(np.column_stack([-tilt.imag, tilt.real, np.zeros_like(state.v)]))
