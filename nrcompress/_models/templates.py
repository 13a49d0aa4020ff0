"""A model of a binary, at every orbital phase and every rotation of the spins in the plane. Units are M.

The strain is a trigonometric polynomial in both angles, so a few samples of them give all the others.
"""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._base.arrays import Complexes, Floats, Integers
from .._base.errors import InputError
from .._base.parsers import refuse_unknown
from .._base.rotation import rotate, rotor_of
from .._base.units import SOLAR_LENGTH, SOLAR_TIME, wave_frequency
from .._simulation.binary import Binary
from .._simulation.mode import Index
from .._simulation.orbit import Series
from . import eob
from .aligned import modes_of
from .eccentric import first_apastron, fitted
from .quiet import lal_failure

_MASS = 60.0
_ANGLES = np.arange(11) * 2 * np.pi / 11  # enough for l = 5
_WITH_MODES = ("IMRPhenomTHM", "IMRPhenomTPHM", "SEOBNRv4HM_PA", "SEOBNRv4PHM", "SEOBNRv4P", *eob.NAMES)
_FITTED_OMEGA = 0.04  # an eccentric model is fitted below it, so that the merger is left as a test
_LEAST_FITTED = 300  # samples
_FAINT = 3e-4  # of the largest part; leaving out what is fainter is a mismatch of about its square

Parts = tuple[Complexes, Integers]
"""Series of h+ - i hx in rows, and for each its order in the two angles."""
_CIRCULAR = 0.02  # the eccentricity up to which a circular model can stand for a binary
_MASS_RATIO = {True: 8.1, False: 18.1}  # with and without precession: about the range of the models' calibration
_HIGHEST_SPIN = 0.951


@dataclass(frozen=True)
class Template:
    parts: Callable[[float], Parts]
    """At an inclination."""
    modes: Mapping[Index, Complexes]
    """In LAL's frame. Empty for a model that gives only polarisations."""


def model_for(binary: Binary) -> str:
    return "IMRPhenomTPHM" if binary.kind == "precessing" else "IMRPhenomTHM"


def outside_models(binary: Binary) -> str | None:
    """Why LAL's models of circular black-hole binaries cannot stand for this one."""
    ratio, spin = (
        max(binary.mass1, binary.mass2) / min(binary.mass1, binary.mass2),
        np.linalg.norm([binary.spin1, binary.spin2], axis=1).max(),
    )
    if (binary.object1, binary.object2) != ("BH", "BH"):
        return "the binary has matter"
    if (binary.eccentricity or 0) > _CIRCULAR:
        return f"the eccentricity is {binary.eccentricity:.2g}"
    if ratio > _MASS_RATIO[binary.kind == "precessing"] or spin > _HIGHEST_SPIN:
        return f"a mass ratio of {ratio:.3g} with a spin of {spin:.2f} is outside the models' range"
    return None


def model_name(name: str) -> str:
    """As LAL or pyseobnr spells it."""
    import lalsimulation

    names = [one for one in dir(lalsimulation) if re.match("IMRPhenom|S?EOBNR|TEOB|NRSur|NRHyb|(Spin)?Taylor[TF]", one)]
    known = [one for one in names if isinstance(getattr(lalsimulation, one), int)] + list(eob.NAMES)
    name = next((one for one in known if one.lower() == name.lower()), name)
    refuse_unknown([name], known, "model")
    return name


def by_orders(samples: Complexes) -> Parts:
    """From samples at evenly spaced values of the two angles, along the first two axes."""
    counts = samples.shape[:2]
    parts = (np.fft.fft2(samples, axes=(0, 1)) / (counts[0] * counts[1])).reshape(-1, samples.shape[-1])
    orders = np.stack(np.meshgrid(*(np.fft.fftfreq(n, 1 / n) for n in counts), indexing="ij"), axis=-1).reshape(-1, 2)
    sizes = np.linalg.norm(parts - parts.mean(axis=1, keepdims=True), axis=1)
    return parts[sizes > _FAINT * sizes.max()], np.rint(orders[sizes > _FAINT * sizes.max()]).astype(np.int64)


def known_error(binary: Binary) -> float:
    """A mismatch with `model_for` that a right waveform stays below. docs/validation.md has what was measured.

    The models are best for like masses and small spins. They only approximate the precession, which follows the total
    spin in the plane, and lack the asymmetry between m and -m, which follows the difference of the spins there.
    """
    masses, spins = np.array([binary.mass1, binary.mass2]), np.array([binary.spin1, binary.spin2])
    in_plane, along = np.cross(spins, binary.axis), np.abs(spins @ binary.axis).max()
    total, difference = (np.sum((weights @ in_plane) ** 2) for weights in (masses**2, masses * [1, -1]))
    extreme = min(max((masses.max() / masses.min() - 1) / 5, along**2), 1)
    return float(0.008 + 0.022 * extreme + 0.3 * total + 0.05 * difference + 25 * (binary.eccentricity or 0) ** 2)


def template(
    name: str, binary: Binary, omega: float, t: Floats, indices: Collection[Index], *, conjugate: bool = False
) -> Template:
    """About on the uniform times `t`, with those of its modes that are in `indices`.

    The spins are in LAL's frame at M Omega = `omega`.
    """
    import lal
    import lalsimulation

    precessing = _check_spins(name, binary)
    second, step, reference = _MASS * SOLAR_TIME, float(t[1] - t[0]), wave_frequency(_MASS, omega)
    masses, distance = (binary.mass1 * _MASS * lal.MSUN_SI, binary.mass2 * _MASS * lal.MSUN_SI), _MASS * SOLAR_LENGTH
    # Effective-one-body models take precessing spins at their start. Others begin early, to cover `t` whatever happens.
    start = reference if precessing and "EOB" in name else min(0.85 * reference, wave_frequency(_MASS, 0.018))
    spins = [
        rotate(rotor_of(np.array([0, 0, angle])), np.array([binary.spin1, binary.spin2])).ravel() for angle in _ANGLES
    ]
    spins = spins if precessing else [spins[0] * [0, 0, 1, 0, 0, 1] * (binary.kind != "non-spinning")]
    failing = partial(lal_failure, f"LAL cannot generate {name} for this binary", "it may need a data file")

    def from_modes(spin: Floats) -> dict[Index, Complexes]:
        if name in eob.NAMES:
            generated = eob.generate(name, binary.mass1, spin.reshape(2, 3), omega * start / reference, step)
            first, modes = generated.t[0], generated.modes
        else:
            linked = lalsimulation.SimInspiralChooseTDModes(
                0, step * second, *masses, *spin, start, reference, distance, lal.CreateDict(), 5,
                getattr(lalsimulation, name),
            )  # fmt: skip
            first, modes = float(linked.mode.epoch) / second, modes_of(linked)
        return _mirrored({i: _on_times(t, first, h.conj() if conjugate else h) for i, h in modes.items()}, indices)

    def polarisations(spin: Floats, inclination: float, phase: float) -> Complexes:
        with failing():
            plus, cross = lalsimulation.SimInspiralTD(
                *masses, *spin, distance, inclination, phase, 0, 0, 0, step * second, start, reference,
                lal.CreateDict(), getattr(lalsimulation, name),
            )  # fmt: skip
        return _on_times(t, float(plus.epoch) / second, plus.data.data - 1j * cross.data.data)

    def parts(inclination: float) -> Parts:
        pairs = zip(spins, _ANGLES, strict=False)
        return by_orders(np.array([[polarisations(s, inclination, phase - a) for phase in _ANGLES] for s, a in pairs]))

    if name not in _WITH_MODES:
        return Template(parts, {})
    with failing():
        return _of_modes([from_modes(spin) for spin in spins])


def eccentric_template(
    binary: Binary, t: Floats, h22: Complexes, omega: Series, indices: Collection[Index]
) -> Template:
    """Its eccentricity, anomaly and frequency are fitted to `h22`: over the first orbits, and then the inspiral."""
    _check_spins(eob.ECCENTRIC, binary)
    inspiral = np.flatnonzero(np.interp(t, omega.t, omega.values) < _FITTED_OMEGA)
    first = inspiral[t[inspiral] < t[0] + 8 * np.pi / np.interp(t[0], omega.t, omega.values)]
    if len(first) < _LEAST_FITTED:
        raise InputError(f"the inspiral is too short to fit {eob.ECCENTRIC} to")
    apastron = first_apastron(binary, t[first], h22[first], omega)
    for rows in (first[::4], inspiral[::4]):
        apastron = fitted(apastron, t[rows], h22[rows], np.ones(len(rows)))
    orbit = apastron.orbit_from(t[0] - 10)
    modes = {index: orbit.mode(index, t.clip(None, orbit.t[-1])) for index in orbit.generated.modes}
    return _of_modes([_mirrored(modes, indices)])


def _check_spins(name: str, binary: Binary) -> bool:
    """Returns whether the binary precesses."""
    import lalsimulation

    if name in eob.NAMES:
        support = (
            lalsimulation.SIM_INSPIRAL_PRECESSINGSPIN
            if name == eob.PRECESSING
            else lalsimulation.SIM_INSPIRAL_ALIGNEDSPIN
        )
    else:
        support = lalsimulation.SimInspiralGetSpinSupportFromApproximant(getattr(lalsimulation, name))
    if support <= lalsimulation.SIM_INSPIRAL_SPINLESS and binary.kind != "non-spinning":
        raise InputError(f"{name} has no spins, and this binary has")
    if binary.kind == "precessing" and support == lalsimulation.SIM_INSPIRAL_ALIGNEDSPIN:
        raise InputError(f"{name} is for aligned spins, and this binary precesses; --model auto picks one that suits")
    return binary.kind == "precessing"


def _on_times(t: Floats, first: float, values: Complexes) -> Complexes:
    return values[(np.arange(len(t)) + round((t[0] - first) / (t[1] - t[0]))).clip(1, len(values) - 1)]


def _mirrored(modes: dict[Index, Complexes], indices: Collection[Index]) -> dict[Index, Complexes]:
    modes = {(l, -m): (-1) ** l * h.conj() for (l, m), h in modes.items()} | modes
    return {index: h for index, h in modes.items() if index in indices}


def _of_modes(modes: list[dict[Index, Complexes]]) -> Template:
    """One set for each rotation of the spins. That is mostly one of the whole, which is undone for lower orders."""
    import lal

    def parts(inclination: float) -> Parts:
        harmonics = np.array([lal.SpinWeightedSphericalHarmonic(inclination, 0, -2, *index) for index in modes[0]])
        ms = np.array([m for _, m in modes[0]])
        samples = [
            (harmonics * np.exp(1j * (_ANGLES + angle)[:, None] * ms)) @ np.array(list(one.values()))
            for one, angle in zip(modes, _ANGLES, strict=False)
        ]
        return by_orders(np.array(samples))

    return Template(parts, modes[0])
