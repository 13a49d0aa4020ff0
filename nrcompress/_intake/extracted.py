"""A strain that has to be extracted from Psi4, the news or finite radii, with the notes that say how it was made."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from .._base.arrays import Complexes, Floats
from .._base.errors import InputError
from .._base.notes import Note
from .._extraction.balance import fluxes, imbalance
from .._extraction.strain import strain_at_infinity
from .._settings.read import ReadSettings
from .._simulation.contents import Contents, ExtractionRadius, continuous_samples
from .._simulation.mode import Index, Mode
from .._simulation.record import Balance, Extraction
from .._spline.bspline import Grid
from .units import scales_of, unit_of_mass

# Relative errors of l = 2. An error e is a mismatch of at most e^2 / 2.
_DOUBTFUL = 0.02  # gets a warning
_HOPELESS = 0.15  # is refused
_CUTOFF_WITHOUT_ORBIT = 0.04  # M omega, for a run that is too short to choose one from


def from_derivative(contents: Contents, settings: ReadSettings, recorded: Extraction | None) -> Contents:
    """Of tables or arrays that are said to be r M Psi4, or the news r dh/dt, against retarded time."""
    if settings.radius is not None:
        raise InputError("--radius chooses among a run's extraction radii; a table or an array is used as it is")
    scales = scales_of(contents, settings)
    readers = {
        (l, m): partial(_psi4_samples, (l, m), mode, contents.quantity, scales.time)
        for (l, m), mode in contents.modes.items()
        if l >= 2
    }
    at_infinity = ExtractionRadius(math.inf, readers, scales.amplitude, retarded=True)

    cutoff = settings.cutoff_frequency
    if cutoff is None and contents.record.is_short:
        cutoff = _CUTOFF_WITHOUT_ORBIT
    modes, extraction = strain_at_infinity([at_infinity], 1.0, cutoff=cutoff, recorded=recorded)
    return with_strain(contents, modes, _with_fluxes(extraction, modes), settings)


def _psi4_samples(index: Index, mode: Mode, quantity: str, time_scale: float) -> tuple[Floats, Complexes]:
    t = mode.t * time_scale
    psi4 = mode.h
    if quantity == "news":
        psi4 = Grid(t).through(mode.h).derivative()(t)
    return continuous_samples("Psi4 of mode ({},{})".format(*index), t, psi4)


def from_radii(contents: Contents, settings: ReadSettings, recorded: Extraction | None) -> Contents:
    """Of a catalog's run, whose labels are stated. If its radii disagree, the outermost is taken, with a warning."""
    if (settings.time_scale, settings.amplitude_scale) != (1, 1):
        raise InputError("this source's units follow from its total mass, which total_mass in --metadata can give")
    mass, notes = unit_of_mass(contents, settings)
    extract = partial(strain_at_infinity, contents.radii, mass, cutoff=settings.cutoff_frequency, recorded=recorded)

    modes, extraction = extract(settings.radius)
    error = extraction.radius_error or 0
    if error > _HOPELESS and not settings.radius:
        settings = replace(settings, radius=contents.radii[-1].radius)
        modes, extraction = extract(settings.radius)
        text = (
            f"the radii differ by {error:.0%}, too much to extrapolate to infinity, so the outermost was used without "
            "extrapolation."
        )
        notes.append(Note("radius-error", text))
    return with_strain(contents.with_notes(*notes), modes, _with_fluxes(extraction, modes), settings)


def _with_fluxes(extraction: Extraction, modes: Mapping[Index, Mode]) -> Extraction:
    energy, angular_momentum = fluxes(modes).totals().tolist()
    return replace(extraction, balance=Balance(energy, angular_momentum))


def with_strain(
    contents: Contents,
    modes: dict[Index, Mode],
    extraction: Extraction,
    settings: ReadSettings,
    *,
    punctures: bool = False,
    horizons: bool = False,
) -> Contents:
    """The contents with the extracted `modes` in place of their own, and a description of how these were made.

    The last two arguments say whether the run began from punctures, and whether its masses are the horizons'.
    """
    # A user who asks for one radius has accepted its error.
    radius_error = 0 if settings.radius else extraction.radius_error or 0
    if radius_error > _HOPELESS:
        raise InputError(
            "the extraction radii are too small or too poorly resolved to extrapolate to infinity: other choices of "
            f"radii change the strain by {radius_error:.0%}. --radius uses one radius without extrapolation"
        )
    quantity = contents.radii[0].quantity if contents.radii else "psi4"
    notes = [_how_it_was_made(quantity, modes, extraction), *_warnings(extraction, radius_error)]

    techniques = _techniques(contents, extraction, quantity, one_radius=bool(settings.radius), punctures=punctures)
    if horizons:
        techniques.append("Christodoulou-Mass")
    return replace(
        contents.with_notes(*notes),
        modes=modes,
        quantity="strain",
        raw=None,
        radii=[],
        record=replace(contents.record, extraction=extraction),
        description=contents.description | {"NR-techniques": ", ".join(dict.fromkeys(techniques))},
    )


def _how_it_was_made(quantity: str, modes: Mapping[Index, Mode], extraction: Extraction) -> Note:
    start = f"starts at {modes[2, 2].t[0]:.0f} M of retarded time, after the junk radiation."
    if quantity != "psi4":
        used = [entry.radius for entry in extraction.spheres if entry.radius and not entry.left_out]
        radii = ", ".join(f"{radius:g}" for radius in used)
        return Note("finite-radius", f"The strain is from r = {radii} with {extraction.method}, and {start}")
    text = f"The strain was integrated at fixed frequency, and {start}"
    if any(m == 0 for _, m in modes):
        text += " The modes with m = 0 are kept, but their memory is lost."
    return Note("integrated", text)


def _warnings(extraction: Extraction, radius_error: float) -> list[Note]:
    warnings = []
    if radius_error > _DOUBTFUL:
        text = (
            f"other choices of radii change the l = 2 strain by {radius_error:.1%}; the extraction radii are too "
            "small or too poorly resolved."
        )
        warnings.append(Note("radius-error", text))
    if extraction.cutoff_error > _DOUBTFUL:
        text = (
            f"other choices of cut-offs change the l = 2 strain by {extraction.cutoff_error:.1%}; "
            "Psi4 drifts, or the run is short."
        )
        warnings.append(Note("cut-off-error", text))
    if extraction.balance and (warning := imbalance(extraction.balance)):
        warnings.append(warning)
    return warnings


def _techniques(
    contents: Contents, extraction: Extraction, quantity: str, *, one_radius: bool, punctures: bool
) -> list[str]:
    """The words of the attribute NR-techniques: those that the source states, then those of this extraction."""
    stated = [word for word in str(contents.description.get("NR-techniques", "")).split(", ") if word]
    added = ["Puncture-ID"] if punctures else []
    added.append("RWZ-h" if quantity == "metric strain" else "Psi4-integrated")

    came_extrapolated = extraction.spheres[-1].radius is None and not one_radius
    if came_extrapolated:
        return stated + added

    # What the source says of its own waveform does not hold for the one that was made here.
    stated = [word for word in stated if not word.endswith("-Waveform") and word not in ("RWZ-h", "Psi4-integrated")]
    as_it_is = one_radius or extraction.method == "no correction"
    added.append("Finite-Radius-Waveform" if as_it_is else "Extrapolated-Waveform")
    return stated + added
