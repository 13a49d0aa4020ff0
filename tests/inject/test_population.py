"""Drawn populations against SciPy's distributions and astropy's cosmologies."""

import h5py
import numpy as np
import pytest
from astropy.cosmology import WMAP9, Planck15
from igwn_ligolw import ligolw, utils
from pycbc.filter import sigma
from pycbc.inject import InjectionSet
from pycbc.psd import aLIGOZeroDetHighPower
from pycbc.types import TimeSeries
from scipy import integrate, stats

import nrcompress
from nrcompress import InputError, VerificationError

from .whole_run import START

COUNT = 20_000
LEAST_P = 1e-3
FIXED_ANGLES = {"ra": 1.0, "dec": 0.3, "inclination": 0.5, "coa_phase": 0.0, "polarization": 0.0}
IN_VOLUME = {"distribution": "comoving-volume", "min": 0, "max": 1.5}


def drawn(files, folder, **settings):
    """The columns of a set, and the result."""
    result = nrcompress.inject(files, folder / "set.hdf", **{"count": COUNT, "time_step": 10, "force": True} | settings)
    with h5py.File(result.file) as file:
        columns = {name: file[name][()] for name in file}
    return columns | {"total_mass": columns["mass1"] + columns["mass2"]}, result


def estimate(weights):
    """A Monte Carlo integral and its standard error."""
    return weights.mean(), weights.std() / np.sqrt(len(weights))


def test_the_whole_set_follows_its_distributions(long_file, short_file, tmp_path):
    masses = {"distribution": "log-uniform", "min": 30, "max": 1000}
    columns, result = drawn([long_file, short_file], tmp_path, total_mass=masses)
    assert "population-cut" not in [note.code for note in result.notes]
    assert np.mean(columns["total_mass"] > 500) == pytest.approx(0.198, abs=0.01)
    for values, distribution in (
        (columns["total_mass"], stats.loguniform(30, 1000)),
        (columns["distance"] ** 3, stats.uniform(200**3, 2000**3 - 200**3)),
        (np.cos(columns["inclination"]), stats.uniform(-1, 2)),
        (np.sin(columns["dec"]), stats.uniform(-1, 2)),
        *((columns[name], stats.uniform(0, 2 * np.pi)) for name in ("ra", "coa_phase", "polarization")),
    ):
        assert stats.kstest(values, distribution.cdf).pvalue > LEAST_P

    # The density is the product of these, and of the chance of the run.
    runs = np.where(columns["total_mass"] > 1.001 * nrcompress.load(short_file).lowest_mass(20), 2, 1)
    density = stats.loguniform(30, 1000).pdf(columns["total_mass"]) / runs
    density *= 3 * columns["distance"] ** 2 / (2000**3 - 200**3)
    density *= np.sin(columns["inclination"]) / 2 * np.cos(columns["dec"]) / 2 / (2 * np.pi) ** 3
    np.testing.assert_allclose(columns["ln_draw_density"], np.log(density), atol=1e-9)
    assert np.mean(columns["numrel_data"][runs == 2] == str(short_file).encode()) == pytest.approx(0.5, abs=0.02)


def test_what_no_run_covers_is_named_and_allowed_for(model_file, tmp_path):
    lowest = nrcompress.load(model_file).lowest_mass(20)
    settings = {"total_mass": {"distribution": "log-uniform", "min": 30, "max": 1000}, "distance": 1e4, **FIXED_ANGLES}
    columns, result = drawn(model_file, tmp_path, **settings)
    (warning,) = [note for note in result.notes if note.code == "population-cut"]
    assert f"no run covers {stats.loguniform(30, 1000).cdf(1.001 * lowest):.1%}" in warning

    covered = stats.loguniform(1.001 * lowest, 1000)
    assert stats.kstest(columns["total_mass"], covered.cdf).pvalue > LEAST_P
    np.testing.assert_allclose(columns["ln_draw_density"], covered.logpdf(columns["total_mass"]), atol=1e-6)
    with pytest.raises(VerificationError, match=r"\[population-cut\]"):
        drawn(model_file, tmp_path, **settings, strict=True)


@pytest.mark.parametrize(
    ("cosmology", "settings", "power"),
    [
        (Planck15, {}, 0),
        (Planck15, {"time_dilation": True}, -1),
        (WMAP9, {"cosmology": "WMAP9", "time_dilation": True, "redshift_power": 2.7}, 1.7),
    ],
)
def test_redshifts_and_the_comoving_volume(long_file, tmp_path, cosmology, settings, power):
    columns, _ = drawn(
        long_file, tmp_path, source_total_mass=[100, 200], redshift=IN_VOLUME, **FIXED_ANGLES, **settings
    )
    z = columns["redshift"]
    source_mass = columns["mass1_source"] + columns["mass2_source"]
    np.testing.assert_allclose(columns["total_mass"], source_mass * (1 + z), rtol=1e-12)
    np.testing.assert_allclose(columns["distance"][:200], cosmology.luminosity_distance(z[:200]).value, rtol=1e-6)
    assert stats.kstest(source_mass, stats.uniform(100, 100).cdf).pvalue > LEAST_P

    grid = np.linspace(0, 1.5, 601)
    volume_per_z = 4 * np.pi * cosmology.differential_comoving_volume(grid).value
    cumulative = integrate.cumulative_simpson(volume_per_z * (1 + grid) ** power, x=grid, initial=0)
    assert stats.kstest(z, lambda z: np.interp(z, grid, cumulative / cumulative[-1])).pvalue > LEAST_P

    # A search that finds all below z = 0.8 has that comoving volume, for masses that are uniform from 100 to 200.
    weights = (z < 0.8) * np.interp(z, grid, volume_per_z) / 100 / np.exp(columns["ln_draw_density"])
    volume, error = estimate(weights)
    assert error < 0.02 * volume
    assert abs(volume - cosmology.comoving_volume(0.8).value) < 3 * error


def test_the_volume_of_a_population_that_is_cut_and_has_two_runs(model_file, short_file, tmp_path):
    """The light binaries are covered only far away, and by one run or two."""
    settings = {"source_total_mass": [30, 130], "redshift": IN_VOLUME, **FIXED_ANGLES}
    columns, result = drawn([model_file, short_file], tmp_path, **settings)
    assert "population-cut" in [note.code for note in result.notes]

    z, source_mass = columns["redshift"], columns["mass1_source"] + columns["mass2_source"]
    is_found = (z < 1) & (source_mass > 70) & (columns["numrel_data"] == str(model_file).encode())
    volume_per_z = 4 * np.pi * Planck15.differential_comoving_volume(z).value
    volume, error = estimate(is_found * volume_per_z / 60 / np.exp(columns["ln_draw_density"]))
    assert error < 0.025 * volume
    assert abs(volume - Planck15.comoving_volume(1).value) < 3 * error


def test_more_rows_leave_the_first_as_they_were(model_file, tmp_path):
    settings = {"source_total_mass": [30, 130], "redshift": IN_VOLUME}
    few, many = (drawn(model_file, tmp_path, count=count, **settings)[0] for count in (50, 500))
    assert all(np.array_equal(few[name], many[name][:50]) for name in few)


def test_stored_snrs_are_pycbcs(model_file, tmp_path):
    settings = {"total_mass": [150, 900], "approximant": "NRCompress", "time_step": 64}
    columns, result = drawn(model_file, tmp_path, count=4, optimal_snr=True, **settings)
    noise = aLIGOZeroDetHighPower(32 * 1024 + 1, 1 / 32, 20)
    for number in range(4):
        for detector in ("H1", "L1"):
            data = TimeSeries(np.zeros(32 * 2048), delta_t=1 / 2048, epoch=START + 64 * number - 26)
            InjectionSet(str(result.file)).apply(data, detector)
            assert columns[f"optimal_snr_{detector}"][number] == pytest.approx(sigma(data, noise, 20), rel=5e-3)
    np.testing.assert_allclose(columns["optimal_snr"], np.hypot(columns["optimal_snr_H1"], columns["optimal_snr_L1"]))


OWN_ROWS = [
    {"total_mass": 100, "distance": 900, "columns": {"group": 'A, or "B"', "weight": 2}},
    {"source_total_mass": 100, "redshift": 0.5, "columns": {"group": "C"}},
]


def test_a_listed_row_keeps_its_own_columns(model_file, tmp_path):
    nrcompress.inject(model_file, tmp_path / "a.hdf", rows=OWN_ROWS)
    table = InjectionSet(str(tmp_path / "a.hdf")).table
    assert list(table["user_group"]) == ['A, or "B"', "C"]
    np.testing.assert_array_equal(table["user_weight"], [2, np.nan])
    np.testing.assert_allclose(table["mass1"] + table["mass2"], [100, 150])
    assert Planck15.luminosity_distance(table["redshift"][0]).value == pytest.approx(900, rel=1e-6)

    nrcompress.inject(model_file, tmp_path / "a.xml", rows=OWN_ROWS)
    assert len(InjectionSet(str(tmp_path / "a.xml")).table) == 2
    (extra,) = ligolw.Table.getTablesByName(utils.load_filename(str(tmp_path / "a.xml")), "nrcompress_rows")
    assert [(row.user_group, row.f_band) for row in extra] == [('A, or "B"', 20), ("C", 20)]
    assert extra[1].redshift == 0.5


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"total_mass": 100, "source_total_mass": 100}, "not both"),
        ({"distance": 100, "redshift": 1}, "not both"),
        ({"source_total_mass": 100, "snr": 10}, "needs a redshift or a distance"),
        ({"redshift": [0, 1], "time_dilation": True}, "comoving-volume"),
        ({"cosmology": "Planck16"}, "did you mean 'Planck18'"),
        ({"redshift": 0}, "redshift"),
        ({"source_total_mass": [1, 5], "redshift": IN_VOLUME}, "lowest total mass that works"),
        ({"rows": [{"columns": {"a b": 1}}]}, "only letters"),
        ({"rows": [{"columns": {"a": 1}}, {"columns": {"a": "x"}}]}, "all numbers or all text"),
    ],
)
def test_refusals(model_file, tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        nrcompress.inject(model_file, tmp_path / "a.hdf", **settings)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("total_mass", [19, 24, 35, 60])
def test_the_snr_of_a_long_signal_is_that_of_its_projection(long_file, tmp_path, total_mass):
    """`inject` sums pieces at lower sample rates, and `strain` transforms LAL's projection of the whole."""
    columns, result = drawn(long_file, tmp_path, count=2, total_mass=total_mass, optimal_snr=True, time_step=200)
    found = [row["snr"]["network"] for row in nrcompress.write_strain(result.file, tmp_path / "a.h5").injections]
    np.testing.assert_allclose(columns["optimal_snr"], found, rtol=1e-3)
