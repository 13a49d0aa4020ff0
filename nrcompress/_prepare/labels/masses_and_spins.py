"""Where a source's masses, and its spins along the orbit's axis, disagree with its modes.

The limits are judgements, set above what correct labels reach. `scripts/benchmark labels` tries them on other binaries.
"""

from collections.abc import Iterator

import numpy as np

from ..._base.definitions import UNEQUAL_MASSES
from ..._measure.inspiral import PER_ORBIT
from ..._models.chirp_time import chirp_time
from .disagreements import LEAST_ORBITS, Disagreement, least_limit_21
from .stated import Stated

# The limit on m1 - m2 from (3,3) is this, plus this part of the stated value.
_LIMIT_33 = 0.05
_RELATIVE_LIMIT_33 = 0.15
_RELATIVE_LIMIT_21 = 0.3  # of each of the two terms of (2,1), that of the masses and that of the spins
# The limit on ln(time to merger) is this, plus this times the eccentricity, plus this over the number of orbits.
_TIME_LIMIT = 0.08
_TIME_LIMIT_PER_ECCENTRICITY = 2.5
_TIME_LIMIT_FOR_ONE_ORBIT = 0.25
_ECCENTRIC = 0.25  # above it, neither that time nor the amplitude of (2,1) says anything of the spins
_HIGHEST_RATIO = 20  # of the masses; LAL's time to merger is calibrated to 18
_LARGEST_DIFFERENCE = 0.99  # of m1 - m2, so that the mass ratio stays finite


def compare_masses_and_spins(stated: Stated) -> Iterator[Disagreement]:
    """The mass ratio from (3,3), and the spins along the orbit's axis from (2,1) and from the time to merger."""
    measured = stated.measured
    if measured.orbits < LEAST_ORBITS:
        return
    if stated.precesses and not (measured.shows_plane and stated.is_near):
        return
    if 3 in measured.bodies.odd:
        yield _compare_33(stated)

    if measured.scatter > _ECCENTRIC:
        return
    if 2 in measured.bodies.odd:
        yield _compare_21(stated)
    if measured.peak is not None and stated.masses.max() < _HIGHEST_RATIO * stated.masses.min():
        yield _compare_time_to_merger(stated, measured.peak)


def _widening(stated: Stated) -> float:
    """The factor on the limits of the amplitudes, whose formulae are for a circular orbit."""
    return 1 + 2 * stated.measured.scatter


def _mass_ratio(difference: float) -> float:
    """m1 / m2, from m1 - m2."""
    difference = np.clip(difference, 0, _LARGEST_DIFFERENCE)
    return (1 + difference) / (1 - difference)


def _compare_33(stated: Stated) -> Disagreement:
    """The amplitude of (3,3) is proportional to |m1 - m2|."""
    predicted = abs(stated.mass_difference)
    measured = min(abs(stated.measured.bodies.odd[3]), _LARGEST_DIFFERENCE)
    limit = _widening(stated) * (_LIMIT_33 + _RELATIVE_LIMIT_33 * predicted)
    text = (
        f"the stated mass ratio is {stated.masses.max() / stated.masses.min():.3g}, and (3,3) gives one from "
        f"{_mass_ratio(measured - limit):.2g} to {_mass_ratio(measured + limit):.2g}"
    )
    return Disagreement("masses-differ", abs(measured - predicted) / limit, text)


def _compare_21(stated: Stated) -> Disagreement:
    """The amplitude of (2,1) is proportional to m1 - m2, less a term with the difference of the spins."""
    pattern = stated.measured.bodies
    difference = stated.mass_difference
    predicted = stated.current_quadrupole
    measured = abs(pattern.odd[2])
    if 3 in pattern.odd and min(abs(difference), abs(pattern.odd[3])) > UNEQUAL_MASSES:
        # (3,3) has the sign of m1 - m2, so the phase of (2,1) against it gives the sign of (2,1). Without spins the two
        # are opposite. If the bodies are a quarter of a turn from where the phases count, they are alike.
        in_phase = (pattern.odd[2] * np.conj(pattern.odd[3])).real
        measured = np.copysign(measured, -in_phase * difference)
        if pattern.quarter:
            measured = -measured
    else:
        predicted = abs(predicted)

    both_terms = abs(difference) + abs(predicted - difference)
    limit = _widening(stated) * (least_limit_21(stated) + _RELATIVE_LIMIT_21 * both_terms)
    text = (
        f"{_spins_text(stated)} would make (2,1) {predicted:.2f} times v/3 of (2,2), "
        f"and it is {measured:.2f} +- {limit:.2f}"
    )
    return Disagreement("spins-differ", abs(measured - predicted) / limit, text)


def _compare_time_to_merger(stated: Stated, peak: float) -> Disagreement:
    """Spins along the orbit's axis delay the merger, and spins against it hasten it."""
    measured = stated.measured

    # Take seven orbits, spread over the first half of those that were measured.
    first_rows = np.linspace(0, (len(measured.t) - 1 - PER_ORBIT) / 2, 7).astype(int)
    last_rows = first_rows + PER_ORBIT
    starts = measured.t[first_rows]
    ends = measured.t[last_rows]
    omegas = np.abs(measured.phase[last_rows] - measured.phase[first_rows]) / (ends - starts)

    predicted_times = np.array([chirp_time(stated.masses, stated.aligned_spins, max(omega, 1e-6)) for omega in omegas])
    measured_times = peak - (starts + ends) / 2
    ratio = float(np.median(predicted_times / measured_times))
    limit = _TIME_LIMIT + _TIME_LIMIT_PER_ECCENTRICITY * measured.scatter + _TIME_LIMIT_FOR_ONE_ORBIT / measured.orbits

    duration = peak - measured.t[0]
    text = (
        f"{_spins_text(stated)} and masses would merge after {ratio * duration:.0f} +- {limit * duration:.0f} M, "
        f"and the modes do after {duration:.0f}"
    )
    return Disagreement("spins-differ", abs(np.log(max(ratio, 1e-3))) / limit, text)


def _spins_text(stated: Stated) -> str:
    spin1, spin2 = stated.aligned_spins
    return f"the stated spins along the orbit's axis, {spin1:z.2f} and {spin2:z.2f},"
