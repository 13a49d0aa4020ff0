"""A damaged download is refused, or warned of, or gives the undamaged waveform and labels."""

import random
import shutil
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from nrcompress import InputError
from nrcompress._models.demo_binary import model_simulation

from .. import damage, layouts
from ..cases import drawn
from ..helpers import prepared, sxs_waveform, write_sxs
from ..population import from_lal, from_x_axis, last_orbits
from ..slips import warnings_of

CASES = 5  # for each source and kind of damage


def binary_with(spins):
    truth = from_x_axis(last_orbits(from_lal(1.6, spins, 7), 7))
    return replace(truth, modes={(l, m): h for (l, m), h in truth.modes.items() if l <= 3})


@pytest.fixture(scope="module")
def precessing():
    return binary_with([[0.4, 0.3, 0.2], [-0.2, 0.1, -0.3]])


@pytest.fixture(scope="module")
def aligned():
    """Spins so small that the modes cannot show it if one is lost."""
    return binary_with([[0, 0, 0.04], [0, 0, -0.03]])


def sxs_folder(folder, _):
    from sxs.waveforms.format_handlers import rotating_paired_diff_multishuffle_bzip2 as rpdmb

    simulation = model_simulation(24.0)
    run = write_sxs(folder / "Lev2", simulation)
    next(run.glob("rhOverM*")).unlink()
    rpdmb.save(sxs_waveform(simulation), run / "Strain_N2.h5", verbose=False)
    return folder


def packed(folder, truth, ending):
    run = layouts.iccub(folder, truth)
    members = {f"run/{path.name}": path.read_bytes() for path in run.iterdir()}
    for path in list(run.iterdir()):
        path.unlink()
    return damage.repack(folder / f"run{ending}", members)


SOURCES = {
    "SXS": sxs_folder,
    "RIT strain": layouts.rit_strain,
    "RIT Psi4": layouts.rit_psi4,
    "MAYA": layouts.maya,
    "CoRe": partial(layouts.core, radii=(np.inf,)),
    "GR-Athena++": layouts.gr_athena,
    "GR-Athena++ packed": layouts.gr_athena_packed,
    "ICCUB": layouts.iccub,
    "SpEC": layouts.spec,
    "npz": layouts.arrays,
} | {ending: partial(packed, ending=ending) for ending in (".tar", ".tar.gz", ".tar.bz2", ".tar.xz", ".zip")}


def differences(found, whole):
    """The names of what differs, each seen from the orbit and the peak."""
    if found.modes.keys() != whole.modes.keys():
        return ["the set of modes"]
    names = [
        name
        for name in ("object1", "object2", "lambda1", "lambda2")
        if getattr(found.binary, name) != getattr(whole.binary, name)
    ]
    if abs(found.binary.mass1 - whole.binary.mass1) > 1e-6:
        names.append("mass1")
    for name in ("spin1", "spin2"):
        ours, theirs = getattr(found.binary, name), getattr(whole.binary, name)
        if abs(np.linalg.norm(ours) - np.linalg.norm(theirs)) > 1e-4:
            names.append(f"the size of {name}")

    # A label such as nhat may have been lost and derived again from the modes, which is good to about 0.03.
    for name in ("spin1", "spin2", "nhat", "lnhat"):
        if np.abs(getattr(found.binary, name) - getattr(whole.binary, name)).max() > 0.05:
            names.append(name)
    t = np.linspace(whole.start, whole.t[-1], 500)
    if abs(found.start - whole.start) > 1 or any(
        np.abs(mode.curve()(t) - whole.modes[index].curve()(t)).max() > 1e-5 for index, mode in found.modes.items()
    ):
        names.append("the modes")
    return names


@pytest.mark.parametrize("name", SOURCES)
@pytest.mark.slow
def test_damage_never_changes_a_result_in_silence(name, precessing, aligned, tmp_path):
    truth = aligned if name in ("CoRe", "RIT strain") else precessing
    given = layouts.labels_of(truth) if name == "npz" else None
    (original := tmp_path / "original").mkdir()
    source = SOURCES[name](original, truth).relative_to(original)
    whole = prepared(original / source, given)
    assert not warnings_of(whole)

    silent, noticed = [], 0
    for kind in damage.KINDS:
        for case in drawn(CASES):
            shutil.rmtree(copy := tmp_path / "copy", ignore_errors=True)
            shutil.copytree(original, copy)
            what = kind(random.Random(f"{name} {case['seed']}"), copy)
            if what is None:  # the source has no checksum, or no metadata
                break
            try:
                found = prepared(copy / source, given)
            except InputError:
                found = None
            if found is None or warnings_of(found):
                noticed += 1
            elif changed := differences(found, whole):
                silent.append(f"{what}, which changes {', '.join(changed)}")
    assert not silent, "\n".join(sorted(set(silent)))
    assert noticed >= CASES
