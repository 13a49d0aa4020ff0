import numpy as np
import pytest

import nrcompress

from ..helpers import EQUAL_MASS, attributes, prepared, sxs_waveform
from ..population import as_circular_run, from_surrogate
from ..toolkit import write_toolkit


@pytest.mark.parametrize("run", ["2598", "2608"])
def test_memory_that_is_removed_and_added_again_is_the_runs_own(data, tmp_path, run):
    source = nrcompress.read(data / f"sxs/SXS_BBH_{run}/Lev3")
    without = nrcompress.convert(source, tmp_path / "a.h5", memory="remove", lmax=4, tol=1e-5)
    own, removed, again = prepared(source), nrcompress.load(without.file), prepared(without.file, memory="add")
    t = np.linspace(removed.span[0] + 1, removed.span[1] - 1, 3000)
    h20 = own.modes[2, 0].curve()(t)
    rise = abs(h20[-1] - h20[0])
    for index in ((2, 0), (4, 0)):
        assert np.abs(again.modes[index].curve()(t) - own.modes[index].curve()(t)).max() < 0.01 * rise
    assert abs(removed.mode(2, 0, t[-1])) < 1e-3 * rise
    assert np.abs(removed.mode(2, 0, t[np.abs(t) < 20])).max() > 0.1 * rise  # its ringdown is kept
    assert np.abs(removed.mode(2, 2, t) - own.modes[2, 2].curve()(t)).max() < 1.1e-5
    assert (again.record.memory.source_had, again.record.source_record["memory"]["choice"]) == ("none", "remove")
    assert nrcompress.validate(without.file, source, masses=[100], sample_rate=2048).passed


def test_memory_is_not_counted_twice(run_2598):
    own, added = prepared(run_2598), prepared(run_2598, memory="add")
    assert np.array_equal(own.modes[2, 0].h, added.modes[2, 0].h)
    assert added.record.memory.rise == pytest.approx(np.ptp(own.modes[2, 0].h[[0, -1]].real), rel=3e-3)


@pytest.mark.parametrize("told", [True, False])
def test_what_integration_lost_is_restored(run_2598, tmp_path, told):
    """Also where the cut-off is not recorded, as in another group's strain."""
    source = nrcompress.read(run_2598)
    run = write_toolkit(
        tmp_path, source, lmax=4, radii=(500.0,), restarts=1, at_radius=lambda curve, u, *_: curve(u, 2)
    )
    integrated = nrcompress.read(run, metadata=EQUAL_MASS | {"total_mass": 1}, radius=500)
    if not told:
        integrated = nrcompress.read({i: (one.t, one.h) for i, one in integrated.modes.items()}, metadata=EQUAL_MASS)
    added = prepared(integrated, memory="add")
    t = np.linspace(added.t[0], added.t[-1] - 1, 2000)
    assert added.record.memory.source_had == "part"
    assert (
        np.abs(added.modes[2, 0].curve()(t) - prepared(source).modes[2, 0].curve()(t)).max()
        < (0.03 if told else 0.1) * 0.085
    )


@pytest.mark.parametrize("flip", [False, True])
@pytest.mark.slow
def test_the_memory_of_a_precessing_run_is_that_of_sxs(tmp_path, flip):
    import sxs

    source = as_circular_run(from_surrogate(1.8, [[0.7, 0.1, 0.1], [0.3, 0.5, -0.2]]))
    plain, added = (prepared(source, memory=choice, flip_sign=flip) for choice in ("keep", "add"))
    waveform = sxs_waveform(plain)
    theirs = -plain.record.sign.file * np.asarray(sxs.waveforms.memory.J_E(waveform, plain.t[0]))[:, -21:].T
    ours = np.array([added.modes[index].h - mode.h for index, mode in plain.modes.items()])
    assert np.abs(ours[[0, 1, 3, 4], -1]).max() > 0.1 * abs(ours[2, -1])  # precession spreads it over m
    assert np.abs(ours - theirs).max() < 0.01 * np.linalg.norm(theirs[:, -1])
    removed = prepared(
        nrcompress.convert(source, tmp_path / "a.h5", memory="add", flip_sign=flip, tol=1e-5).file, memory="remove"
    )
    t = plain.t[5:-5]
    assert (
        max(
            np.abs(removed.modes[2, m].curve()(t + plain.origin - removed.origin) - plain.modes[2, m].curve()(t)).max()
            for m in range(-2, 3)
        )
        < 1e-3
    )
    assert attributes(tmp_path / "a.h5")["simulation-type"] == "precessing"
