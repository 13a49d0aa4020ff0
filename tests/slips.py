"""The slips by which labels and modes come apart, and what becomes of a source that has one."""

from dataclasses import replace

import numpy as np

import nrcompress
from nrcompress import InputError
from nrcompress._base.rotation import inverse, rotate, rotor_of, unit
from nrcompress._simulation.orbit import Series
from nrcompress._waveform.strain import mode_weights

from .helpers import prepared
from .population import as_arrays, as_raw_run, coprecessing, from_lal, rotated_modes, with_horizons

VECTORS = ("nhat", "lnhat", "spin1", "spin2")
HARMFUL = 0.01  # the mismatch from which a slip must be mended or named
FORMS = ("horizons", "metadata", "raw Psi4")


def _axes(truth, order):
    """Two axes of the labels exchanged. That is a reflection, under which spins and LNhat change sign."""
    return replace(truth, **{name: getattr(truth, name)[:, order] * (1 if name == "nhat" else -1) for name in VECTORS})


def _spins_rotated(truth, angle):
    rotors = rotor_of(angle * truth.lnhat)
    return replace(truth, spin1=rotate(rotors, truth.spin1), spin2=rotate(rotors, truth.spin2))


SLIPS = {
    "modes rotated by pi about z": lambda x: replace(x, modes={(l, m): (-1) ** m * h for (l, m), h in x.modes.items()}),
    "x and z swapped": lambda x: _axes(x, [2, 1, 0]),
    "x and y swapped": lambda x: _axes(x, [1, 0, 2]),
    "modes conjugated": lambda x: replace(x, modes={index: h.conj() for index, h in x.modes.items()}),
    "places swapped": lambda x: replace(x, nhat=-x.nhat, places_swapped=True),
    "mass ratio inverted": lambda x: replace(x, mass_ratio=1 / x.mass_ratio, places_swapped=True),
    "spins rotated by 90 degrees": lambda x: _spins_rotated(x, np.pi / 2),
    "spins rotated by 180 degrees": lambda x: _spins_rotated(x, np.pi),
    "co-precessing modes": lambda x: replace(x, modes=rotated_modes(x.modes, inverse(coprecessing(x)))),
}
OTHER_BINARY = ("mass ratio inverted", "spins rotated by 90 degrees", "spins rotated by 180 degrees")


def _spins_raised(truth, change):
    """Both spins moved along LNhat. None if that makes one impossible."""
    spin1, spin2 = (spin + change * truth.lnhat for spin in (truth.spin1, truth.spin2))
    return replace(truth, spin1=spin1, spin2=spin2) if np.linalg.norm([spin1, spin2], axis=2).max() < 1 else None


def _angular_momenta_for_spins(truth):
    """None if that changes no spin by over 0.1."""
    wrong = replace(truth, spin1=truth.masses[0] ** 2 * truth.spin1, spin2=truth.masses[1] ** 2 * truth.spin2)
    return wrong if np.linalg.norm(wrong.in_orbit_frame() - truth.in_orbit_frame(), axis=1).max() > 0.1 else None


ERRORS_OF_SIZE = {
    "mass ratio 20% too high": lambda x: replace(x, mass_ratio=1.2 * x.mass_ratio),
    "mass ratio 20% too low": lambda x: replace(x, mass_ratio=0.8 * x.mass_ratio) if x.mass_ratio >= 1.25 else None,
    "effective spin 0.15 too high": lambda x: _spins_raised(x, 0.15),
    "effective spin 0.15 too low": lambda x: _spins_raised(x, -0.15),
    "spins given as S": _angular_momenta_for_spins,
}
"""Each gives the truth with wrong labels, or None where that mistake cannot be made."""


LABELS_TIME = 100.0  # M, on the run's own clock


def on_another_clock(truth, *, horizons):
    """The modes shifted to peak at t = 0, with the labels at `LABELS_TIME`."""
    source = with_horizons(truth) if horizons else as_arrays(truth)
    omega = np.linalg.norm(np.cross(*truth.nhat[:2])) / (truth.t[1] - truth.t[0])
    return source.changed(
        modes=as_arrays(replace(truth, t=truth.t - truth.peak), reference_time=None).modes,
        binary=replace(source.binary, time=LABELS_TIME, eccentricity=truth.eccentricity),
        reference_time=LABELS_TIME,
        orbit=source.orbit.mapped(lambda one: Series(one.t + LABELS_TIME, one.values)),
        record=replace(source.record, reference_omega=float(omega), sampled_orbit=horizons),
    )


def _strain(modes, nhat, lnhat, inclination):
    return np.array(mode_weights(list(modes), nhat, lnhat, inclination, 0.4)) @ np.array(list(modes.values()))


def mismatch(first, second, *, maximised=False):
    """The largest over three inclinations of h+ - i hx, from (modes, nhat, lnhat), in white noise.

    It is maximised over the overall phase; and over time only on request, for two waveforms on different clocks.
    """
    found = []
    for inclination in (0.4, 1.2, 2.4):
        a, b = (_strain(*one, inclination) for one in (first, second))
        size = 2 ** int(np.log2(len(a) + len(b)) + 1)
        overlap = np.fft.ifft(np.fft.fft(a, size) * np.fft.fft(b, size).conj()) if maximised else np.vdot(a, b)
        found.append(1 - np.abs(overlap).max() / np.linalg.norm(a) / np.linalg.norm(b))
    return max(found)


def seen(truth):
    return truth.modes, truth.nhat[0], truth.lnhat[0]


def effect(truth, name):
    """The mismatch between the strain that LAL would make of the source, and that of the binary which it states."""
    slipped = SLIPS[name](truth)
    if name not in OTHER_BINARY:
        return mismatch(seen(truth), seen(slipped))
    spins, mass_ratio = slipped.in_orbit_frame(), slipped.mass_ratio
    pair = [
        from_lal(truth.mass_ratio, truth.in_orbit_frame(), 0, min(truth.omega, 0.03)),
        from_lal(
            *((mass_ratio, spins) if mass_ratio >= 1 else (1 / mass_ratio, spins[::-1] * [-1, -1, 1])),
            0,
            min(truth.omega, 0.03),
        ),
    ]
    return mismatch(
        seen(pair[0]),
        (pair[1].modes, pair[1].nhat[0] * np.sign(mass_ratio - 1 + 1e-9), pair[1].lnhat[0]),
        maximised=True,
    )


def outcome(truth, form, folder):
    """The prepared simulation, or the reason why it was refused."""
    try:
        if form == "raw Psi4":
            return prepared(nrcompress.read(as_raw_run(truth, folder)))
        return prepared(with_horizons(truth) if form == "horizons" else as_arrays(truth))
    except InputError as error:
        return str(error)


def warnings_of(found):
    return {note.code for note in found.notes if note.severity == "warning"}


def errors(found, truth):
    """The mismatch of a prepared simulation with the truth, each in its orbit's frame; and the error of its spins."""
    row = int(np.abs(truth.t - found.start - found.origin).argmin())
    t = truth.t[row + 1 : np.searchsorted(truth.t, found.t[-1] + found.origin)]
    binary, spins = found.binary, truth.in_orbit_frame(row)
    nhat = unit(binary.nhat - (binary.nhat @ binary.lnhat) * binary.lnhat)
    own = np.array([binary.spin1, binary.spin2]) @ np.array([nhat, np.cross(binary.lnhat, nhat), binary.lnhat]).T
    ours = {index: mode.curve()(t - found.origin) for index, mode in found.modes.items()}
    theirs = {index: h[row + 1 :][: len(t)] for index, h in truth.modes.items()}
    orders = [(spins, 1)] + [(spins[::-1] * [-1, -1, 1], -1)] * bool(truth.mass_ratio < 1.01)
    return min(
        (
            mismatch((ours, nhat, binary.lnhat), (theirs, sign * truth.nhat[row], truth.lnhat[row])),
            np.abs(own - one).max(),
        )
        for one, sign in orders
    )


def is_named(found, right):
    """Whether a mistake was refused, or got a warning that the correct labels do not get."""
    return isinstance(found, str) or bool(warnings_of(found) - warnings_of(right))


def verdict(found, right, truth):
    """What became of a slip, beside the outcome with right labels."""
    if is_named(found, right):
        return "named"
    strain, spins = errors(found, truth)
    if strain < HARMFUL and spins < 0.15:
        return "mended"
    return "named" if any(note.code == "phase-lags" for note in found.notes) else "missed"


def phase_offset(matched, truth):
    """In radians, the orbital phase by which labels from `with_clocks_matched` miss their true time.

    None if they were not shifted, because their time was dropped and the phase was taken from the modes.
    """
    shift = matched.record.decisions.clock_shift
    if not shift:
        return None
    true_shift = -LABELS_TIME - truth.peak
    return abs(shift - true_shift) * truth.omega


def with_clocks_matched(truth, *, horizons):
    """The prepared simulation, with its origin on the truth's clock; or the reason why it was refused."""
    try:
        found = prepared(on_another_clock(truth, horizons=horizons))
    except InputError as error:
        return str(error)
    return found.changed(origin=found.origin + truth.peak)
