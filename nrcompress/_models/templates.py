"""A model of a binary, at every orbital phase and every rotation of the spins in the plane. Units are M.

The strain is a trigonometric polynomial in both angles, so a few samples of them give all the others.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._base.arrays import Complexes, Floats, Integers
from .._base.errors import InputError
from .._base.rotation import rotate, rotor_of
from .._simulation.binary import Binary
from .._simulation.mode import Index
from .._simulation.orbit import Series
from . import eob
from .eccentric import first_apastron, fitted
from .generator import LMAX, WITH_MODES, Generator
from .names import HIGHEST_ECCENTRICITY, Model, spin_components
from .projection import HIGHEST_LS, harmonics, modes_from_polarisations

Parts = tuple[Complexes, Integers]
"""Series of h+ - i hx in rows, and for each its order in the two angles."""

_OVERSAMPLING = 4  # the precessing ringdown of IMRPhenomTPHM is 5% off at a step of 1 M, and 0.7% at a quarter of that
_DEGREE_FOR_EOB = 15  # in the spins' angle. SEOBNRv5PHM is then within 0.5%, and with 5 it is up to 5% off
_FAINT = 3e-4  # of the largest part; leaving out what is fainter is a mismatch of about its square

# The test of a template, at angles in radians that are on none of its grids
_TRIAL_SPIN_ANGLE = 4.0  # in the half turn that follows from a reflection
_TRIAL_AZIMUTH = 0.5
_TRIAL_INCLINATION = 1.1
_LARGEST_ERROR = 0.01  # relative, which is a mismatch of 5e-5. Models reach 0.005, and a wrong clock gives 0.1

# About the range of the circular models' calibration
_HIGHEST_ALIGNED_RATIO = 18.1
_HIGHEST_PRECESSING_RATIO = 8.1
_HIGHEST_SPIN = 0.951

# Fitting the eccentric model
_FITTED_OMEGA = 0.04  # it is fitted below this M Omega, so that the merger is left as a test
_FIRST_ORBITS = 4  # that are fitted first, to start the fit of the whole inspiral
_LEAST_FITTED = 300  # samples in those
_FIT_STRIDE = 4  # samples from one that is fitted to the next
_START_MARGIN = 10  # M before the first time, from which the fitted model is generated


@dataclass(frozen=True)
class Template:
    """A model's strain, in the form in which `best_match` maximises over the two angles."""

    parts: Callable[[float], Parts]
    """The parts at an inclination."""
    modes: Mapping[Index, Complexes]
    """In LAL's frame. Empty for a model that gives only polarisations."""


def model_for(binary: Binary) -> str:
    """The model that is used unless another is asked for."""
    return "IMRPhenomTPHM" if binary.kind == "precessing" else "IMRPhenomTHM"


def outside_models(binary: Binary, name: str | None = None) -> str | None:
    """Why the model `name`, or else `model_for`, says nothing of this binary, and which would. None if it applies."""
    if binary.has_matter:
        return "the binary has matter, and the models here are of black holes"
    if name == eob.ECCENTRIC:  # which refuses a binary that is outside its own range
        return None
    if (binary.eccentricity or 0) > HIGHEST_ECCENTRICITY:
        remedy = f"--model {eob.ECCENTRIC} is eccentric"
        if binary.kind == "precessing":
            remedy = "no model here is both eccentric and precessing"
        return f"the eccentricity is {binary.eccentricity:.2g}, outside the range of a circular model; {remedy}"

    ratio = max(binary.mass1, binary.mass2) / min(binary.mass1, binary.mass2)
    spin = np.linalg.norm([binary.spin1, binary.spin2], axis=1).max()
    highest_ratio = _HIGHEST_PRECESSING_RATIO if binary.kind == "precessing" else _HIGHEST_ALIGNED_RATIO
    if ratio > highest_ratio or spin > _HIGHEST_SPIN:
        return (
            f"a mass ratio of {ratio:.3g} with a spin of {spin:.2f} is outside the models' range; "
            "a named --model with --max-model-mismatch sets a limit of your own"
        )
    return None


def known_error(binary: Binary) -> float:
    """A mismatch with `model_for` that a correct waveform stays below. docs/validation.md has what was measured."""
    masses = np.array([binary.mass1, binary.mass2])
    spins = np.array([binary.spin1, binary.spin2])

    # The models are best for similar masses and small spins. This goes from 0 there to 1.
    mass_ratio = masses.max() / masses.min()
    aligned_spin = np.abs(spins @ binary.axis).max()
    difficulty = min(max((mass_ratio - 1) / 5, aligned_spin**2), 1)

    # They only approximate the precession, which follows the total spin in the plane.
    in_plane = np.cross(spins, binary.axis)
    precession = np.sum((masses**2 @ in_plane) ** 2)

    # They lack the asymmetry between m and -m, which follows the difference of the spins there.
    asymmetry = np.sum(((masses * [1, -1]) @ in_plane) ** 2)

    eccentricity = binary.eccentricity or 0
    return float(0.008 + 0.022 * difficulty + 0.3 * precession + 0.05 * asymmetry + 25 * eccentricity**2)


def template(
    model: Model,
    binary: Binary,
    omega: float,
    t: Floats,
    indices: Collection[Index] | None,
    *,
    conjugate: bool = False,
    converged: bool = False,
) -> Template:
    """The model at its samples nearest to the uniform times `t`, with its modes that are in `indices`, or else all.

    The spins of `binary` are in LAL's frame at M Omega = `omega`. With `conjugate`, the modes are conjugated. Neither
    `indices` nor `conjugate` applies to a model that gives only polarisations.

    With `converged`, a model whose result depends on its sample rate is generated at a high one, and the template is
    compared with the model at angles that it was not made from. `indices` must then be None.
    """
    _check_spins(model.name, binary)
    depends_on_rate = model.name.startswith("IMRPhenomTP") and binary.kind == "precessing"
    generator = Generator(model, binary, omega, t, _OVERSAMPLING if converged and depends_on_rate else 1)
    if model.name in WITH_MODES:
        result = _template_from_modes(generator, indices, conjugate=conjugate)
    else:
        result = Template(_parts_without_modes(generator), {})
    if converged:
        _check_at_other_angles(result, generator)
    return result


def _template_from_modes(generator: Generator, indices: Collection[Index] | None, *, conjugate: bool) -> Template:
    # In the effective-one-body models the merger itself depends on the direction of the spins, which adds harmonics.
    degree = _DEGREE_FOR_EOB if "EOB" in generator.name else LMAX
    generated = [_selected(generator.modes(spins), None) for spins in _rotated_spins(generator.binary, degree)]
    mode_sets = [_selected(modes, indices) for modes in _with_opposite_spins(generated)]
    if conjugate:
        mode_sets = [{index: h.conj() for index, h in modes.items()} for modes in mode_sets]
    return Template(partial(_parts_from_modes, mode_sets), mode_sets[0])


def _check_at_other_angles(result: Template, generator: Generator) -> None:
    """Raise InputError if the model is not the trigonometric polynomial that its few samples were taken for."""
    spin_angle = _TRIAL_SPIN_ANGLE if generator.binary.kind == "precessing" else 0.0
    spins = _spins_rotated_by(generator.binary, spin_angle)
    azimuth = _TRIAL_AZIMUTH + spin_angle
    if generator.name in WITH_MODES:
        modes = _selected(generator.modes(spins), None)
        expected = harmonics(list(modes), _TRIAL_INCLINATION, azimuth) @ np.array(list(modes.values()))
    else:
        expected = generator.polarisations(spins, _TRIAL_INCLINATION, np.pi / 2 - azimuth)

    # A constant is no radiation, so the differences between samples are compared.
    parts, orders = result.parts(_TRIAL_INCLINATION)
    strain = np.exp(1j * orders @ [spin_angle, _TRIAL_AZIMUTH]) @ parts
    error = np.linalg.norm(np.diff(strain - expected)) / np.linalg.norm(np.diff(expected))
    if not error < _LARGEST_ERROR:
        raise InputError(
            f"{generator.name} does not vary smoothly enough with its phase and the direction of its spins: between "
            f"the angles at which it was generated, it is {error:.1%} from their interpolation"
        )


def _parts_without_modes(generator: Generator) -> Callable[[float], Parts]:
    """For a model that gives only polarisations. If they are a sum of modes, those spare generating each view."""
    for lmax in HIGHEST_LS:
        mode_sets = []
        for spins in _rotated_spins(generator.binary, lmax):
            modes = modes_from_polarisations(partial(generator.polarisations, spins), lmax)
            if modes is None:
                break
            mode_sets.append(modes)
        else:
            return partial(_parts_from_modes, _with_opposite_spins(mode_sets))
    return partial(_parts_from_polarisations, generator)


def eccentric_template(
    binary: Binary, t: Floats, h22: Complexes, omega: Series, indices: Collection[Index] | None
) -> Template:
    """SEOBNRv5EHM at the times `t`, with its eccentricity, anomaly and frequency fitted to `h22`.

    `omega` is the run's orbit-averaged frequency.
    """
    _check_spins(eob.ECCENTRIC, binary)
    inspiral = np.flatnonzero(np.interp(t, omega.t, omega.values) < _FITTED_OMEGA)
    first_duration = 2 * np.pi * _FIRST_ORBITS / np.interp(t[0], omega.t, omega.values)
    first_orbits = inspiral[t[inspiral] < t[0] + first_duration]
    if len(first_orbits) < _LEAST_FITTED:
        raise InputError(f"the inspiral is too short to fit {eob.ECCENTRIC} to")

    # Fit the first orbits, and from that the whole inspiral.
    apastron = first_apastron(binary, t[first_orbits], h22[first_orbits], omega)
    for span in (first_orbits, inspiral):
        rows = span[::_FIT_STRIDE]
        apastron = fitted(apastron, t[rows], h22[rows], np.ones(len(rows)))

    # After the model's end, its modes are held constant.
    orbit = apastron.orbit_from(t[0] - _START_MARGIN)
    model_times = t.clip(None, orbit.t[-1])
    modes = _selected({index: orbit.mode(index, model_times) for index in orbit.generated.modes}, indices)
    return Template(partial(_parts_from_modes, [modes]), modes)


def by_orders(samples: Complexes, faint: float = _FAINT) -> Parts:
    """The parts of a strain that is sampled at evenly spaced values of the two angles, along the first two axes.

    Those below `faint` times the largest are left out.
    """
    count1, count2, length = samples.shape
    coefficients = np.fft.fft2(samples, axes=(0, 1)) / (count1 * count2)
    parts = coefficients.reshape(-1, length)

    orders1 = np.fft.fftfreq(count1, 1 / count1)
    orders2 = np.fft.fftfreq(count2, 1 / count2)
    orders = np.stack(np.meshgrid(orders1, orders2, indexing="ij"), axis=-1).reshape(-1, 2)

    # A constant is no radiation, so it does not count towards a part's size.
    sizes = np.linalg.norm(parts - parts.mean(axis=1, keepdims=True), axis=1)
    kept = sizes > faint * sizes.max()
    return parts[kept], np.rint(orders[kept]).astype(np.int64)


def _check_spins(name: str, binary: Binary) -> None:
    """Raise InputError if the model lacks the kind of spins that the binary has."""
    components = spin_components(name)
    if not any(components) and binary.kind != "non-spinning":
        raise InputError(f"{name} has no spins, but this binary is spinning")
    if binary.kind == "precessing" and not all(components):
        raise InputError(f"{name} is for aligned spins, and this binary precesses; --model auto picks a suitable model")


def even_angles(degree: int) -> Floats:
    """As many evenly spaced angles as determine a trigonometric polynomial of this degree."""
    count = 2 * degree + 1
    return np.arange(count) * 2 * np.pi / count


def _with_opposite_spins(mode_sets: list[dict[Index, Complexes]]) -> list[dict[Index, Complexes]]:
    """From the modes for rotations of the spins over half a turn, those for the whole turn.

    To reverse the spins in the plane is to reflect the binary in that plane, which takes h_lm to (-1)^l conj(h_l,-m).
    """
    if len(mode_sets) == 1:
        return mode_sets
    return mode_sets + [{(l, m): (-1) ** l * modes[l, -m].conj() for l, m in modes} for modes in mode_sets]


def _rotated_spins(binary: Binary, lmax: int, turns: float = 0.5) -> list[Floats]:
    """The six components of the spins, rotated about z in even steps. Without precession, one set is enough.

    A whole turn of those steps determines a trigonometric polynomial of degree `lmax`.
    """
    if binary.kind != "precessing":
        return [_spins_rotated_by(binary, 0.0)]
    angles = np.arange(2 * turns * (lmax + 1)) * np.pi / (lmax + 1)
    return [_spins_rotated_by(binary, angle) for angle in angles]


def _spins_rotated_by(binary: Binary, angle: float) -> Floats:
    spins = np.array([binary.spin1, binary.spin2])
    if binary.kind == "precessing":
        return rotate(rotor_of(np.array([0, 0, angle])), spins).ravel()

    # A model that lacks some components requires them to be exactly zero.
    kept_components = [0, 0, 0] if binary.kind == "non-spinning" else [0, 0, 1]
    return (spins * kept_components).ravel()


def _selected(modes: dict[Index, Complexes], indices: Collection[Index] | None) -> dict[Index, Complexes]:
    """The modes that are in `indices`. One that the model lacks is the mirror image of that with the opposite m."""
    mirror_images = {(l, -m): (-1) ** l * h.conj() for (l, m), h in modes.items()}
    completed = mirror_images | modes
    return {index: h for index, h in completed.items() if indices is None or index in indices}


def _parts_from_modes(mode_sets: list[dict[Index, Complexes]], inclination: float) -> Parts:
    """`mode_sets` has the modes for each rotation of the spins.

    To rotate the spins is mostly to rotate the whole binary. The observer is rotated with them, which keeps the orders
    in that angle low.
    """
    indices = list(mode_sets[0])
    ms = np.array([m for _, m in indices])
    at_zero_azimuth = harmonics(indices, inclination)

    samples = []
    for number, modes in enumerate(mode_sets):
        spin_angle = 2 * np.pi * number / len(mode_sets)
        azimuths = even_angles(np.abs(ms).max()) + spin_angle
        harmonics_by_azimuth = at_zero_azimuth * np.exp(1j * azimuths[:, None] * ms)
        samples.append(harmonics_by_azimuth @ np.array(list(modes.values())))
    return by_orders(np.array(samples))


def _parts_from_polarisations(generator: Generator, inclination: float) -> Parts:
    """As `_parts_from_modes`. LAL's observer is at the azimuth pi/2 - phase."""
    rotated_spins = _rotated_spins(generator.binary, LMAX, turns=1)
    samples = []
    for number, spins in enumerate(rotated_spins):
        azimuths = even_angles(LMAX) + 2 * np.pi * number / len(rotated_spins)
        samples.append([generator.polarisations(spins, inclination, np.pi / 2 - azimuth) for azimuth in azimuths])
    return by_orders(np.array(samples))
