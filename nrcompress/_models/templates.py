"""A LAL model of a binary, at every orbital phase and every rotation of the spins in the plane. Units are M.

The strain is a trigonometric polynomial in both angles, so a few samples of them give all the others.
"""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.arrays import Complexes, Floats, Integers
from .._base.errors import InputError
from .._base.parsers import refuse_unknown
from .._base.rotation import rotate, rotor_of
from .._base.units import SOLAR_LENGTH, SOLAR_TIME, wave_frequency
from .._simulation.binary import Binary
from .._simulation.mode import Index
from .aligned import modes_of

_MASS = 60.0
_SAMPLES = 11  # of an angle; enough for l = 5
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
    """As LAL spells it."""
    import lalsimulation

    names = [one for one in dir(lalsimulation) if re.match("IMRPhenom|S?EOBNR|TEOB|NRSur|NRHyb|(Spin)?Taylor[TF]", one)]
    known = [one for one in names if isinstance(getattr(lalsimulation, one), int)]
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


def template(
    name: str, binary: Binary, omega: float, t: Floats, indices: Collection[Index], *, conjugate: bool = False
) -> Template:
    """About on the uniform times `t`, with those of its modes that are in `indices`.

    The spins are in LAL's frame at M Omega = `omega`.
    """
    import lal
    import lalsimulation

    approximant, precessing = getattr(lalsimulation, name), binary.kind == "precessing"
    support = lalsimulation.SimInspiralGetSpinSupportFromApproximant(approximant)
    if support <= lalsimulation.SIM_INSPIRAL_SPINLESS and binary.kind != "non-spinning":
        raise InputError(f"{name} has no spins, and this binary has")
    if precessing and support == lalsimulation.SIM_INSPIRAL_ALIGNEDSPIN:
        raise InputError(f"{name} is for aligned spins, and this binary precesses; --model auto picks one that suits")
    second, step, reference = _MASS * SOLAR_TIME, float(t[1] - t[0]), wave_frequency(_MASS, omega)
    masses, distance = (binary.mass1 * _MASS * lal.MSUN_SI, binary.mass2 * _MASS * lal.MSUN_SI), _MASS * SOLAR_LENGTH
    # Effective-one-body models take precessing spins at their start. Others begin early, to cover `t` whatever happens.
    start = reference if precessing and "EOB" in name else min(0.85 * reference, wave_frequency(_MASS, 0.018))
    angles = np.arange(_SAMPLES) * 2 * np.pi / _SAMPLES
    spins = [
        rotate(rotor_of(np.array([0, 0, angle])), np.array([binary.spin1, binary.spin2])).ravel() for angle in angles
    ]
    spins = spins if precessing else [spins[0] * [0, 0, 1, 0, 0, 1] * (binary.kind != "non-spinning")]

    def on_times(series: Any, values: Complexes) -> Complexes:
        rows = np.arange(len(t)) + round((t[0] - float(series.epoch) / second) / step)
        return values[rows.clip(1, len(values) - 1)]

    def from_modes(spin: Floats) -> dict[Index, Complexes]:
        linked = lalsimulation.SimInspiralChooseTDModes(
            0, step * second, *masses, *spin, start, reference, distance, lal.CreateDict(), 5, approximant
        )
        modes = {index: on_times(linked.mode, h.conj() if conjugate else h) for index, h in modes_of(linked).items()}
        modes = {(l, -m): (-1) ** l * h.conj() for (l, m), h in modes.items()} | modes
        return {index: h for index, h in modes.items() if index in indices}

    def polarisations(spin: Floats, inclination: float, phase: float) -> Complexes:
        plus, cross = lalsimulation.SimInspiralTD(
            *masses,
            *spin,
            distance,
            inclination,
            phase,
            0,
            0,
            0,
            step * second,
            start,
            reference,
            lal.CreateDict(),
            approximant,
        )
        return on_times(plus, plus.data.data - 1j * cross.data.data)

    def parts(inclination: float) -> Parts:
        # A rotation of the spins is mostly one of the whole, which is undone here so that the orders stay low.
        if not modes:
            return by_orders(
                np.array(
                    [
                        [polarisations(s, inclination, phase - a) for phase in angles]
                        for s, a in zip(spins, angles, strict=False)
                    ]
                )
            )
        harmonics = np.array([lal.SpinWeightedSphericalHarmonic(inclination, 0, -2, *index) for index in modes[0]])
        ms = np.array([m for _, m in modes[0]])
        return by_orders(
            np.array(
                [
                    (harmonics * np.exp(1j * (angles + a)[:, None] * ms)) @ np.array(list(one.values()))
                    for one, a in zip(modes, angles, strict=False)
                ]
            )
        )

    with_modes = name in ("IMRPhenomTHM", "IMRPhenomTPHM", "SEOBNRv4HM_PA", "SEOBNRv4PHM", "SEOBNRv4P")
    with _failing(name):
        modes = [from_modes(spin) for spin in spins] if with_modes else []
    return Template(_failing(name)(parts), modes[0] if modes else {})


@contextmanager
def _failing(name: str) -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:
        raise InputError(f"LAL cannot generate {name} for this binary ({error}); it may need a data file") from error
