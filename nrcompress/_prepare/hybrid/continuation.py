"""Bringing an inspiral's modes to the run's in the window, so that the two join without a step.

In the frame of the bodies every mode varies slowly, so its ratio to the inspiral's is a mean over the window. That
ratio is taken to be what the model lacks, and fades towards low frequencies as the next post-Newtonian order.

Arrays of modes have a row for each m of one l, in the frame of the bodies. The inspiral's go from its start to the
window's end, and are changed in place. The run's cover the window.
"""

from dataclasses import dataclass

import numpy as np

from ..._base.arrays import Complexes, Floats
from ..._measure.plane import symmetric_part
from ..._models.spin_taylor import add_symmetric
from ..._post_newtonian import power_of
from ..._simulation.mode import Index

NOISE = 1e-7
"""A mode that stays below this is no signal."""
_COHERENT = 0.7  # of a mode's amplitude in the window, that must follow the orbit
_LARGEST_CORRECTION = 1.0  # the largest |log ratio| that a next order can be
_LOPSIDED = 0.1  # m and -m count as alike within this share of their amplitude,
_FAINT = 1e-5  # or within this amplitude
_OVERSTATED = 3  # times the run's mean; a model's mode that is larger is taken out, though the run's is only noise
_NEGLIGIBLE = 1e-9  # and one that is below this never is


@dataclass(frozen=True)
class WindowSamples:
    """Where the window is among the inspiral's samples."""

    rows: slice
    weights: Floats
    """Of a mean over those. They sum to 1."""
    v: Floats
    """At all of the inspiral's samples, over its mean in the window."""

    def is_steady(self, h: Complexes) -> bool:
        """Whether most of a series in the window is its mean."""
        return bool(abs(self.weights @ h) ** 2 > _COHERENT**2 * (self.weights @ np.abs(h) ** 2))


def continue_circular(inspiral: Complexes, run: Complexes, window: WindowSamples, ms: list[int]) -> list[int]:
    """Correct the inspiral's modes m and -m, for each of the positive `ms`. Returns those that are only noise.

    m and -m share one change, whose true difference averages out. A steady one is a fault of the run, such as (2,2)
    leaking into (l,2) alone. Then each is continued by itself, so that the fault does not spread to the other.
    """
    l = len(inspiral) // 2
    noise = []
    for m in ms:
        of_inspiral = symmetric_part(inspiral, m)
        of_run = symmetric_part(run, m)
        excess_asymmetry = run[l + m] - of_run - (inspiral[l + m] - of_inspiral)[window.rows]
        allowed_asymmetry = max(_LOPSIDED * abs(window.weights @ of_run), _FAINT)
        if window.is_steady(excess_asymmetry) and abs(window.weights @ excess_asymmetry) > allowed_asymmetry:
            change = _correction((l, m), of_inspiral, of_run + excess_asymmetry, window)
            opposite_change = _correction((l, m), of_inspiral, of_run - excess_asymmetry, window)
        else:
            change = opposite_change = _correction((l, m), of_inspiral, of_run, window)

        if change is not None:
            inspiral[l + m] += change
        if opposite_change is not None:
            inspiral[l - m] += (-1) ** l * opposite_change.conj()
        is_unchanged = change is None and opposite_change is None
        if is_unchanged and abs(window.weights @ of_inspiral[window.rows]) < NOISE:
            noise.append(m)
    return noise


def _correction(index: Index, inspiral: Complexes, run: Complexes, window: WindowSamples) -> Complexes | None:
    """What one mode of the inspiral lacks, or None if the run does not determine it."""
    l, m = index
    v = window.v
    leading_order = v ** power_of(l, m)
    run_level = run / leading_order[window.rows]
    run_mean = complex(window.weights @ run_level)
    inspiral_mean = complex(window.weights @ (inspiral[window.rows] / leading_order[window.rows]))

    if not window.is_steady(run_level):
        if abs(inspiral_mean) <= max(_OVERSTATED * abs(run_mean), _NEGLIGIBLE):
            return None
        run_mean = 0j

    if abs(run_mean) > 0 and abs(inspiral_mean) > 0:
        log_ratio = np.log(run_mean / inspiral_mean)
        if abs(log_ratio) < _LARGEST_CORRECTION:
            # Above l = 4 the model has only the leading order, so the amplitude's next one comes sooner.
            amplitude_order = 3 if l <= 4 else 2
            return np.asarray(inspiral * np.expm1(log_ratio.real * v**amplitude_order + 1j * log_ratio.imag * v**3))

    # The leading order vanishes, as for odd m at equal masses, and the next is the whole mode.
    return (run_mean - inspiral_mean) * leading_order * v


def continue_eccentric(inspiral: Complexes, run: Complexes, window: WindowSamples, ms: list[int]) -> list[int]:
    """The same for an eccentric orbit, on which no mode is steady. Each is scaled by its projection on the run's."""
    weights = window.weights
    noise = []
    for m in ms:
        whole = symmetric_part(inspiral, m)
        of_inspiral = whole[window.rows]
        of_run = symmetric_part(run, m)
        if m == 0:
            of_inspiral = _without_memory(of_inspiral, weights)
            of_run = _without_memory(of_run, weights)

        inspiral_power = weights @ np.abs(of_inspiral) ** 2
        run_power = weights @ np.abs(of_run) ** 2
        product = weights @ (of_inspiral.conj() * of_run)
        if inspiral_power < NOISE**2:
            noise.append(m)
        elif abs(product) ** 2 > _COHERENT**2 * inspiral_power * run_power:
            log_ratio = np.log(product / inspiral_power)
            change = whole * np.expm1(log_ratio.real * window.v**2 + 1j * log_ratio.imag * window.v**3)
            # The mode m = 0 is its own mirror image, and would get the change twice.
            add_symmetric(inspiral, m, change / 2 if m == 0 else change)
    return noise


def _without_memory(h: Complexes, weights: Floats) -> Complexes:
    """Less the parabola that fits it best."""
    powers = np.vander(np.cumsum(weights), 3)
    roots = np.sqrt(weights)
    coefficients = np.linalg.lstsq(powers * roots[:, None], h * roots)[0]
    return h - powers @ coefficients
