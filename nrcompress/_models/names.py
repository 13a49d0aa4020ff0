"""A waveform model as the user names it, with its settings, and the binaries for which its authors offer it."""

import re
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import InputError
from .._base.parsers import refuse_unknown
from .._simulation.binary import Binary
from . import eob

HIGHEST_ECCENTRICITY = 0.02
"""Above it, no circular model applies."""

_LAL_NAMES = "IMRPhenom|S?EOBNR|TEOB|NRSur|NRHyb|(Spin)?Taylor[TF]|Eccentric|PhenSpin"  # how its approximants begin
_LAL_SETTER = "SimInspiralWaveformParamsInsert"
_NEGLIGIBLE_SPIN = 0.01  # a component that a model lacks may be so large; the horizons of aligned runs have 1e-3
_ROUNDING = 1.01  # the factor by which a run may exceed a nominal limit


class Model(NamedTuple):
    name: str
    """As LAL or pyseobnr spells it."""
    settings: tuple[tuple[str, Any], ...] = ()

    def __str__(self) -> str:
        return ":".join([self.name, *(f"{name}={value}" for name, value in self.settings)])


class _Range(NamedTuple):
    names: str
    """A pattern for the start of the models' names."""
    mass_ratio: float
    spin: float


# The first that matches applies. They are the limits beyond which LAL or the model's paper warns of extrapolation.
_RANGES = (
    _Range("NRSur7dq2", 2, 0.8),
    _Range("NRSur7dq4", 4, 0.8),
    _Range("NRHybSur", 8, 0.8),
    _Range("IMRPhenom[XT]", 20, 0.99),
    _Range("IMRPhenom", 18, 0.98),
    _Range("", 100, 0.99),
)


def model_name(name: str) -> str:
    """A model's name, given in any case, as LAL or pyseobnr spells it. An unknown name raises InputError."""
    import lalsimulation

    # LAL's approximants are integer constants.
    lal_names = [attribute for attribute in dir(lalsimulation) if re.match(_LAL_NAMES, attribute)]
    known = [lal_name for lal_name in lal_names if isinstance(getattr(lalsimulation, lal_name), int)]
    known.extend(eob.NAMES)

    spelling = next((candidate for candidate in known if candidate.lower() == name.lower()), name)
    refuse_unknown([spelling], known, "model")
    return spelling


def parse_model(text: str) -> Model:
    """From "NAME" or "NAME:Setting=value:Other=value". A model that cannot be used here raises InputError."""
    name, *assignments = (part.strip() for part in text.split(":"))
    settings = []
    for assignment in assignments:
        setting, _, value = assignment.partition("=")
        if not setting or not value:
            raise InputError(f"the model {text!r} is not of the form NAME:Setting=value")
        settings.append((setting, _value_of(value)))

    model = Model(model_name(name), tuple(settings))
    if model.name == eob.ECCENTRIC and settings:
        raise InputError(f"{eob.ECCENTRIC} is fitted to each run with its own defaults, and takes no settings")
    if model.name in eob.NAMES:
        eob.require(model.name)
    else:
        lal_options(model)
    return model


def _value_of(text: str) -> Any:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def lal_options(model: Model) -> Any:
    """LAL's dictionary with the model's settings, each by the name that follows SimInspiralWaveformParamsInsert."""
    import lal
    import lalsimulation

    options = lal.CreateDict()
    for name, value in model.settings:
        known = [setter.removeprefix(_LAL_SETTER) for setter in dir(lalsimulation) if setter.startswith(_LAL_SETTER)]
        refuse_unknown([name], known, "setting of LAL")
        try:
            getattr(lalsimulation, _LAL_SETTER + name)(options, value)
        except (TypeError, OverflowError, RuntimeError):
            raise InputError(f"LAL's setting {name} cannot be {value!r}") from None
    return options


def spin_components(name: str) -> list[int]:
    """For x, y and z, 1 if the model has that component of the spins, and otherwise 0."""
    import lalsimulation

    if name in eob.NAMES:
        return [1, 1, 1] if name == eob.PRECESSING else [0, 0, 1]
    support = lalsimulation.SimInspiralGetSpinSupportFromApproximant(getattr(lalsimulation, name))
    if support <= lalsimulation.SIM_INSPIRAL_SPINLESS:
        return [0, 0, 0]
    return [0, 0, 1] if support == lalsimulation.SIM_INSPIRAL_ALIGNEDSPIN else [1, 1, 1]


def why_outside_range(name: str, binary: Binary) -> str | None:
    """Why the model is not meant for this binary, whose spins are in LAL's frame. None if it is."""
    if binary.has_matter:
        return "the binary has matter, and the model is generated for black holes"
    if re.search("Taylor|Eccentric", name):
        return "the model has no merger"
    if name != eob.ECCENTRIC and (binary.eccentricity or 0) > HIGHEST_ECCENTRICITY:
        return f"the eccentricity is {binary.eccentricity:.2g}, and the model is circular"

    spins = np.array([binary.spin1, binary.spin2])
    components = spin_components(name)
    lacking = np.linalg.norm(spins - spins * components, axis=1).max()
    if lacking > _NEGLIGIBLE_SPIN:
        if any(components):
            return f"a spin has {lacking:.2g} in the orbital plane, and the model is for aligned spins"
        return f"a spin is {lacking:.2g}, and the model has no spins"

    limits = next(limits for limits in _RANGES if re.match(limits.names, name))
    mass_ratio = max(binary.mass1, binary.mass2) / min(binary.mass1, binary.mass2)
    spin = np.linalg.norm(spins, axis=1).max()
    if mass_ratio > _ROUNDING * limits.mass_ratio:
        return f"the mass ratio is {mass_ratio:.3g}, and the model's range ends at {limits.mass_ratio:g}"
    if spin > limits.spin + (_ROUNDING - 1) / 10:
        return f"a spin is {spin:.3g}, and the model's range ends at {limits.spin:g}"
    return None
