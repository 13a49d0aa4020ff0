"""One injection's strain: tapered, projected on a detector by LAL, and weighed against a noise curve."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.notes import Note
from .._base.parsers import refuse_unknown
from .._base.taper import rise
from .._base.units import SOLAR_TIME
from .._models.noise import Weight
from .._models.overlap import Band, norm
from .._simulation.mode import Index
from .._waveform.stored import StoredWaveform
from .._waveform.strain import Observation, Strain, strain_of

_TAPER_CYCLES = 3
_END_TAPER = 30.0  # M
_AUDIBLE = 0.01  # of the strongest mode's peak; a judgement of what is worth a warning


def tapered(strain: Strain, f_start: float, total_mass: float, *, end: bool) -> Strain:
    """A Planck taper over the first three cycles, or the first third of the inspiral if that is shorter."""
    t = strain.t
    window = rise(t, t[0], t[0] + min(_TAPER_CYCLES / f_start, max(-t[0], 0.1 * np.ptp(t), 1e-9) / 3))
    if end:
        window *= rise(-t, -t[-1], -t[-1] + min(_END_TAPER * total_mass * SOLAR_TIME, max(t[-1] / 2, 1e-9)))
    return Strain(t, window * strain.plus, window * strain.cross)


def row_strain(
    file: StoredWaveform,
    row: Mapping[str, float],
    sample_rate: float,
    modes: Iterable[Index] | None,
    *,
    taper_end: bool = False,
) -> Strain:
    mass, angles = row["mass1"] + row["mass2"], (row["inclination"], row["coa_phase"])
    observation = Observation(
        mass, row["distance"], *angles, row["f_lower"], row["f_ref"], sample_rate, modes, row.get("long_asc_nodes", 0)
    )
    return tapered(strain_of(file, observation), row["f_lower"], mass, end=taper_end or bool(row.get("taper_end")))


def time_series(name: str, start: Any, sample_rate: float, values: Floats) -> Any:
    import lal

    series = lal.CreateREAL8TimeSeries(name, start, 0.0, 1 / sample_rate, lal.StrainUnit, len(values))
    series.data.data = values
    return series


def projected(strain: Strain, row: Mapping[str, float], detector: str, sample_rate: float) -> Any:
    """LAL's time series of the detector's response, with the peak at the geocentre at `tc`."""
    import lal
    import lalsimulation

    start = lal.LIGOTimeGPS(row["tc"]) + float(strain.t[0])
    plus, cross = (time_series("", start, sample_rate, values) for values in (strain.plus, strain.cross))
    site = lal.cached_detector_by_prefix[detector]
    return lalsimulation.SimDetectorStrainREAL8TimeSeries(plus, cross, row["ra"], row["dec"], row["polarization"], site)


def optimal_snr(values: Floats, sample_rate: float, f_lower: float, weight: Weight) -> float:
    if f_lower >= sample_rate / 2:
        raise InputError(
            f"the signal starts at {f_lower:.4g} Hz, and a --sample-rate of {sample_rate:g} Hz cannot hold that"
        )
    # Padding keeps the two ends of the signal from meeting, and resolves the lower edge of the band.
    return norm(Band(len(values) + int(4 * sample_rate), sample_rate, f_lower, weight).whitened(values))


def strain_warnings(
    file: StoredWaveform, total_mass: float, sample_rate: float, modes: Iterable[Index] | None, *, taper_end: bool
) -> list[Note]:
    """Aliasing of any mode that reaches 1% of (2,2), and the step that a memory offset leaves at the end."""
    t = np.linspace(max(file.span[0], -20.0), min(file.span[1], 30.0), 101)
    values = {index: mode(t) for index, mode in file.chosen(modes).items()}
    peak, warnings, highest = max(np.abs(h).max() for h in values.values()), [], (0.0, (2, 2))
    for index, h in values.items():
        if np.abs(h).max() >= _AUDIBLE * peak and index[1]:
            late = h[-25:]  # by then every mode rings at its own frequency
            omega = abs(np.angle(np.vdot(late[:-1], late[1:]))) / (t[1] - t[0])
            highest = max(highest, (float(omega / (2 * np.pi * total_mass * SOLAR_TIME)), (index[0], abs(index[1]))))
    if highest[0] > sample_rate / 2:
        warnings.append(
            Note(
                "aliasing",
                f"at {total_mass:.4g} solar masses the ringdown of mode "
                f"{highest[1]} is near {highest[0]:.4g} Hz, which "
                f"{sample_rate:g} Hz aliases; use --sample-rate {2 ** np.ceil(np.log2(2 * highest[0])):g} or more.",
            )
        )
    last = max(abs(mode(np.array([file.span[1]]))[0]) for mode in file.chosen(modes).values())
    if last > _AUDIBLE * peak and not taper_end:
        warnings.append(
            Note(
                "memory-step",
                f"{file.path} ends at {last / peak:.0%} of its peak, as "
                "memory does, so the strain ends with a step. "
                "`nrcompress strain --taper-end` removes it; for other programs, convert with --memory remove.",
            )
        )
    return warnings


def known_detectors(names: Iterable[str]) -> list[str]:
    import lal

    refuse_unknown(names, sorted(lal.cached_detector_by_prefix), "detector")
    return list(dict.fromkeys(names))
