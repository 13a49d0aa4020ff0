"""Where a source's masses, and its spins along the orbit's axis, disagree with those that its modes give.

The limits are set above what correct labels reach. `scripts/benchmark labels` tries them on other binaries.
"""

from collections.abc import Iterator

import numpy as np

from ..._base.definitions import UNEQUAL_MASSES
from ..._measure.masses_and_spin import NotMeasured
from .disagreements import LEAST_ORBITS, Disagreement, NotCompared, Result, least_limit_21
from .stated import Stated

_DEVIATIONS = 3.5  # standard deviations between a label and the measured value
# A limit that is wider than these would pass the usual errors, so that agreement says nothing.
_WIDEST_RATIO_LIMIT = 1.3  # the factor on the mass ratio
_WIDEST_SPIN_LIMIT = 0.2
_RELATIVE_LIMIT_21 = 0.3  # of each of the two terms of (2,1), that of the masses and that of the spins
_ECCENTRIC = 0.25  # above it, the amplitude of (2,1) says nothing of the spins


def compare_mass_ratio(stated: Stated) -> Iterator[Result]:
    fit = stated.masses_and_spin
    if isinstance(fit, NotMeasured):
        yield NotCompared(fit.reason)
        return

    ratio = stated.masses.max() / stated.masses.min()
    value, error = fit.mass_ratio
    text = f"the stated mass ratio is {ratio:.3g}, and the modes give {value:.3g} +- {error:.2g}"
    yield Disagreement("masses-differ", fit.deviations_of_masses(stated.masses) / _DEVIATIONS, text)

    lowest, highest = fit.mass_ratio_range(_DEVIATIONS)
    if max(highest / value, value / lowest) > _WIDEST_RATIO_LIMIT:
        remedy = "a longer run would narrow that" if fit.uses_33 else "the mode (3,3) would narrow that"
        yield NotCompared(f"the modes allow any mass ratio from {lowest:.2g} to {highest:.2g}; {remedy}")


def compare_aligned_spins(stated: Stated) -> Iterator[Result]:
    """The effective spin from the fit, and the difference of the two spins from (2,1)."""
    yield from _compare_effective_spin(stated)

    measured = stated.measured
    has_circular_orbits = measured.orbits >= LEAST_ORBITS and measured.scatter <= _ECCENTRIC
    is_in_known_plane = not stated.precesses or (measured.shows_plane and stated.is_near)
    if 2 in measured.bodies.odd and has_circular_orbits and is_in_known_plane:
        yield _compare_21(stated)


def _compare_effective_spin(stated: Stated) -> Iterator[Result]:
    """chi_eff = m1 chi1 + m2 chi2 along the orbit's axis. Precession conserves it (Racine, Phys. Rev. D 78, 044021)."""
    fit = stated.masses_and_spin
    if isinstance(fit, NotMeasured):
        yield NotCompared(fit.reason)
        return
    if stated.precesses and stated.lnhat is None and not stated.is_near:
        yield NotCompared("the orbit's axis is not known at the time of the spins; give lnhat with --metadata")
        return

    # The labels also state the difference of the spins, which takes away most of the error.
    lighter_spin, heavier_spin = stated.aligned_spins[np.argsort(stated.masses)]
    value, error = fit.chi_eff_given((heavier_spin - lighter_spin) / 2)
    chi_eff = float(stated.masses @ stated.aligned_spins)
    limit = _DEVIATIONS * error
    text = (
        f"{_spins_text(stated)} make an effective spin of {chi_eff:z.2f}, "
        f"and for that difference of the spins the modes give {value:z.2f} +- {error:.2f}"
    )
    yield Disagreement("spins-differ", abs(chi_eff - value) / limit, text)
    if limit > _WIDEST_SPIN_LIMIT:
        yield NotCompared(f"the modes give the effective spin only to {limit:.2f}; a longer run would narrow that")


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
        if pattern.is_at_quarter:
            measured = -measured
    else:
        predicted = abs(predicted)

    # The formula is for a circular orbit, so eccentricity widens the limit.
    both_terms = abs(difference) + abs(predicted - difference)
    widening = 1 + 2 * stated.measured.scatter
    limit = widening * (least_limit_21(stated) + _RELATIVE_LIMIT_21 * both_terms)
    text = (
        f"{_spins_text(stated)} predict {predicted:.2f} for the ratio of (2,1) to (2,2) in units of v/3, "
        f"and the modes give {measured:.2f} +- {limit:.2f}"
    )
    return Disagreement("spins-differ", abs(measured - predicted) / limit, text)


def _spins_text(stated: Stated) -> str:
    spin1, spin2 = stated.aligned_spins
    return f"the stated spins along the orbit's axis, {spin1:z.2f} and {spin2:z.2f},"
