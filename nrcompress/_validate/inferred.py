"""The decisions of a file from before version 0.4, which recorded only some of them.

The others follow from its attributes, and from the sentences of its notes. What follows from neither is named.
"""

import re
from dataclasses import dataclass, replace

import numpy as np

from .._base.arrays import Floats, safe_divide
from .._base.errors import InputError
from .._base.notes import Note
from .._prepare.labels.conventions import HALF_TURN, MIRROR
from .._prepare.steps import prepare
from .._settings.convert import ConvertSettings
from .._simulation.record import Decisions, FileRecord
from .._simulation.simulation import Simulation
from .._storage.schema import vector
from .._waveform.stored import StoredWaveform

# The words of those releases. They must stay as they are when the notes of this one are reworded.
_INHERITED = "From the source file: "
_UNUSED_MODE = re.compile(r"Mode \((\d+), (-?\d+)\) is cut short")
_CLOCK = re.compile(r"The reference time, (\S+) M, is on another clock than the modes\. .*? their t = (\S+) M")
_AXES = re.compile(r"The axes x, y, z of the modes are (-?[xyz]), (-?[xyz]), (-?[xyz]) of")
_HALF_TURN = "The modes are rotated by pi about z"
_PLACES_SWAPPED = "the bodies' places were swapped"
_MASSES_SWAPPED = "the stated masses were swapped"
_LABELS_REPLACED = (
    "is on another clock than the modes",
    "So LNhat was reversed",
    "so the orbit was taken to be about -z",
    "The orbital plane is tilted",
    "so they were evolved up to then",
)
_SPINS_MOVED_TO_START = "so they were taken to hold at the start"
_NHAT_WAS_USED = "The orbital phase is set by the stated nhat"
_JUNK_DROPPED = "M was dropped; --reference-time chooses another start"


@dataclass(frozen=True)
class Inferred:
    decisions: Decisions
    notes: list[Note]
    """What could not be compared."""
    has_rounded_clock: bool
    """Whether the time of the horizons is known only to the six digits of a note."""


def inferred_decisions(
    stored: StoredWaveform, record: FileRecord, source: Simulation, settings: ConvertSettings, peak_time: float
) -> Inferred:
    """`peak_time` is the attribute NR_peak_time."""
    text = _own_notes(record)
    clock = _CLOCK.search(text)
    notes = _notes_of_repeated_choices(record)
    if record.hybrid is not None:
        # A hybrid's attributes are those of its inspiral, and say nothing of the run's start or of its labels there.
        run = prepare(source, replace(settings, memory="keep", trim=False))
        assert run.record.decisions is not None
        return Inferred(replace(run.record.decisions, time_shift=peak_time), notes, has_rounded_clock=False)

    decisions = Decisions(
        start=peak_time + stored.span[0],
        time_shift=peak_time,
        unused_modes=tuple((int(l), int(m)) for l, m in _UNUSED_MODE.findall(text)),
        clock_shift=float(clock[2]) - float(clock[1]) if clock else 0.0,
        rotation=_rotation(text, conjugated=record.conjugated),
        places_swapped=_PLACES_SWAPPED in text,
        masses_swapped=_MASSES_SWAPPED in text,
    )
    if record.bound:
        decisions, label_notes = _with_labels_placed(decisions, stored, record, source)
        notes += label_notes
    return Inferred(decisions, notes, has_rounded_clock=clock is not None)


def _own_notes(record: FileRecord) -> str:
    """As one text. A file that was converted from another also has that one's notes, whose changes are made already."""
    return " ".join(note for note in record.notes if not note.startswith(_INHERITED))


def _rotation(text: str, *, conjugated: bool) -> list[list[float]] | None:
    """That of the labels. A note names the change of axes against the modes before they were conjugated."""
    if _HALF_TURN in text:
        return list(HALF_TURN.tolist())
    axes = _AXES.search(text)
    if axes is None:
        return None
    matrix = np.zeros((3, 3))
    for row, name in enumerate(axes.groups()):
        matrix[row, "xyz".index(name[-1])] = -1 if name.startswith("-") else 1
    if conjugated:
        matrix = MIRROR @ matrix
    return list(matrix.tolist())


def _notes_of_repeated_choices(record: FileRecord) -> list[Note]:
    choices = []
    if record.extraction is not None:
        choices.append("the extraction radii and the end of the junk radiation")
    if record.memory is not None:
        choices.append("the memory's fit")
    if record.hybrid is not None:
        choices.append("the run's start, the corrections of its labels and the hybrid's fit")
    if not choices:
        return []
    text = f"The file's release did not record these, so they were found again: {'; '.join(choices)}."
    return [Note("choices-repeated", text)]


def _with_labels_placed(
    decisions: Decisions, stored: StoredWaveform, record: FileRecord, source: Simulation
) -> tuple[Decisions, list[Note]]:
    """Add when the labels hold, and where body 1 starts. Labels that cannot be placed give way to the file's."""
    text = _own_notes(record)
    binary = source.binary
    has_positions = source.orbit.positions is not None
    decisions = replace(decisions, labels_time=decisions.start, frame_dropped=_SPINS_MOVED_TO_START in text)
    if binary.time is not None and not decisions.frame_dropped:
        decisions = replace(decisions, labels_time=source.origin + binary.time + decisions.clock_shift)
    if not has_positions and _NHAT_WAS_USED not in text:
        decisions = replace(decisions, replaced_labels={"nhat": None})

    has_spin_series = source.orbit.spin1 is not None and source.orbit.spin2 is not None
    if has_positions and has_spin_series:
        return decisions, []

    # The attributes number the bodies as the file does, and the labels as the source does.
    nhat, lnhat, spin1, spin2 = (_attribute(stored, name) for name in ("nhat", "LNhat", "spin1", "spin2"))
    if record.bodies_swapped:
        nhat = -nhat
        spin1, spin2 = spin2, spin1

    # Labels without a time were taken to hold at the start; but at some earlier time if junk radiation was dropped.
    depend_on_time = binary.kind == "precessing" or _NHAT_WAS_USED in text
    is_time_lost = binary.time is None and depend_on_time and _JUNK_DROPPED in text and not decisions.frame_dropped
    were_replaced = not has_positions and any(phrase in text for phrase in _LABELS_REPLACED)
    if not (is_time_lost or were_replaced):
        return replace(decisions, first_nhat=nhat.tolist()), []

    labels = {
        "nhat": nhat.tolist(),
        "lnhat": lnhat.tolist(),
        "spin1": _along(spin1, binary.spin1).tolist(),
        "spin2": _along(spin2, binary.spin2).tolist(),
    }
    decisions = replace(decisions, labels_time=decisions.start, replaced_labels=labels)
    lack = (
        "The file's release did not record how it brought the source's labels to the start. So the directions of the "
        "spins and of the orbit there were taken from the file, and only the masses and the spins' magnitudes were "
        "compared."
    )
    return decisions, [Note("validated-in-part", lack)]


def _attribute(stored: StoredWaveform, name: str) -> Floats:
    value = vector(stored.attributes, name)
    if value is None:
        raise InputError(f"{stored.path} has no usable attribute {name}; `nrcompress check` lists its faults")
    return value


def _along(direction: Floats, spin: Floats) -> Floats:
    """A vector with the magnitude of `spin`. If there is no direction, it is `spin`, so that the two will differ."""
    if not direction.any():
        return spin
    return np.asarray(safe_divide(direction * np.linalg.norm(spin), np.linalg.norm(direction)))
