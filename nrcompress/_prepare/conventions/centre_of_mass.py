"""The drift of the centre of mass, which leaks power between modes (Boyle, Phys. Rev. D 93, 084031)."""

from dataclasses import replace

import numpy as np

from ..._base.arrays import Floats, packed
from ..._base.errors import InputError
from ..._base.notes import Note
from ..._io.locked_import import import_alone
from ..._simulation.mode import Index, Mode, multipole_samples
from ..._simulation.orbit import POSITIONS, Series
from ..._simulation.record import Drift
from ..._simulation.simulation import Simulation
from ..._spline.bspline import Grid

_VISIBLE = 0.01  # M; an offset d leaks about d Omega of (2,2) into its neighbours
_BEFORE_RECOIL = 0.9  # of the inspiral, through which the line is fitted


def correct_centre_of_mass(simulation: Simulation, wanted: bool) -> Simulation:
    """Remove the drift if that is `wanted`, and otherwise warn of a large one."""
    if simulation.record.centre_of_mass_corrected:
        if not wanted:
            return simulation
        text = "The centre of mass was not corrected again: the source says that it is corrected already."
        return simulation.changed(Note("centre-of-mass", text))
    if not simulation.orbit.positions:
        if wanted:
            raise InputError("--correct-com needs the bodies' positions, and this source has no horizons")
        return simulation

    offset, velocity, largest = fit_drift(simulation)
    if wanted:
        corrected = without_drift(simulation, Drift(offset.tolist(), velocity.tolist()))
        # The transformation moves the samples a little. The start is again one of them.
        start = corrected.t[np.searchsorted(corrected.t, simulation.start - 1e-3)]
        note = Note("centre-of-mass", f"A drift of the centre of mass of up to {largest:.3g} M was removed.")
        return corrected.changed(note, reference_time=float(start))
    if largest > _VISIBLE:
        text = f"the centre of mass drifts by up to {largest:.3g} M; --correct-com removes that."
        return simulation.changed(Note("centre-of-mass-drift", text))
    return simulation


def fit_drift(simulation: Simulation) -> tuple[Floats, Floats, float]:
    """x0 and v of the line x0 + v t through the centre of mass, and its largest distance from the origin.

    The last tenth of the inspiral is left out, since the recoil builds up there.
    """
    assert simulation.orbit.positions is not None
    first, second = simulation.orbit.positions
    start = max(simulation.start, first.t[0], second.t[0])
    end = min(first.t[-1], second.t[-1])
    t = np.linspace(start, start + _BEFORE_RECOIL * (end - start), 1000)

    centre = simulation.binary.mass1 * first.linear_at(t) + simulation.binary.mass2 * second.linear_at(t)
    velocity, offset = np.polyfit(t, centre, 1)
    ends_of_line = offset + np.outer(t[[0, -1]], velocity)
    return offset, velocity, float(np.linalg.norm(ends_of_line, axis=1).max())


def without_drift(simulation: Simulation, drift: Drift) -> Simulation:
    """The modes and positions in the frame that moves with the centre of mass."""
    offset = np.array(drift.translation)
    velocity = np.array(drift.boost)

    def comoving(position: Series) -> Series:
        return Series(position.t, position.values - offset - np.outer(position.t, velocity))

    return simulation.changed(
        modes=_transformed_modes(simulation, offset, velocity),
        orbit=simulation.orbit.mapped(comoving, POSITIONS),
        record=replace(simulation.record, centre_of_mass_corrected=True, centre_of_mass=drift),
    )


def _transformed_modes(simulation: Simulation, offset: Floats, velocity: Floats) -> dict[Index, Mode]:
    """After a translation and a boost, which scri applies as a BMS transformation."""
    try:
        scri = import_alone("scri")
    except ImportError as error:
        raise InputError('--correct-com needs scri; install nrcompress with the extra "com"') from error
    if any(mode.phase is not None or mode.t is not simulation.t for mode in simulation.modes.values()):
        raise InputError("--correct-com needs complex modes on one set of times, as the original simulation has")

    lmax = max(l for l, _ in simulation.modes)
    rows = np.concatenate([multipole_samples(simulation.modes, l) for l in range(2, lmax + 1)])
    waveform = scri.WaveformModes(
        t=simulation.t,
        data=np.ascontiguousarray(rows.T),
        ell_min=2,
        ell_max=lmax,
        frameType=scri.Inertial,
        dataType=scri.h,
        r_is_scaled_out=True,
        m_is_scaled_out=True,
    )
    waveform = waveform.transform(space_translation=offset, boost_velocity=velocity)

    grid = Grid(packed(waveform.t))
    modes = {}
    for l, m in simulation.modes:
        modes[l, m] = Mode(grid, packed(waveform.data[:, waveform.index(l, m)], np.complex128))
    return modes
