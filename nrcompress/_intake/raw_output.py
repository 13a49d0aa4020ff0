"""From a run's raw output to its strain, with the binary that its files and its waveform agree on."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Floats, safe_divide
from .._base.errors import InputError
from .._base.notes import Note
from .._base.rotation import unit
from .._extraction.balance import Fluxes, balance_of, fluxes
from .._measure.estimates import Estimates
from .._post_newtonian import energy_and_angular_momentum
from .._settings.read import ReadSettings
from .._simulation.contents import Contents, ReportedParameters
from .._simulation.orbit import Series, SeriesName
from .._simulation.record import Balance, Extraction
from .assembly import binary_of
from .extracted import with_strain
from .horizons import horizon_series, remnant_series
from .needs import Needs, NeedsError, missing_parameters
from .parameter_files import agree, choose_parameters
from .raw_run import ExtractedStrain, RawRun
from .trackers import Positions, positions_of

_UNIT_MASS = (0.8, 1.2)  # the total masses that the amplitude cannot distinguish from 1
_SAME_SPIN = 0.01  # in each component; parameters are often copied with two digits


class _Chosen(NamedTuple):
    """What was taken of all that the run's files report."""

    binary: ReportedParameters | None
    """The masses and spins. None if only the user's metadata can give them."""
    initial: ReportedParameters | None
    """Initial data that agree with those, and have the separation."""
    from_horizons: bool
    total_mass: float


def from_raw_output(contents: Contents, settings: ReadSettings, recorded: Extraction | None) -> Contents:
    assert contents.raw is not None
    run = RawRun(contents.raw, settings, recorded)

    # 1. Choose the masses and spins. They give the unit of mass, and with it the strain.
    chosen, notes = _choose(run)
    strain = run.strain(chosen.total_mass)
    if run.bodies.mirrored:
        notes.insert(0, Note("symmetry", "The run tracks one body, and the other is its rotation by pi about z."))
    # A reader adds its notes as the modes are read, so the contents are copied only now.
    contents = contents.with_notes(*run.faulty_modes, *notes)
    contents = contents.with_notes(_origin_of_masses(run, chosen, strain.estimates, contents.notes))

    # 2. Take the orbit from the trackers and horizons, as far as they follow the waveform.
    survey = strain.estimates.survey
    remnant = remnant_series(run.bodies.remnant, chosen.total_mass, survey.end) if survey.merger else {}
    orbit, notes = _orbit(run, chosen, strain, remnant)
    contents = replace(contents.with_notes(*notes), orbit=orbit)

    # 3. State the binary, and the time at which its spins hold.
    contents = _with_parameters(contents, run, chosen, float(strain.modes[2, 2].t[0]))

    # 4. Compare what the waves carry with what the binary lost.
    extraction = replace(strain.extraction, balance=_balance(run, chosen, strain, remnant))
    punctures = bool(run.initial_data)
    return with_strain(contents, strain.modes, extraction, settings, punctures=punctures, horizons=chosen.from_horizons)


def _choose(run: RawRun) -> tuple[_Chosen, list[Note]]:
    """The horizons are trusted most, and then the initial data in their order."""
    candidates = [reported for reported in run.initial_data if reported.masses is not None]
    if run.horizons is not None:
        candidates.insert(0, run.horizons)
    binary, notes = choose_parameters(candidates, run.misfit)

    placed = (reported for reported in run.initial_data if reported.separation is not None)
    initial = next((reported for reported in placed if agree(reported, binary)), None)
    from_horizons = binary is not None and binary is run.horizons
    return _Chosen(binary, initial, from_horizons, run.total_mass(binary)), notes


def _origin_of_masses(run: RawRun, chosen: _Chosen, estimates: Estimates, earlier: list[Note]) -> Note:
    """Say where the masses come from. If nothing gives them, the run is refused with the `earlier` warnings."""
    if chosen.binary is not None:
        what = "masses" if chosen.binary.chi is None else "masses and spins"
        return Note("parameters-from", f"The {what} are those of {chosen.binary.origin}.")
    if "mass_ratio" not in run.metadata:
        raise _request_for_masses(run, earlier)
    if run.stated_mass is not None:
        value, origin = run.stated_mass
        return Note("total-mass", f"The total mass, {value:g} in the run's units, is that of {origin}.")

    _check_mass_is_one(estimates, run.metadata["mass_ratio"])
    text = (
        "No file gives the total mass. It was taken as 1 in the run's units, which fits the amplitude "
        "within 20%; total_mass in --metadata gives it."
    )
    return Note("total-mass", text)


def _request_for_masses(run: RawRun, notes: list[Note]) -> NeedsError:
    reasons = [note.message for note in notes if note.severity == "warning"]
    if any(reported.masses is None for reported in run.initial_data):
        reasons.append("The parameter file has only bare masses, which are not the physical masses.")
    needs = Needs(missing_parameters(run.metadata), code_mass=run.stated_mass is None)
    return NeedsError.of(needs, " ".join(reasons))


def _check_mass_is_one(estimates: Estimates, mass_ratio: float) -> None:
    """At a given frequency in the run's units, the amplitude goes as eta times the total mass to the power 5/3."""
    eta = mass_ratio / (1 + mass_ratio) ** 2
    total_mass = (estimates.eta / eta) ** (3 / 5)
    if not _UNIT_MASS[0] < total_mass < _UNIT_MASS[1]:
        raise InputError(
            f"no file gives the total mass, and it is not 1 in the run's units: the amplitude suggests "
            f"{total_mass:.2g}. Give total_mass with --metadata"
        )


def _orbit(run: RawRun, chosen: _Chosen, strain: ExtractedStrain, remnant: Mapping[SeriesName, Series]) -> Positions:
    """The positions, and with them the horizons' series. A frame in the user's metadata overrules the trackers."""
    if run.tracks is None or "nhat" in run.metadata or "lnhat" in run.metadata:
        return Positions({}, [])
    tied = chosen.from_horizons and run.bodies.first.centre is not None
    reported = _for_matching_tracks(chosen, run.metadata, tied=tied)
    series, notes = positions_of(run.tracks, chosen.total_mass, reported, strain.estimates.survey, tied=tied)
    if not series:
        return Positions({}, notes)

    if chosen.from_horizons:
        start = float(strain.modes[2, 2].t[0])
        end = float(series["position1"].t[-1])
        series |= horizon_series((run.bodies.first, run.bodies.second), chosen.total_mass, start, end)
    if "remnant-position" in remnant:
        series |= remnant
    return Positions(series, notes)


def _for_matching_tracks(chosen: _Chosen, metadata: Mapping[str, Any], *, tied: bool) -> ReportedParameters | None:
    """The masses and the initial separation. Tracks that are `tied` to the horizons need no separation."""
    binary = chosen.binary
    if binary is None:
        binary = ReportedParameters("--metadata", np.array([metadata["mass_ratio"], 1.0]))
    if tied or binary.separation is not None or chosen.initial is None:
        return binary
    return replace(binary, separation=chosen.initial.separation)


def _with_parameters(contents: Contents, run: RawRun, chosen: _Chosen, start: float) -> Contents:
    """Spins that precess hold at one time only: the horizons' at the first sample `start`, or else at t = 0."""
    parameters = dict(contents.parameters) if chosen.binary is None else _masses_and_spins(chosen.binary)
    if chosen.initial is not None and chosen.initial.lnhat is not None and "nhat" not in run.metadata:
        parameters["lnhat"] = chosen.initial.lnhat
    user_gave_initial_spins = _repeats_initial_spins(run.metadata, chosen)
    if user_gave_initial_spins:
        parameters |= {name: run.metadata[name] for name in ("spin1", "spin2")}
    if "spin1" not in parameters or binary_of(parameters).kind != "precessing":
        return replace(contents, parameters=parameters)

    spin1, spin2 = run.bodies.first.spin, run.bodies.second.spin
    if user_gave_initial_spins or not chosen.from_horizons or spin1 is None or spin2 is None:
        return replace(contents, parameters=parameters, spins_time=0.0)

    # The magnitudes are those of the settled horizons, and the directions those at this time.
    time = min(start, spin1.t[-1] / chosen.total_mass, spin2.t[-1] / chosen.total_mass)
    for name, spin in (("spin1", spin1), ("spin2", spin2)):
        direction = spin.linear_at(np.array(time * chosen.total_mass))
        parameters[name] = safe_divide(direction * np.linalg.norm(parameters[name]), np.linalg.norm(direction))
    if time and "position1" not in contents.orbit:
        parameters.pop("lnhat", None)  # the plane has moved since the initial data
    return replace(contents, parameters=parameters, spins_time=time)


def _masses_and_spins(binary: ReportedParameters) -> dict[str, Any]:
    assert binary.masses is not None
    parameters: dict[str, Any] = {"mass_ratio": float(binary.masses[0] / binary.masses[1])}
    if binary.chi is not None:
        parameters["spin1"], parameters["spin2"] = binary.chi
    return parameters


def _repeats_initial_spins(metadata: Mapping[str, Any], chosen: _Chosen) -> bool:
    """Spins that a user copied from the initial data hold at t = 0, and not at the first sample."""
    if "reference_time" in metadata or "spin1" not in metadata or "spin2" not in metadata:
        return False
    if chosen.initial is None or chosen.initial.spins is None:
        return False
    masses = chosen.initial.masses
    if masses is None and chosen.binary is not None:
        masses = chosen.binary.masses
    if masses is None:
        return False
    initial_chi = chosen.initial.spins / masses[:, None] ** 2
    return np.allclose([metadata["spin1"], metadata["spin2"]], initial_chi, atol=_SAME_SPIN)


def _balance(run: RawRun, chosen: _Chosen, strain: ExtractedStrain, remnant: Mapping[SeriesName, Series]) -> Balance:
    """The binary begins with the ADM values if a file has them, and otherwise as a circular one of its frequency."""
    radiated = fluxes(strain.modes)
    mass = chosen.total_mass
    final = None
    if remnant:
        final = float(_settled_value(remnant["remnant-mass"])), _settled_value(remnant["remnant-spin"])

    for adm in run.initial_data:
        if adm.energy and run.misfit(adm, mass).size <= 1 and agree(adm, chosen.binary):
            angular_momentum = None if adm.angular_momentum is None else adm.angular_momentum / mass**2
            since_initial_data = radiated.totals(strain.estimates.omega)
            return balance_of(since_initial_data, (adm.energy / mass, angular_momentum), "ADM", final)

    binary = chosen.binary
    if binary is None or binary.masses is None or binary.chi is None or strain.estimates.eccentric:
        return balance_of(radiated.totals(), (None, None), None, final)
    omega = _first_frequency(strain.estimates, radiated.t[0])
    circular = energy_and_angular_momentum(binary.masses / mass, binary.chi, _first_axis(chosen, radiated), omega)
    return balance_of(radiated.totals(), circular, "post-Newtonian", final)


def _settled_value(series: Series) -> Floats:
    """The median over the second half."""
    return np.median(series.values[len(series.t) // 2 :], axis=0)


def _first_frequency(estimates: Estimates, start: float) -> float:
    """M Omega at `start`, from a line through the first orbit, or through a third of a short inspiral."""
    survey = estimates.survey
    early = survey.t < start + min(2 * np.pi / estimates.omega, (survey.end - start) / 3)
    _, intercept = np.polyfit(survey.t[early] - start, survey.omega[early], 1)
    return float(intercept)


def _first_axis(chosen: _Chosen, radiated: Fluxes) -> Floats:
    """That of the initial data; or else that of the first radiated angular momentum, on the side of +z."""
    if chosen.initial is not None and chosen.initial.lnhat is not None:
        return chosen.initial.lnhat
    axis = unit(radiated.angular_momentum[: len(radiated.t) // 20 + 1].sum(axis=0))
    return axis * np.sign(axis[2])
