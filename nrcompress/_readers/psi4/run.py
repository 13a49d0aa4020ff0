"""A run's raw output as a draft: its strain, and the binary that its files and its waveform agree on."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from ..._base.errors import InputError
from ..._base.notes import Note
from ..._settings.read import ReadSettings
from ..._simulation.mode import Index, Mode
from ..._simulation.record import Extraction
from ..assembly import Draft, binary_of, require
from ..ninja import ninja_draft
from .balance import balance_of, imbalance
from .evidence import Evidence, agree, believed, evidence_of
from .files import RunFiles, source_files
from .horizons import Body, bodies_of
from .orbit import horizon_series, positions, remnant_series, tracks_of
from .spheres import spheres_of
from .statements import Statement, from_horizons, initial_data, mass_in_headers
from .strain import strain_of_spheres

_DOUBTFUL, _HOPELESS = 0.02, 0.15  # relative error of l = 2


def read_psi4_run(run: RunFiles, settings: ReadSettings) -> Draft:
    if settings.time_scale != 1 or settings.columns:
        raise InputError(
            "--time-scale and --columns are for tables; a run's units follow from total_mass in --metadata"
        )
    draft = ninja_draft(run.path) if run.layout == "nrar" else Draft(description={"name": run.name})
    draft.files, draft.parameters = source_files(run), {}
    spheres, bodies, initial = spheres_of(run, draft), bodies_of(run, draft), initial_data(run, draft)
    horizons = from_horizons(bodies[0], bodies[1], initial)
    tracks, given = tracks_of(*bodies[:2]), settings.metadata or {}
    stated_mass = (given["total_mass"], "--metadata") if "total_mass" in given else mass_in_headers(run)

    @cache
    def strain(mass: float) -> tuple[dict[Index, Mode], Extraction, Evidence]:
        modes, extraction = strain_of_spheres(spheres, mass, settings)
        modes = {index: mode.scaled(settings.amplitude_scale) for index, mode in modes.items()}
        return modes, extraction, evidence_of(modes)

    def mass_for(statement: Statement | None) -> float:
        return stated_mass[0] if stated_mass else statement.total if statement else 1.0

    def misfits(statement: Statement, scale: float) -> dict[str, float]:
        tracked = tracks[0].values[0] - tracks[1].values[0] if tracks and tracks[0].t[0] < 5 * scale else None
        _, extraction, evidence = strain(scale)
        doubt = max(
            10 * (extraction.radius_error or 0), (evidence.omega / 0.04) ** 2, 1
        )  # a poor or short strain contradicts little
        return {text: size / doubt for text, size in evidence.misfits(statement, scale, tracked).items()}

    binary = believed(
        [one for one in (horizons, *initial) if one and one.masses is not None],
        lambda one: misfits(one, mass_for(one)),
        draft,
    )
    mass = mass_for(binary)
    draft.modes, extraction, evidence = strain(mass)
    if binary is None:
        _check_units(evidence, given, stated_mass, draft, bare=any(one.masses is None for one in initial))
    else:
        draft.parameters = _parameters(binary, initial=binary is not horizons or not bodies[0].spin)
        draft.note(
            Note(
                "parameters-from", f"The masses{'' if binary.chi is None else ' and spins'} are those of {binary.file}."
            )
        )
    remnant = remnant_series(bodies[2], mass, evidence.found.end) if evidence.found.merger else {}
    if tracks and not {"nhat", "lnhat"} & set(given) and (orbit := positions(tracks, mass, binary, evidence, draft)):
        span = float(draft.modes[2, 2].t[0]), float(orbit["position1"].t[-1])
        draft.orbit = (
            orbit
            | (horizon_series(bodies, mass, span) if binary is horizons else {})
            | (remnant if len(remnant) == 3 else {})
        )
    _time_spins(draft, bodies, mass)
    adm = next(
        (
            one
            for one in initial
            if one.energy and max(misfits(one, mass).values(), default=0) <= 1 and agree(one, binary)
        ),
        None,
    )
    return finished(
        draft,
        replace(extraction, balance=balance_of(draft.modes, mass, binary, adm, remnant, evidence)),
        settings,
        punctures=bool(initial),
        horizons=binary is not None and binary is horizons,
    )


def _check_units(
    evidence: Evidence, given: Mapping[str, Any], stated_mass: tuple[float, str] | None, draft: Draft, *, bare: bool
) -> None:
    """Without masses in the run's files, the amplitude tells whether the total is 1: it goes as its power 5/3."""
    if "mass_ratio" not in given:
        reasons = [note.message for note in draft.notes if note.severity == "warning"]
        reasons += ["The parameter file has only bare masses, which are not the masses."] * bare
        try:
            require(given, more=() if stated_mass else ("# total_mass = 1.0   # m1 + m2 in the run's units",))
        except InputError as error:
            raise InputError(
                " ".join([*reasons, str(error)[0].upper() + str(error)[1:] if reasons else str(error)])
            ) from None
    if stated_mass:
        draft.note(
            Note("total-mass", f"The total mass, {stated_mass[0]:g} in the run's units, is that of {stated_mass[1]}.")
        )
        return
    mass = (evidence.eta * (1 + given["mass_ratio"]) ** 2 / given["mass_ratio"]) ** 0.6
    if not 0.8 < mass < 1.2:
        raise InputError(
            f"no file gives the total mass, and it is not 1 in the run's units: the amplitude suggests "
            f"{mass:.2g}. Give total_mass with --metadata"
        )
    draft.note(
        Note(
            "total-mass",
            "No file gives the total mass. It was taken as 1 in the run's units, which fits the amplitude "
            "within 20%; total_mass in --metadata gives it.",
        )
    )


def _parameters(binary: Statement, *, initial: bool) -> dict[str, Any]:
    assert binary.masses is not None
    spins = {} if binary.chi is None else {"spin1": binary.chi[0], "spin2": binary.chi[1]}
    return {
        "mass_ratio": float(binary.masses[0] / binary.masses[1]),
        **spins,
        **({"spins_time": 0.0} if initial else {}),
    }


def _time_spins(draft: Draft, bodies: Sequence[Body], mass: float) -> None:
    """Spins that precess hold at one time only: the horizons' at the first sample, or else the run's start."""
    start, initial = float(draft.modes[2, 2].t[0]), draft.parameters.pop("spins_time", None) is not None
    if "spin1" not in draft.parameters or binary_of(draft.parameters).kind != "precessing":
        return
    time = 0.0
    if not initial:
        time = min(start, *(body.spin.t[-1] / mass for body in bodies[:2] if body.spin))
        for name, body in zip(("spin1", "spin2"), bodies, strict=False):
            assert body.spin is not None
            direction = body.spin.nearby(np.array(time * mass))
            draft.parameters[name] = (
                direction * np.linalg.norm(draft.parameters[name]) / (np.linalg.norm(direction) + 1e-300)
            )
    if "position1" in draft.orbit:
        draft.spins_time = time
    elif start - time > 5:
        draft.note(
            Note(
                "spins-time",
                f"the spins are those at t = {time:.0f} M, and without trackers were taken to hold at {start:.0f} M.",
            )
        )


def finished(
    draft: Draft, extraction: Extraction, settings: ReadSettings, *, punctures: bool = False, horizons: bool = False
) -> Draft:
    """With the notes and the attribute that say how the strain was made."""
    if (extraction.radius_error or 0) > _HOPELESS and not settings.radius:
        raise InputError(
            f"the spheres are too near or too coarse to go to infinity: other choices of them change the strain by "
            f"{extraction.radius_error:.0%}. --radius takes one as it is"
        )
    draft.record = replace(draft.record, extraction=extraction)
    memory = " The modes with m = 0 are kept, but their memory is lost." if any(m == 0 for _, m in draft.modes) else ""
    draft.note(
        Note(
            "integrated",
            f"The strain was integrated at fixed frequency, and starts at {draft.modes[2, 2].t[0]:.0f} M of "
            f"retarded time, after the junk radiation.{memory}",
        )
    )
    if (error := extraction.radius_error or 0) > _DOUBTFUL and not settings.radius:
        remedy = "the spheres are too near or too coarse"
        draft.note(Note("radius-error", f"other choices of radii change the l = 2 strain by {error:.1%}; {remedy}."))
    if (error := extraction.cutoff_error) > _DOUBTFUL:
        remedy = "Psi4 drifts, or the run is short"
        draft.note(
            Note("cut-off-error", f"other choices of cut-offs change the l = 2 strain by {error:.1%}; {remedy}.")
        )
    if extraction.balance and (warning := imbalance(extraction.balance)):
        draft.note(warning)
    finite = settings.radius is not None
    techniques = (
        ["Puncture-ID"] * punctures
        + ["Psi4-integrated"]
        + ["Finite-Radius-Waveform" if finite else "Extrapolated-Waveform"]
        * (finite or extraction.spheres[-1].radius is not None)
    )
    draft.description["NR-techniques"] = ", ".join(techniques + ["Christodoulou-Mass"] * horizons)
    return draft
