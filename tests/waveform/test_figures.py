"""A run's orbits, remnant, kick and radiated energy, against what sources state, sxs, scri and LAL's fits."""

import json
import shutil

import lalsimulation
import numpy as np
import pytest

import nrcompress

from .. import layouts
from ..population import as_circular_run, from_surrogate, surrogate_binary

RUNS = ["SXS_BBH_2598/Lev3", "SXS_BBH_2608/Lev3", "SXS_BBH_2325v3.0"]
LIGHT = 299792.458  # km/s


def figures(source, folder, **settings):
    return nrcompress.load(nrcompress.convert(source, folder / "run.h5", force=True, tol=1e-5, **settings).file).figures


def without(run, folder, *keys):
    """A copy of an SXS run without its horizons, and without the metadata whose keys begin so."""
    copy = shutil.copytree(run, folder / "copy", ignore=shutil.ignore_patterns("Horizons.h5"), dirs_exist_ok=True)
    stated = json.loads((run / "metadata.json").read_text())
    (copy / "metadata.json").chmod(0o644)
    (copy / "metadata.json").write_text(json.dumps({k: v for k, v in stated.items() if not k.startswith(keys)}))
    return copy


def stated_remnant(run):
    stated = json.loads((run / "metadata.json").read_text())
    mass = stated["reference_mass1"] + stated["reference_mass2"]
    return stated["remnant_mass"] / mass, np.linalg.norm(stated["remnant_dimensionless_spin"])


def test_a_stated_remnant_is_kept_through_every_conversion(data, tmp_path):
    run = data / "sxs/SXS_BBH_2325v3.0"
    compact = nrcompress.convert(run, tmp_path / "compact.h5", profile="compact", tol=1e-5).file
    found = figures(compact, tmp_path)
    assert (found.remnant_mass, found.remnant_spin) == pytest.approx(stated_remnant(run), rel=1e-12)
    assert (found.remnant_from, found.kick_from, found.radiated_energy_from) == ("metadata",) * 3
    stated = json.loads((run / "metadata.json").read_text())
    assert found.kick == pytest.approx(np.linalg.norm(stated["remnant_velocity"]) * LIGHT)
    assert found.radiated_energy == pytest.approx(stated["initial_ADM_energy"] - stated["remnant_mass"], rel=1e-4)


@pytest.mark.parametrize("run", RUNS)
@pytest.mark.parametrize("removed", [("remnant",), ("remnant", "initial_ADM")], ids=["ADM", "post-Newtonian"])
def test_the_fluxes_give_the_remnant_that_a_source_states(data, tmp_path, run, removed):
    found = figures(without(data / "sxs" / run, tmp_path, *removed), tmp_path)
    if "2608" in run and "initial_ADM" in removed:  # it is eccentric, and its frequency does not give its energy
        assert (found.remnant_mass, found.remnant_from, found.radiated_energy_from) == (None, None, "fluxes")
    else:
        assert found.remnant_from == "fluxes"
        mass, spin = stated_remnant(data / "sxs" / run)
        assert found.remnant_mass == pytest.approx(mass, rel=1e-4)
        assert found.remnant_spin == pytest.approx(spin, rel=2e-3)


def test_horizons_give_the_remnant_and_too_few_modes_no_kick(data, tmp_path):
    found = figures(data / "psi4/GW150914", tmp_path)
    assert (found.remnant_from, found.kick, found.kick_from) == ("horizons", None, None)
    assert (found.remnant_mass, found.remnant_spin) == pytest.approx((0.952, 0.69), rel=5e-3)  # as its authors give


def kick_by_scri(truth):
    import scri

    modes = np.array([h for _, h in sorted(truth.modes.items())]).T.copy()
    waveform = scri.WaveformModes(
        t=truth.t, data=modes, ell_min=2, ell_max=4, frameType=scri.Inertial, dataType=scri.h,
        r_is_scaled_out=True, m_is_scaled_out=True,
    )  # fmt: skip
    return np.linalg.norm(np.trapezoid(scri.momentum_flux(waveform), truth.t, axis=0)) * LIGHT


@pytest.mark.parametrize("seed", range(6))
def test_the_kick_is_scris_and_the_remnant_that_of_lals_fits(seed, tmp_path):
    mass_ratio, spins = surrogate_binary(seed)
    is_aligned = seed % 2 == 1
    truth = from_surrogate(mass_ratio, spins * [0, 0, 1] if is_aligned else spins)
    found = figures(as_circular_run(truth), tmp_path, profile="compact")
    assert found.kick * found.remnant_mass == pytest.approx(kick_by_scri(truth), rel=0.01)
    assert found.orbits == pytest.approx(truth.orbits, abs=0.5)
    if is_aligned:
        binary = truth.masses.prod(), *spins[:, 2]
        assert found.remnant_mass == pytest.approx(lalsimulation.SimIMRPhenomXFinalMass2017(*binary), rel=5e-3)
        assert found.remnant_spin == pytest.approx(lalsimulation.SimIMRPhenomXFinalSpin2017(*binary), rel=5e-3)


def test_a_run_that_stops_in_its_ringdown_has_no_remnant(tmp_path):
    truth = from_surrogate(*surrogate_binary(0))
    kept = truth.t < truth.peak + 25
    labels = {"mass_ratio": truth.mass_ratio, "spin1": truth.spin1[0], "spin2": truth.spin2[0], "eccentricity": 0}
    found = figures((truth.t[kept], {index: h[kept] for index, h in truth.modes.items()}), tmp_path, metadata=labels)
    assert (found.remnant_mass, found.kick, found.radiated_energy) == (None, None, None)


def test_rits_remnant_is_read_in_its_units(tmp_path):
    truth = from_surrogate(*surrogate_binary(0))
    stated = {"final-mass": 0.95, "final-chi": -0.2, "final-kick": 150.0, "initial-ADM-energy": 0.99}
    found = figures(layouts.rit_strain(tmp_path, truth, **stated), tmp_path)
    assert (found.remnant_mass, found.remnant_spin, found.kick, found.radiated_energy) == pytest.approx(
        (0.95, 0.2, 150, 0.04)
    )
