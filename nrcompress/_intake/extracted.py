"""A strain that had to be extracted: the notes and the attribute that say how it was made."""

import math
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
from .assembly import code_unit

# Relative errors of l = 2. Both limits are judgements; an error e is a mismatch of at most e^2 / 2.
_DOUBTFUL = 0.02  # gets a warning
_HOPELESS = 0.15  # is refused
_PLUNGE_CUTOFF = 0.04  # M omega, for a run without an orbit to choose one from; a judgement


def from_derivative(contents: Contents, settings: ReadSettings) -> Contents:
    """Tables or arrays that are said to be r M Psi4, or the news r dh/dt, against retarded time."""
    if settings.radius is not None:
        raise InputError("--radius chooses among a run's extraction radii; a table or an array is taken as it is")

    def psi4(index: Index, mode: Mode) -> tuple[Floats, Complexes]:
        t = mode.t * settings.time_scale
        values = mode.h if contents.quantity == "psi4" else Grid(t).through(mode.h).derivative()(t)
        return continuous_samples("Psi4 of mode ({},{})".format(*index), t, values)

    modes = {index: partial(psi4, index, mode) for index, mode in contents.modes.items() if index[0] >= 2}
    at_infinity = ExtractionRadius(math.inf, modes, settings.amplitude_scale, retarded=True)
    cutoff = settings.cutoff_frequency or (_PLUNGE_CUTOFF if contents.record.is_short else None)
    contents.modes, extraction = strain_at_infinity([at_infinity], 1.0, cutoff=cutoff, chosen=contents.cutoffs)
    return _with_fluxes(contents, extraction, settings)


def from_radii(contents: Contents, settings: ReadSettings) -> Contents:
    """Of a catalog's run, whose labels are stated. Radii that disagree leave the outermost, with a warning."""
    if (settings.time_scale, settings.amplitude_scale) != (1, 1):
        raise InputError("this source's units follow from its total mass, which total_mass in --metadata can give")
    extract = partial(
        strain_at_infinity,
        contents.radii,
        code_unit(contents, settings),
        cutoff=settings.cutoff_frequency,
        chosen=contents.cutoffs,
    )
    contents.modes, extraction = extract(settings.radius)
    if (error := extraction.radius_error or 0) > _HOPELESS and not settings.radius:
        settings = replace(settings, radius=contents.radii[-1].radius)
        contents.modes, extraction = extract(settings.radius)
        text = f"the radii differ by {error:.0%}, too much to go to infinity, so the outermost was taken as it is."
        contents.note(Note("radius-error", text))
    return _with_fluxes(contents, extraction, settings)


def _with_fluxes(contents: Contents, extraction: Extraction, settings: ReadSettings) -> Contents:
    energy, momentum = fluxes(contents.modes).totals().tolist()
    return finished(contents, replace(extraction, balance=Balance(energy, momentum)), settings)


def finished(
    contents: Contents,
    extraction: Extraction,
    settings: ReadSettings,
    *,
    punctures: bool = False,
    horizons: bool = False,
) -> Contents:
    """With the notes and the attribute that say how the strain was made."""
    if (extraction.radius_error or 0) > _HOPELESS and not settings.radius:
        raise InputError(
            f"the extraction radii are too near or too coarse to go to infinity: other choices of them change the "
            f"strain by {extraction.radius_error:.0%}. --radius takes one as it is"
        )
    given = contents.radii[0].quantity if contents.radii else "psi4"
    contents.quantity, contents.raw, contents.radii = "strain", None, []
    contents.record = replace(contents.record, extraction=extraction)
    start = f"starts at {contents.modes[2, 2].t[0]:.0f} M of retarded time, after the junk radiation."
    if given == "psi4":
        memory = " The modes with m = 0 are kept, but their memory is lost." * any(m == 0 for _, m in contents.modes)
        contents.note(Note("integrated", f"The strain was integrated at fixed frequency, and {start}{memory}"))
    else:
        radii = ", ".join(f"{one.radius:g}" for one in extraction.spheres if one.radius and not one.left_out)
        contents.note(Note("finite-radius", f"The strain is from r = {radii} with {extraction.method}, and {start}"))
    if (error := extraction.radius_error or 0) > _DOUBTFUL and not settings.radius:
        remedy = "the extraction radii are too near or too coarse"
        contents.note(Note("radius-error", f"other choices of radii change the l = 2 strain by {error:.1%}; {remedy}."))
    if (error := extraction.cutoff_error) > _DOUBTFUL:
        remedy = "Psi4 drifts, or the run is short"
        contents.note(
            Note("cut-off-error", f"other choices of cut-offs change the l = 2 strain by {error:.1%}; {remedy}.")
        )
    if extraction.balance and (warning := imbalance(extraction.balance)):
        contents.note(warning)
    stated = [one for one in str(contents.description.get("NR-techniques", "")).split(", ") if one]
    own = ["Puncture-ID"] * punctures + ["RWZ-h" if given == "metric strain" else "Psi4-integrated"]
    if extraction.spheres[-1].radius is not None or settings.radius:
        as_it_is = settings.radius or extraction.method == "no correction"
        stated = [one for one in stated if not one.endswith("-Waveform") and one not in ("RWZ-h", "Psi4-integrated")]
        own.append("Finite-Radius-Waveform" if as_it_is else "Extrapolated-Waveform")
    techniques = dict.fromkeys([*stated, *own, *["Christodoulou-Mass"] * horizons])
    contents.description["NR-techniques"] = ", ".join(techniques)
    return contents
