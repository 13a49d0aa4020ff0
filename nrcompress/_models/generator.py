"""Generate any model of LAL or pyseobnr on given times, as modes or as polarisations. Units are M."""

from contextlib import AbstractContextManager
from dataclasses import dataclass, field

import numpy as np

from .._base.arrays import Complexes, Floats, packed
from .._base.units import SOLAR_LENGTH, SOLAR_TIME, wave_frequency
from .._simulation.binary import Binary
from .._simulation.mode import Index
from .._spline.bspline import Grid
from . import eob
from .aligned import modes_of
from .names import Model, lal_options
from .quiet import lal_failure

WITH_MODES = ("IMRPhenomTHM", "IMRPhenomTPHM", "SEOBNRv4HM_PA", "SEOBNRv4PHM", "SEOBNRv4P", *eob.NAMES)
"""The models that are generated as modes. The others are generated as polarisations."""
WITH_FULL_SPIN_DYNAMICS = ("SEOBNRv4P", "SEOBNRv4PHM")
"""Their equations are not averaged over an orbit, so a rotation of the spins in the plane also moves the merger."""
LMAX = 5
"""The highest l of the models."""

_TOTAL_MASS = 60.0  # solar masses; LAL needs one, and it scales out
_SECONDS = _TOTAL_MASS * SOLAR_TIME  # in 1 M
_DISTANCE = _TOTAL_MASS * SOLAR_LENGTH  # at which the strain is r h / M
_EARLY_START = 0.85  # of the reference frequency, from which a model is generated,
_HIGHEST_START = 0.018  # and from this M Omega at the latest


@dataclass(frozen=True, eq=False)
class Generator:
    """A model with the masses of `binary`, at its samples that are nearest to the uniform times `t`.

    The methods take `spins` as the six components in LAL's frame at M Omega = `omega`.
    """

    model: Model
    binary: Binary
    omega: float
    t: Floats
    oversampling: int = 1
    """The model is generated with so many samples in each step of `t`."""
    _first_times: dict[str, float] = field(default_factory=dict, init=False)

    @property
    def name(self) -> str:
        return self.model.name

    def modes(self, spins: Floats) -> dict[Index, Complexes]:
        """The modes that the model gives. With aligned spins, those with m < 0 may be missing."""
        import lalsimulation

        with self._failing():
            if self.name in eob.NAMES:
                start_omega = self.omega * self._f_start / self._f_reference
                generated = eob.generate(
                    self.name,
                    self.binary.mass1,
                    spins.reshape(2, 3),
                    start_omega,
                    self._step,
                    **dict(self.model.settings),
                )
                # The peak that it counts from moves by a fraction of M with the spins' direction. All need one clock.
                first_time = self._first_times.setdefault(self.name, float(generated.t[0]))
                modes = generated.modes
            else:
                linked = lalsimulation.SimInspiralChooseTDModes(
                    0, self._step * _SECONDS, *self._kilograms, *spins, self._f_start, self._f_reference, _DISTANCE,
                    lal_options(self.model), LMAX, getattr(lalsimulation, self.name),
                )  # fmt: skip
                first_time = float(linked.mode.epoch) / _SECONDS
                modes = modes_of(linked)
        return {index: self._on_times(h, first_time) for index, h in modes.items()}

    def polarisations(self, spins: Floats, inclination: float, phase: float) -> Complexes:
        """h+ - i hx, for LAL's inclination and reference phase."""
        import lalsimulation

        # For some models in frequency, SimInspiralTD puts t = 0 at each view's own peak. All views need one clock.
        approximant = getattr(lalsimulation, self.name)
        is_in_frequency = lalsimulation.SimInspiralImplementedFDApproximants(approximant)
        generate = lalsimulation.SimInspiralTDFromFD if is_in_frequency else lalsimulation.SimInspiralTD
        with self._failing():
            plus, cross = generate(
                *self._kilograms, *spins, _DISTANCE, inclination, phase, 0, 0, 0, self._step * _SECONDS,
                self._f_start, self._f_reference, lal_options(self.model), approximant,
            )  # fmt: skip
        first_time = float(plus.epoch) / _SECONDS
        return self._on_times(plus.data.data - 1j * cross.data.data, first_time)

    @property
    def _step(self) -> float:
        return float(self.t[1] - self.t[0]) / self.oversampling

    @property
    def _kilograms(self) -> tuple[float, float]:
        import lal

        return self.binary.mass1 * _TOTAL_MASS * lal.MSUN_SI, self.binary.mass2 * _TOTAL_MASS * lal.MSUN_SI

    @property
    def _f_reference(self) -> float:
        return wave_frequency(_TOTAL_MASS, self.omega)

    @property
    def _f_start(self) -> float:
        # Effective-one-body models take precessing spins at their start.
        if self.binary.kind == "precessing" and "EOB" in self.name:
            return self._f_reference

        # Others begin early, to cover `t` even if their inspiral is shorter than the run's.
        return min(_EARLY_START * self._f_reference, wave_frequency(_TOTAL_MASS, _HIGHEST_START))

    def _failing(self) -> AbstractContextManager[None]:
        return lal_failure(f"LAL cannot generate {self.name} for this binary", "it may need a data file")

    def _on_times(self, values: Complexes, first_time: float) -> Complexes:
        """The samples nearest to `t`, of a series that begins at `first_time`. Beyond its ends it is held constant."""
        if self.name in WITH_FULL_SPIN_DYNAMICS:  # each rotation of the spins has its peak elsewhere between samples
            times = first_time + self._step * np.arange(len(values))
            return Grid(times[1:]).through(packed(values[1:], np.complex128))(self.t.clip(times[1], times[-1]))
        offset = round((self.t[0] - first_time) / self._step)
        rows = self.oversampling * np.arange(len(self.t)) + offset
        return values[rows.clip(1, len(values) - 1)]  # a model's very first sample can be off
