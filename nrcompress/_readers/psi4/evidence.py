"""What the waveform itself says about the binary, to hold a file's statement against.

Each figure is rough, so each limit is wide: it tells another run's file from this run's, and no more.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..._base.arrays import Floats
from ..._base.notes import Note
from ..._simulation.mode import Index, Mode
from ..._simulation.quadrupole import Multipoles
from ..._simulation.survey import Survey, quadrupole_size, survey, time_to_merger
from ..assembly import Draft
from .sampling import size_of
from .statements import Statement


@dataclass(frozen=True)
class Evidence:
    """At the start of the strain, in units of the mass that it was scaled with."""

    omega: float
    eta: float
    """From the quadrupole formula, with its first correction."""
    difference: float | None
    """|m1 - m2|, from the size of l = 3."""
    time_to_merger: float | None
    eccentric: bool
    found: Survey

    def misfits(self, statement: Statement, mass: float, tracked: Floats | None) -> dict[str, float]:
        """How far each of its figures is off, where 1 is the most that this run's own files could be."""
        out, v = {}, self.omega ** (1 / 3)
        if statement.masses is not None:
            shares = statement.masses / statement.total
            eta, gap = float(shares.prod()), abs(float(shares[0] - shares[1]))
            out[f"its masses give an amplitude {eta / self.eta:.2f} times the waveform's"] = abs(
                math.log(eta / self.eta)
            ) / (0.5 if self.eccentric else 0.25)
            if self.difference is not None:
                text = f"its masses differ by {gap:.2f} of their sum, and the l = 3 modes say {self.difference:.2f}"
                out[text] = abs(gap - self.difference) / ((0.1 + 0.2 * gap) * (1 + self.eccentric))
            if (chi := statement.chi) is not None and self.time_to_merger and not self.eccentric and v < 0.33:
                expected = _chirp_time(eta, float((113 * shares**2 + 75 * eta) @ chi[:, 2]) / 12, v)
                text = (
                    f"its binary would merge after {expected:.0f} M, and the waveform after {self.time_to_merger:.0f}"
                )
                out[text] = abs(math.log(expected / self.time_to_merger)) / 0.3
            if chi is not None:
                out[f"it has a spin of {np.linalg.norm(chi, axis=1).max():.3g}"] = (
                    float(np.linalg.norm(chi, axis=1).max() > 1.001) * 2
                )
        if statement.separation is not None:
            distance = float(np.linalg.norm(statement.separation))
            if tracked is not None:
                text = f"its separation is {distance:.4g}, and the trackers start at {np.linalg.norm(tracked):.4g}"
                out[text] = abs(distance / np.linalg.norm(tracked) - 1) / 0.1
            elif not self.eccentric:
                kepler = mass * (v**-2 - 1)
                out[f"its separation is {distance:.4g}, and the waveform's is about {kepler:.3g}"] = (
                    abs(distance / kepler - 1) / 0.25
                )
        return out


def _chirp_time(eta: float, spin_orbit: float, v: float) -> float:
    """To second post-Newtonian order."""
    series = 1 + (743 / 252 + 11 / 3 * eta) * v**2 + (8 / 5 * spin_orbit - 32 * np.pi / 5) * v**3
    return time_to_merger(eta, v**3) * (series + (3058673 / 508032 + 5429 / 504 * eta + 617 / 72 * eta**2) * v**4)


def evidence_of(modes: Mapping[Index, Mode]) -> Evidence:
    whole = {**{(l, -m): mode.mirrored(l) for (l, m), mode in modes.items() if l <= 3}, **modes}
    rows, t = Multipoles(whole), modes[2, 2].t
    found = survey(partial(rows, 2), float(t[0]), float(t[-1]), 0.25)
    found = replace(found, eta=0.25 * found.typical_ratio / 0.9)
    early = found.t <= min(np.interp(4 * np.pi, found.phase, found.t), (t[0] + found.end) / 2)
    times, rate = found.t[early], found.rate[early]
    omega, v = float(rate.mean()), float(rate.mean()) ** (1 / 3)
    eccentric = bool(np.std(rate - np.polyval(np.polyfit(times - times[0], rate, 1), times - times[0])) > 0.06 * omega)
    size = float(np.sqrt(np.mean(found.size[early] ** 2)))
    difference = None
    if (3, 3) in whole:
        upright = size_of(rows(2, times)[::4]).mean() > 0.98 * size_of(rows(2, times)).mean()
        odd = rows(3, times)[:: 1 + upright]  # near a binary, (3,2) is large whatever the masses
        octupole = np.sqrt(np.mean(size_of(odd) ** 2) / 2) / size
        difference = float(np.sqrt(max(octupole**2 - (0.1 * v**2) ** 2, 0)) / (0.776 * v * (1 - v**2)))
    eta = size / quadrupole_size(1.0, omega) / (1 - 2.2 * v**2 + 2 * np.pi * v**3)
    return Evidence(omega, float(eta), difference, found.end - times.mean() if found.merger else None, eccentric, found)


def agree(one: Statement, other: Statement | None) -> bool:
    if other is None or one.masses is None or other.masses is None:
        return True
    sizes = [
        None if chi is None else np.linalg.norm(chi, axis=1)[np.argsort(m)]
        for chi, m in ((one.chi, one.masses), (other.chi, other.masses))
    ]
    if np.ptp(one.masses) < 0.01 * one.total:
        sizes = [None if size is None else np.sort(size) for size in sizes]
    spins = sizes[0] is None or sizes[1] is None or np.abs(sizes[0] - sizes[1]).max() < 0.07
    return bool(spins and np.allclose(np.sort(one.masses), np.sort(other.masses), rtol=0.04, atol=0))


def believed(
    statements: list[Statement], misfits: Callable[[Statement], dict[str, float]], draft: Draft
) -> Statement | None:
    """The first that the waveform does not contradict, unless one that disagrees with it fits far better."""
    best, score = None, 0.0
    for statement in statements:
        if best is not None and agree(statement, best):
            continue
        text, worst = max(misfits(statement).items(), key=lambda item: item[1])
        if worst > 1:
            draft.note(
                Note("parameters-contradicted", f"{statement.file} contradicts the waveform, and was not used: {text}.")
            )
        elif best is None:
            best, score = statement, worst
        else:
            loser = statement
            if worst < score - 0.3:
                best, loser, score = statement, best, worst
            draft.note(
                Note(
                    "parameters-differ",
                    f"{loser.file} gives other masses or spins than {best.file}, and was not used. "
                    "One of them may be left from another run.",
                )
            )
    return best
