"""The step that every source passes through: measure the binary from the modes, and compare the labels with it."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..._base.arrays import Floats
from ..._base.errors import InputError
from ..._base.notes import Note
from ..._measure.inspiral import measure
from ..._measure.masses_and_spin import MassesAndSpin, NotMeasured, measure_masses_and_spin
from ..._measure.survey import Survey
from ..._simulation.mode import Index
from ..._simulation.simulation import Simulation
from .completion import with_labels_completed
from .conventions import Convention, all_conventions, body_swaps, conjugation, half_turn
from .corrections import with_labels_replaced
from .disagreements import (
    Disagreement,
    compare_bodies,
    compare_plane,
    compare_precession,
    disagreements_of,
    plane_angle,
    precession_advice,
    rounded_vector,
    worst_misfit,
)
from .masses_and_spins import compare_aligned_spins, compare_mass_ratio
from .matter import warnings_of_matter
from .stated import Stated

_COMPARISONS = (compare_plane, compare_bodies, compare_precession, compare_mass_ratio, compare_aligned_spins)
_OTHER_FRAME = 0.8  # radians between the planes, from which a source is refused and not warned of
_CLEAR_FIT = 0.6  # the misfit of the precession that a convention must reach, if nothing else speaks for it
_HOPELESS = 2.0  # a misfit counts no more than this; beyond it, one label is as wrong as another
_TIE = 0.5  # in the sum of squared misfits, within which the modes do not decide between two conventions
_OTHER_SPINS = 0.1  # by which two conventions' spins must differ for that to matter
_TILT_THAT_NEEDS_21 = 0.15  # radians by which the plane must precess for a source without (2,1) to be warned of
_FAINT = 0.005  # of (2,2); a (2,1) that small tilts the plane by 0.005 rad, far less than is compared
_ASSUMED_PLANE = (
    " The source does not state its orbital plane, so the orbit was taken to be about +z, with the spins as given: one"
    " along +z is aligned with it. If the orbit is about -z, that reverses them; give lnhat = [0, 0, -1] with"
    " --metadata."
)


@dataclass(frozen=True)
class Verdict:
    simulation: Simulation
    stated: Stated
    """Both after the correction."""
    as_given: Stated
    """Before it."""
    correction: Note | None
    """The convention that was corrected."""
    disagreements: list[Note]
    """Those that no convention explains."""
    refusal: str | None = None


def with_labels_checked(simulation: Simulation, survey: Survey) -> Simulation:
    """A disagreement that a convention explains is corrected with a note. Any other gets a warning or a refusal."""
    verdict = verdict_on(simulation, survey)
    if verdict.refusal:
        raise InputError(verdict.refusal)

    notes = list(verdict.disagreements)
    if verdict.correction is not None:
        notes.insert(0, verdict.correction)
    notes += _warnings_of_missing_21(verdict.stated)
    return with_labels_completed(verdict.simulation.changed(*notes), verdict.stated)


def verdict_on(simulation: Simulation, survey: Survey) -> Verdict:
    """Correct the convention that explains the modes best, if one does, and list what still disagrees."""
    stated = _stated_labels(simulation, survey)
    masses_and_spin = _masses_and_spin(simulation, survey, stated)
    stated = replace(stated, masses_and_spin=masses_and_spin)
    as_given = stated
    if stated.lnhat is None:
        convention = _convention_without_plane(stated)
    else:
        convention = _best_convention(stated)

    notes_by_code: dict[str, Note] = {}
    correction = None
    if convention is not None:
        if _fits_plane(stated) and worst_misfit(stated, compare_bodies) > 1:
            notes_by_code = {note.code: note for note in _warnings_of_rival_swap(stated, convention)}
        correction = convention.note
        simulation = convention.correct(simulation)
        stated = replace(_stated_labels(simulation, survey), masses_and_spin=masses_and_spin)

    refusal = _refusal(stated)
    if refusal is None:
        for result in _all_comparisons(stated):
            if result.misfit > 1 and result.code not in notes_by_code:
                notes_by_code[result.code] = _note_for(result, stated)
    disagreements = [*notes_by_code.values(), *warnings_of_matter(simulation, survey)]
    return Verdict(simulation, stated, as_given, correction, disagreements, refusal)


def _stated_labels(simulation: Simulation, survey: Survey) -> Stated:
    """The modes are measured from the start; or from the labels' earlier time, if no orbit follows the labels on."""
    start = simulation.start
    time = simulation.binary.time
    if time is not None and not simulation.orbit.positions and simulation.t[0] <= time < start:
        start = time
    return Stated.of(simulation, measure(simulation.modes, survey, start, _faint_modes(simulation, survey, start)))


def _faint_modes(simulation: Simulation, survey: Survey, start: float) -> list[Index]:
    """The modes that, if they are zero, are so because they are faint, and not because the source lacks them.

    A file of ours stores a mode below its tolerance as zero. And equal bodies have no modes of odd m, which is the
    reason for such zeros if the source goes on to (4,4).
    """
    record = simulation.record
    if record.source_error > _FAINT * np.interp(start, survey.t, survey.amplitude):
        return []
    has_44 = (4, 4) in simulation.modes and simulation.modes[4, 4].values.any()
    faint = []
    for l, m in simulation.modes:
        error = record.source_error_of((l, m))
        if error is not None and (error > 0 or (has_44 and m % 2 == 1)):
            faint.append((l, m))
    return faint


def _masses_and_spin(simulation: Simulation, survey: Survey, stated: Stated) -> MassesAndSpin | NotMeasured:
    """As the modes give them. No correction of a convention changes that."""
    if simulation.binary.has_matter:
        return NotMeasured("the binary has matter, and the fit is for black holes; no model here covers it")
    if stated.precesses and not stated.measured.shows_plane:
        return NotMeasured("the modes (2,1) and (2,-1) are needed to follow a precessing plane; convert with them")
    return measure_masses_and_spin(simulation.modes, survey, stated.measured, simulation.record.source_error)


def _refusal(stated: Stated) -> str | None:
    """Why the labels cannot be used at all."""
    if stated.lnhat is None and stated.measured.axis[2] < np.cos(_OTHER_FRAME):
        axis = rounded_vector(stated.measured.axis, 3)
        return f"the modes rotate about {axis}, and the source states no plane; give lnhat with --metadata"
    if plane_angle(stated) > _OTHER_FRAME:
        return f"{disagreements_of(stated, compare_plane)[0].text}, so they are not in one frame"
    return None


def _all_comparisons(stated: Stated) -> list[Disagreement]:
    return [result for compare in _COMPARISONS for result in disagreements_of(stated, compare)]


def _note_for(result: Disagreement, stated: Stated) -> Note:
    advice = precession_advice(stated) if result.code == "plane-precesses" else ""
    return Note(result.code, f"{result.text}{advice}.")


def _squared_misfit(stated: Stated) -> float:
    return sum(min(result.misfit, _HOPELESS) ** 2 for result in _all_comparisons(stated))


def _fits_plane(stated: Stated) -> bool:
    return worst_misfit(stated, compare_plane) <= 1


def _fits_orbit(stated: Stated) -> bool:
    """Whether the plane and the bodies are where the modes have them."""
    return _fits_plane(stated) and worst_misfit(stated, compare_bodies) <= 1


def _precession_misfit(stated: Stated) -> float:
    return worst_misfit(stated, compare_precession)


def _best_convention(stated: Stated) -> Convention | None:
    """The one that fits best, of those that put the orbit where the modes have it."""
    if _fits_orbit(stated):
        return _half_turn_of_spins(stated)

    candidates = [candidate for candidate in all_conventions(stated) if _fits_orbit(candidate.stated)]
    if _fits_plane(stated) and _precession_misfit(stated) <= 1:
        # The spins are correct as they are, and must stay so.
        candidates = [candidate for candidate in candidates if _precession_misfit(candidate.stated) <= 1]
    elif plane_angle(stated) < _OTHER_FRAME and worst_misfit(stated, compare_bodies) <= 1:
        # The plane is only a little off. A warning will do, unless a convention fits well.
        candidates = [candidate for candidate in candidates if _precession_misfit(candidate.stated) < _CLEAR_FIT]
    return min(candidates, key=lambda candidate: candidate.cost + _squared_misfit(candidate.stated), default=None)


def _half_turn_of_spins(stated: Stated) -> Convention | None:
    """The rotation by pi about z, where only the precession disagrees and that clearly explains it."""
    # A stated nhat could be correct while the spins are not, unless both come from the same horizons.
    if stated.nhat is not None and not stated.spins_follow_positions:
        return None
    if _precession_misfit(stated) <= 1:
        return None
    turned = half_turn(stated)
    if _fits_orbit(turned.stated) and _precession_misfit(turned.stated) < _CLEAR_FIT:
        return turned
    return None


def _convention_without_plane(stated: Stated) -> Convention | None:
    """Modes that rotate about -z are conjugated, unless the spins show that the orbit is about -z."""
    measured = stated.measured
    if measured.axis[2] > -np.cos(_OTHER_FRAME):
        return _half_turn_of_spins(stated)

    conjugated = conjugation(stated)
    if _squared_misfit(conjugated.stated) + conjugated.cost < _squared_misfit(stated) + _HOPELESS:
        return replace(conjugated, note=Note("conjugated", conjugated.note + _ASSUMED_PLANE))

    lnhat = measured.lnhat[stated.row] if stated.precesses else np.round(measured.axis, 2)
    text = "The modes rotate about -z, and the spins fit them only as given, so the orbit was taken to be about -z."
    return Convention(Note("normal-reversed", text), 0.0, stated, partial(with_labels_replaced, lnhat=lnhat, nhat=None))


def _warnings_of_rival_swap(stated: Stated, chosen: Convention) -> list[Note]:
    """Where the bodies were swapped, the modes may not show whether the spins go with the masses or the places."""
    warnings = []
    for rival in body_swaps(stated):
        spin_difference = np.abs(_spin_components(rival.stated) - _spin_components(chosen.stated)).max()
        if spin_difference <= _OTHER_SPINS or not _fits_orbit(rival.stated):
            continue
        if _squared_misfit(rival.stated) < _squared_misfit(chosen.stated) + _TIE:
            text = (
                f"the heavier body was given the spin {_heavier_spin(chosen.stated)}, and the modes fit "
                f"{_heavier_spin(rival.stated)} about as well. Check which spin belongs to which mass."
            )
            warnings.append(Note("bodies-differ", text))
    return warnings


def _spin_components(stated: Stated) -> Floats:
    """For the lighter and the heavier body, the spin's size along the orbit's axis and across it."""
    spins = stated.spins[np.argsort(stated.masses)]
    axis = stated.measured.axis
    return np.array([spins @ axis, np.linalg.norm(np.cross(spins, axis), axis=1)])


def _heavier_spin(stated: Stated) -> list[float]:
    return rounded_vector(stated.spins[stated.masses.argmax()])


def _warnings_of_missing_21(stated: Stated) -> list[Note]:
    """The modes (2,1) and (2,-1) carry the plane's tilt, so a strongly precessing source needs them."""
    if not (stated.precesses and stated.is_near) or stated.measured.shows_plane:
        return []
    lnhat = stated.evolved[:, 2]
    swing = float(np.linalg.norm(lnhat - lnhat[0], axis=1).max())
    if swing <= _TILT_THAT_NEEDS_21:
        return []
    text = (
        f"the stated spins would move the orbital plane by {np.degrees(swing):.0f} degrees in the first orbits, "
        "but the source lacks the modes (2,1) and (2,-1), without which it cannot move."
    )
    return [Note("plane-precesses", text)]
