"""A file as a generator of `lalsimulation.gwsignal`. Importing this module needs GWpy."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import lalsimulation
from gwpy.frequencyseries import FrequencySeries
from gwpy.timeseries import TimeSeries
from lalsimulation.gwsignal.core.parameter_conventions import default_dict
from lalsimulation.gwsignal.core.waveform import CompactBinaryCoalescenceGenerator

from .._base.errors import InputError
from .._base.parsers import refuse_unknown
from .._simulation.mode import Index
from .._waveform.arguments import SPIN_NAMES
from .._waveform.conditioned import conditioned_strain
from .._waveform.source_frame import source_modes
from .._waveform.spectrum import spectrum_of
from .._waveform.stored import StoredWaveform
from .._waveform.strain import Observation, strain_of
from .agreement import check_mass_ratio, check_spins

_OTHER_PARAMETERS = ("deltaF", "f_max", "condition", "ModeArray", "lmax")  # than those that have a default


class FileGenerator(CompactBinaryCoalescenceGenerator):
    """Parameters are astropy's quantities, by gwsignal's names. The masses and spins must be the file's."""

    def __init__(self, stored: StoredWaveform) -> None:
        super().__init__()
        self._stored = stored
        self._generation_domain = "time"
        self._update_domains()

    @property
    def metadata(self) -> dict[str, Any]:
        # It has both domains, and conditions the strain itself. So gwsignal must convert and taper nothing.
        return {
            "type": "numerical_relativity",
            "f_ref_spin": True,
            "modes": True,
            "polarizations": True,
            "implemented_domain": self._generation_domain,
            "generation_domain": self._generation_domain,
            "approximant": "NRCompress",
            "implementation": "nrcompress",
            "conditioning_routines": "nrcompress",
        }

    def generate_td_waveform(self, **parameters: Any) -> tuple[TimeSeries, TimeSeries]:
        """With `condition`, f22_start is the edge of the band, and the strain is switched on below it."""
        observation = self._observation(parameters)
        generate = conditioned_strain if parameters.get("condition") else strain_of
        t, plus, cross = generate(self._stored, observation)
        sampling = {"t0": t[0], "dt": 1 / observation.rate}
        return TimeSeries(plus, name="hplus", **sampling), TimeSeries(cross, name="hcross", **sampling)

    def generate_fd_waveform(self, **parameters: Any) -> tuple[FrequencySeries, FrequencySeries]:
        """As `frequency_strain`, up to f_max or else to half the sample rate."""
        observation = self._observation(parameters)
        if "f_max" in parameters:
            observation = replace(observation, sample_rate=2 * parameters["f_max"].to_value("Hz"))
        delta_f = parameters["deltaF"].to_value("Hz") if "deltaF" in parameters else None
        f, plus, cross = spectrum_of(self._stored, observation, delta_f)
        sampling = {"f0": 0.0, "df": f[1], "epoch": 0.0}
        return FrequencySeries(plus, name="hplus", **sampling), FrequencySeries(cross, name="hcross", **sampling)

    def generate_td_modes(self, **parameters: Any) -> dict[Any, Any]:
        """In LAL's source frame at f22_ref. They are never conditioned, like those of LAL's generators."""
        observation = self._observation(parameters)
        t, modes = source_modes(self._stored, observation)
        series = {index: TimeSeries(h, t0=t[0], dt=1 / observation.rate) for index, h in modes.items()}
        return {"time_array": t} | series

    def _observation(self, given: Mapping[str, Any]) -> Observation:
        refuse_unknown(given, (*default_dict, *_OTHER_PARAMETERS), "parameter for a file")
        parameters = default_dict | dict(given)
        if parameters["eccentricity"] != 0 or parameters["meanPerAno"] != 0:
            raise InputError("a file has its own eccentricity and mean anomaly; leave both at 0")

        mass1, mass2 = (parameters[name].to_value("solMass") for name in ("mass1", "mass2"))
        f_ref = parameters["f22_ref"].to_value("Hz")
        check_mass_ratio(self._stored, mass1, mass2)
        check_spins(self._stored, {name: float(parameters[name]) for name in SPIN_NAMES}, mass1 + mass2, f_ref)
        return Observation(
            mass1 + mass2,
            distance=parameters["distance"].to_value("Mpc"),
            inclination=parameters["inclination"].to_value("rad"),
            phi_ref=parameters["phi_ref"].to_value("rad"),
            f_lower=parameters["f22_start"].to_value("Hz"),
            f_ref=f_ref,
            sample_rate=1 / parameters["deltaT"].to_value("s"),
            modes=self._chosen_modes(parameters.get("ModeArray"), parameters.get("lmax")),
            long_asc_nodes=parameters["longAscNodes"].to_value("rad"),
        )

    def _chosen_modes(self, mode_array: Any, lmax: int | None) -> list[Index]:
        """`mode_array` is a list of (l, m), or one of LAL's."""
        modes = list(self._stored.modes)
        if isinstance(mode_array, list | tuple):
            modes = [(int(l), int(m)) for l, m in mode_array]
        elif mode_array is not None:
            modes = [index for index in modes if lalsimulation.SimInspiralModeArrayIsModeActive(mode_array, *index)]
        return [(l, m) for l, m in modes if lmax is None or l <= lmax]
