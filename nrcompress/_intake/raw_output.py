"""A run's raw output as a strain, with the binary that its files and its waveform agree on."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.notes import Note
from .._base.rotation import unit
from .._extraction.balance import balance_of, fluxes
from .._extraction.strain import strain_at_infinity
from .._post_newtonian import energy_and_angular_momentum
from .._settings.read import ReadSettings
from .._simulation.contents import Body, Contents, ModeFault, ReportedParameters
from .._simulation.mode import Index, Mode
from .._simulation.orbit import Series, SeriesName
from .._simulation.record import Balance, Extraction
from .assembly import binary_of, require
from .estimates import Estimates, estimates_of
from .extracted import finished
from .horizons import from_horizons, horizon_series, positions, remnant_series, tracks_of
from .monitors import matched_bodies
from .parameter_files import agree, chosen_parameters, misfits

_TRACKED_FROM_THE_START = 5.0  # M; trackers that begin later do not show the initial separation
_GOOD_EXTRACTION = 0.1  # relative error of l = 2, above which the limits on reported parameters widen in proportion
_LONG_INSPIRAL = 0.04  # M Omega at the start, above which they widen as its square
_UNIT_MASS = (0.8, 1.2)  # the total masses that the amplitude cannot tell from 1
_SAME_SPIN = 0.01  # in each component; parameters are often copied with two digits


def from_raw_output(contents: Contents, settings: ReadSettings) -> Contents:
    raw = contents.raw
    assert raw is not None
    matched, initial, given = matched_bodies(raw), raw.initial_data, settings.metadata or {}
    bodies, radii = (matched.first, matched.second), list(raw.radii)
    horizons, tracks = from_horizons(*bodies, initial), tracks_of(*bodies)
    stated_mass = (given["total_mass"], "--metadata") if "total_mass" in given else raw.total_mass
    if stated_mass is None and "reference_mass" in given:
        stated_mass = given["reference_mass"], "--metadata"
    if matched.mirrored:
        contents.note(Note("symmetry", "The run follows one body, and the other is its rotation by pi about z."))

    @cache
    def strain(mass: float) -> tuple[dict[Index, Mode], Extraction, Estimates]:
        try:
            modes, extraction = strain_at_infinity(
                radii, mass, settings.radius, settings.cutoff_frequency, contents.cutoffs
            )
        except ModeFault as fault:
            if settings.wants(fault.index):
                raise
            contents.note(Note("modes-left-out", f"Mode {fault.index} is faulty and not asked for, and was not used."))
            radii[:] = [one.without(fault.index) for one in radii]
            return strain(mass)
        modes = {index: mode.scaled(settings.amplitude_scale) for index, mode in modes.items()}
        return modes, extraction, estimates_of(modes)

    def mass_for(reported: ReportedParameters | None) -> float:
        return stated_mass[0] if stated_mass else reported.total if reported else 1.0

    def against_waveform(reported: ReportedParameters, mass: float) -> dict[str, float]:
        tracked = None
        if tracks and tracks[0].t[0] < _TRACKED_FROM_THE_START * mass:
            tracked = tracks[0].values[0] - tracks[1].values[0]
        _, extraction, estimates = strain(mass)
        doubt = max((extraction.radius_error or 0) / _GOOD_EXTRACTION, (estimates.omega / _LONG_INSPIRAL) ** 2, 1)
        return {text: misfit / doubt for text, misfit in misfits(reported, estimates, mass, tracked).items()}

    candidates = [one for one in (horizons, *initial) if one and one.masses is not None]
    binary = chosen_parameters(candidates, lambda one: against_waveform(one, mass_for(one)), contents)
    mass = mass_for(binary)
    contents.modes, extraction, estimates = strain(mass)
    if binary is None:
        _check_units(estimates, given, stated_mass, contents, bare=any(one.masses is None for one in initial))
    else:
        contents.parameters = _parameters(binary)
        what = "masses" if binary.chi is None else "masses and spins"
        contents.note(Note("parameters-from", f"The {what} are those of {binary.origin}."))
    remnant = remnant_series(matched.remnant, mass, estimates.survey.end) if estimates.survey.merger else {}
    start = next((one for one in initial if agree(one, binary) and one.separation is not None), None)
    if tracks and not {"nhat", "lnhat"} & set(given):
        tied = binary is horizons and bodies[0].centre is not None
        placed = _placed(binary, None if tied else start, given)
        contents.orbit = positions(tracks, mass, placed, estimates.survey, contents, tied=tied and binary is not None)
    if contents.orbit:
        span = float(contents.modes[2, 2].t[0]), float(contents.orbit["position1"].t[-1])
        contents.orbit |= horizon_series(bodies, mass, span) if binary is horizons else {}
        contents.orbit |= remnant if "remnant-position" in remnant else {}
    if start is not None and start.lnhat is not None and "nhat" not in given:
        contents.parameters["lnhat"] = start.lnhat
    repeated = _repeats_initial_spins(given, start, binary)
    contents.parameters |= {name: given[name] for name in ("spin1", "spin2") if repeated}
    _time_spins(contents, bodies, mass, initial=repeated or binary is not horizons or not bodies[0].spin)
    fitting = (one for one in initial if one.energy and max(against_waveform(one, mass).values(), default=0) <= 1)
    adm = next((one for one in fitting if agree(one, binary)), None)
    balance = _balance(contents.modes, mass, binary, adm, remnant, estimates, None if start is None else start.lnhat)
    extraction = replace(extraction, balance=balance)
    by_horizons = binary is not None and binary is horizons
    return finished(contents, extraction, settings, punctures=bool(initial), horizons=by_horizons)


def _placed(
    binary: ReportedParameters | None, start: ReportedParameters | None, given: Mapping[str, Any]
) -> ReportedParameters | None:
    """The masses, and the initial separation, by which trackers are matched to the bodies."""
    if binary is None and "mass_ratio" in given:
        binary = ReportedParameters("--metadata", np.array([given["mass_ratio"], 1.0]))
    if binary is None or binary.separation is not None or start is None:
        return binary
    return replace(binary, separation=start.separation)


def _repeats_initial_spins(
    given: Mapping[str, Any], start: ReportedParameters | None, binary: ReportedParameters | None
) -> bool:
    """Spins that a user copied from the initial data hold at t = 0, and not at the first sample."""
    if start is None or start.spins is None or "reference_time" in given or not {"spin1", "spin2"} <= set(given):
        return False
    masses = next((one.masses for one in (start, binary) if one and one.masses is not None), None)
    return masses is not None and np.allclose(
        [given["spin1"], given["spin2"]], start.spins / masses[:, None] ** 2, atol=_SAME_SPIN
    )


def _balance(
    modes: Mapping[Index, Mode],
    mass: float,
    binary: ReportedParameters | None,
    adm: ReportedParameters | None,
    remnant: Mapping[SeriesName, Series],
    estimates: Estimates,
    lnhat: Floats | None,
) -> Balance:
    """`adm` has the ADM values, if any file does. Without them, those of a circular binary at the start serve."""
    radiated, found, final = fluxes(modes), estimates.survey, None
    if remnant:
        late = [
            np.median(s.values[len(s.t) // 2 :], axis=0) for s in (remnant["remnant-mass"], remnant["remnant-spin"])
        ]
        final = float(late[0]), late[1]
    if adm is not None and adm.energy is not None:
        initial = adm.energy / mass, None if adm.angular_momentum is None else adm.angular_momentum / mass**2
        return balance_of(radiated.totals(estimates.omega), initial, "ADM", final)
    if binary is None or binary.masses is None or binary.chi is None or estimates.eccentric:
        return balance_of(radiated.totals(), (None, None), None, final)
    start = radiated.t[0]
    first = found.t < start + min(2 * np.pi / estimates.omega, (found.end - start) / 3)
    omega = np.polyfit(found.t[first] - start, found.omega[first], 1)[1]
    axis = unit(radiated.angular_momentum[: len(radiated.t) // 20 + 1].sum(axis=0))
    axis = axis * np.sign(axis[2]) if lnhat is None else lnhat
    circular = energy_and_angular_momentum(binary.masses / mass, binary.chi, axis, omega)
    return balance_of(radiated.totals(), circular, "post-Newtonian", final)


def _check_units(
    estimates: Estimates,
    given: Mapping[str, Any],
    stated_mass: tuple[float, str] | None,
    contents: Contents,
    *,
    bare: bool,
) -> None:
    """Without masses in the run's files, the amplitude tells whether the total is 1: it goes as its power 5/3."""
    if "mass_ratio" not in given:
        reasons = [note.message for note in contents.notes if note.severity == "warning"]
        reasons += ["The parameter file has only bare masses, which are not the masses."] * bare
        try:
            require(given, more=() if stated_mass else ("# total_mass = 1.0   # m1 + m2 in the run's units",))
        except InputError as error:
            raise InputError(
                " ".join([*reasons, str(error)[0].upper() + str(error)[1:] if reasons else str(error)])
            ) from None
    if stated_mass:
        contents.note(
            Note("total-mass", f"The total mass, {stated_mass[0]:g} in the run's units, is that of {stated_mass[1]}.")
        )
        return
    mass = (estimates.eta * (1 + given["mass_ratio"]) ** 2 / given["mass_ratio"]) ** 0.6
    if not _UNIT_MASS[0] < mass < _UNIT_MASS[1]:
        raise InputError(
            f"no file gives the total mass, and it is not 1 in the run's units: the amplitude suggests "
            f"{mass:.2g}. Give total_mass with --metadata"
        )
    contents.note(
        Note(
            "total-mass",
            "No file gives the total mass. It was taken as 1 in the run's units, which fits the amplitude "
            "within 20%; total_mass in --metadata gives it.",
        )
    )


def _parameters(binary: ReportedParameters) -> dict[str, Any]:
    assert binary.masses is not None
    spins = {} if binary.chi is None else {"spin1": binary.chi[0], "spin2": binary.chi[1]}
    return {"mass_ratio": float(binary.masses[0] / binary.masses[1]), **spins}


def _time_spins(contents: Contents, bodies: Sequence[Body], mass: float, *, initial: bool) -> None:
    """Spins that precess hold at one time only: the horizons' at the first sample, or else the run's start."""
    start = float(contents.modes[2, 2].t[0])
    if "spin1" not in contents.parameters or binary_of(contents.parameters).kind != "precessing":
        return
    time = 0.0
    if not initial:
        time = min(start, *(body.spin.t[-1] / mass for body in bodies[:2] if body.spin))
        for name, body in zip(("spin1", "spin2"), bodies, strict=False):
            assert body.spin is not None
            direction = body.spin.linear_at(np.array(time * mass))
            contents.parameters[name] = (
                direction * np.linalg.norm(contents.parameters[name]) / (np.linalg.norm(direction) + 1e-300)
            )
    contents.spins_time = time
    if time and "position1" not in contents.orbit:  # the plane has moved since the initial data
        contents.parameters.pop("lnhat", None)
