"""The step that every source passes through: measure the binary from the modes, and compare the labels with it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..._base.arrays import Floats
from ..._base.errors import InputError
from ..._base.notes import WARNING_CODES, Note
from ..._measure.definitions import CIRCULAR
from ..._measure.inspiral import measure
from ..._measure.survey import Survey
from ..._simulation.simulation import Simulation
from ..conventions.times import SAME_TIME
from .conventions import Convention, conventions, of_bodies
from .disagreements import bodies, masses_and_spins, plane, plane_angle, precession, precession_slip, shown, worst
from .stated import Stated

_COMPARISONS = (plane, bodies, precession, masses_and_spins)
_OTHER_FRAME = 0.8  # radians between the planes, from which a source is refused and not warned of
_TILTED = 0.02  # radians from z, from which a plane that is not stated is taken from the modes
_CLEAR_FIT = 0.6  # the misfit of the precession that a convention must reach, if nothing else speaks for it
_HOPELESS = 2.0  # a misfit counts no more than this; beyond it, one label is as wrong as another
_TIE = 0.5  # in the sum of squared misfits, within which the modes do not decide between two conventions
_OTHER_SPINS = 0.1  # by which two conventions' spins must differ for that to matter
_NEEDS_PLANE = 0.15  # radians by which the plane must precess for a source without (2,1) to be warned of
_ASSUMED = (
    " The source does not state its orbital plane, so the orbit was taken to be about +z, with the spins as given: one"
    " along +z is aligned with it. If the orbit is about -z, that reverses them; give lnhat = [0, 0, -1] with"
    " --metadata."
)


@dataclass(frozen=True)
class Verdict:
    simulation: Simulation
    stated: Stated
    """Both as mended."""
    mended: Note | None
    others: list[Note]
    """The disagreements that no convention explains."""
    refusal: str | None = None


def with_labels_checked(simulation: Simulation, survey: Survey) -> Simulation:
    """A disagreement that a convention explains is mended with a note. Any other gets a warning or a refusal."""
    verdict = verdict_on(simulation, survey)
    if verdict.refusal:
        raise InputError(verdict.refusal)
    stated, notes = verdict.stated, [*filter(None, [verdict.mended]), *verdict.others]
    if stated.precesses and stated.is_near and not stated.measured.shows_plane:
        swing = float(np.linalg.norm(stated.evolved[:, 2] - stated.evolved[0, 2], axis=1).max())
        text = (
            f"the stated spins would move the orbital plane by {np.degrees(swing):.0f} degrees in the first orbits, "
            "but the source lacks the modes (2,1) and (2,-1), without which it cannot move."
        )
        notes += [Note("plane-precesses", text)] * (swing > _NEEDS_PLANE)
    return _completed(verdict.simulation.changed(*notes), stated)


def _stated(simulation: Simulation, survey: Survey) -> Stated:
    start, time = simulation.start, simulation.binary.time
    if time is not None and not simulation.orbit.positions and simulation.t[0] <= time < start:
        start = time
    return Stated.of(simulation, measure(simulation.modes, survey, start))


def verdict_on(simulation: Simulation, survey: Survey) -> Verdict:
    stated = _stated(simulation, survey)
    others: dict[str, Note] = {}
    if convention := (_best_convention(stated) if stated.lnhat is not None else _sense_of_unstated_plane(stated)):
        if worst(stated, plane) <= 1 < worst(stated, bodies):
            others = {note.code: note for note in _with_rival(stated, convention)}
        simulation = convention.mend(simulation)
        stated = _stated(simulation, survey)
    refusal = None
    if stated.lnhat is None and stated.measured.axis[2] < np.cos(_OTHER_FRAME):
        axis = (np.round(stated.measured.axis, 3) + 0.0).tolist()
        refusal = f"the modes rotate about {axis}, and the source states no plane; give lnhat with --metadata"
    elif plane_angle(stated) > _OTHER_FRAME:
        refusal = f"{next(plane(stated)).text}, so they are not in one frame"
    for one in () if refusal else (one for compare in _COMPARISONS for one in compare(stated)):
        if one.misfit > 1 and one.code not in others:
            text = one.text + (precession_slip(stated) if one.code == "plane-precesses" else "")
            others[one.code] = Note(one.code, f"{text}." if one.code in WARNING_CODES else f"T{text[1:]}.")
    return Verdict(simulation, stated, convention.note if convention else None, list(others.values()), refusal)


def _cost(stated: Stated) -> float:
    return sum(min(one.misfit, _HOPELESS) ** 2 for compare in _COMPARISONS for one in compare(stated))


def _best_convention(stated: Stated) -> Convention | None:
    """The one that fits best, of those that put the orbit where the modes have it."""
    if worst(stated, plane, bodies) <= 1:
        return _half_rotation(stated)
    fitting = [one for one in conventions(stated) if worst(one.stated, plane) <= 1 and worst(one.stated, bodies) <= 1]
    if worst(stated, plane) <= 1 and worst(stated, precession) <= 1:  # the spins are right as they are
        fitting = [one for one in fitting if worst(one.stated, precession) <= 1]
    elif plane_angle(stated) < _OTHER_FRAME and worst(stated, bodies) <= 1:  # a warning will do, unless one fits well
        fitting = [one for one in fitting if worst(one.stated, precession) < _CLEAR_FIT]
    return min(fitting, key=lambda one: one.cost + _cost(one.stated), default=None)


def _with_rival(stated: Stated, chosen: Convention) -> Iterator[Note]:
    """Where the bodies were swapped, the modes may not tell whether the spins go with the masses or the places."""
    ours = _aligned_by_mass(chosen.stated)
    for rival in of_bodies(stated):
        differs = np.abs(_aligned_by_mass(rival.stated) - ours).max() > _OTHER_SPINS
        if differs and worst(rival.stated, plane, bodies) <= 1 and _cost(rival.stated) < _cost(chosen.stated) + _TIE:
            text = (
                f"the heavier body was given the spin {shown(chosen.stated.spins[chosen.stated.masses.argmax()])}, "
                f"and the modes fit {shown(rival.stated.spins[rival.stated.masses.argmax()])} about as well. Check "
                "which spin belongs to which mass."
            )
            yield Note("bodies-differ", text)


def _aligned_by_mass(stated: Stated) -> Floats:
    """For the lighter and the heavier body, the spin's size along the orbit's axis and across it."""
    spins, axis = stated.spins[np.argsort(stated.masses)], stated.measured.axis
    return np.array([spins @ axis, np.linalg.norm(np.cross(spins, axis), axis=1)])


def _half_rotation(stated: Stated) -> Convention | None:
    """Where only the precession disagrees. Not with a stated nhat, which could be right while the spins are not."""
    if (stated.nhat is not None and not stated.spins_follow_positions) or worst(stated, precession) <= 1:
        return None
    half = next(conventions(stated))
    return half if worst(half.stated, plane, bodies) <= 1 and worst(half.stated, precession) < _CLEAR_FIT else None


def _sense_of_unstated_plane(stated: Stated) -> Convention | None:
    """Modes that rotate about -z are conjugated, unless the spins show that the orbit is about -z."""
    if stated.measured.axis[2] > -np.cos(_OTHER_FRAME):
        return _half_rotation(stated)
    mirror = next(one for one in conventions(stated) if one.note.code == "conjugated")
    if _cost(mirror.stated) + mirror.cost < _cost(stated) + _HOPELESS:
        return replace(mirror, note=Note("conjugated", mirror.note + _ASSUMED))
    lnhat = stated.measured.lnhat[stated.row] if stated.precesses else np.round(stated.measured.axis, 2)
    text = "The modes rotate about -z, and the spins fit them only as given, so the orbit was taken to be about -z."

    def mend(simulation: Simulation) -> Simulation:
        return simulation.changed(binary=replace(simulation.binary, lnhat=lnhat, nhat=None))

    return Convention(Note("normal-reversed", text), 0.0, stated, mend)


def _completed(simulation: Simulation, stated: Stated) -> Simulation:
    """For a source without an orbit: its plane, if it states none, and its labels, if they hold before its modes."""
    binary, measured = simulation.binary, stated.measured
    if simulation.orbit.positions:
        return simulation
    if binary.kind != "precessing":
        axis = measured.axis if measured.orbits < 2 else measured.steps[: 2 * len(measured.steps) // 3].mean(axis=0)
        if binary.lnhat is not None or axis[2] > np.cos(_TILTED) * np.linalg.norm(axis):
            return simulation
        binary = replace(binary, lnhat=axis)
        text = (
            f"The orbital plane is tilted; its normal {np.round(binary.axis, 3).tolist()} was taken from the waveform."
        )
        return simulation.changed(Note("plane-tilted", text), binary=binary)
    if stated.time > simulation.t[0] - SAME_TIME or not stated.precesses:
        return simulation
    times = f"The spins are those at t = {stated.time:.0f} M, and the modes begin at {measured.t[0]:.0f} M"
    if not stated.is_near:
        text = f"{times[0].lower()}{times[1:]}, too late to follow them; give those at the start with --metadata."
        return simulation.changed(Note("spins-time", text))
    (spin1, spin2, _), eccentric = stated.evolved[0], (binary.eccentricity or 0) > CIRCULAR
    binary = replace(
        binary, spin1=spin1, spin2=spin2, time=float(measured.t[0]), lnhat=measured.lnhat[0], nhat=None,
        mean_anomaly=None, eccentricity=None if eccentric else binary.eccentricity,
    )  # fmt: skip
    return simulation.changed(Note("spins-derived", f"{times}, so they were evolved up to then."), binary=binary)
