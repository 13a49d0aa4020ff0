"""`select` in the terms of an analyst."""

import json
import math
import warnings

import pytest

import nrcompress

from ..helpers import command

SPINS = {"aligned": (0, 0, 0.6), "tilted": (0.3, 0, -0.4), "still": (0, 0, 1e-5)}


@pytest.fixture
def catalog(tmp_path):
    """An index as the earlier releases wrote it, with the spins' components alone."""
    rows = []
    for mass_ratio, (name, spin) in enumerate(SPINS.items(), start=1):
        row = {"file": f"{name}.h5", "name": name, "status": "ok", "mass_ratio": mass_ratio, "chi_eff": spin[2] / 2}
        rows.append(row | dict(zip(("chi1x", "chi1y", "chi1z"), spin, strict=True)))
    (tmp_path / "index.json").write_text(json.dumps(rows))
    return tmp_path


def names(catalog, **conditions):
    return [row["name"] for row in nrcompress.select(catalog, **conditions)]


def test_spins_are_selected_by_magnitude_and_tilt(catalog):
    assert names(catalog, where="chi1=0.5") == names(catalog, where="a_1=0.4..0.55") == ["tilted"]
    assert names(catalog, where=f"tilt1={math.acos(-0.8)}") == ["tilted"]
    assert names(catalog, where="tilt_1<0.1") == ["aligned"]  # a spin of zero has no tilt


@pytest.mark.parametrize(
    ("condition", "advice"),
    [("mass_ratio=0.5..1", "1..2"), ("q=0.25..0.5", "2..4"), ("q<0.5", "2.."), ("q>0.5", "1..2"), ("q=0.5", "2")],
)
def test_an_inverse_mass_ratio_gets_the_range_that_was_meant(catalog, condition, advice):
    with pytest.warns(nrcompress.NRCompressWarning, match=f"give mass_ratio={advice}$"):
        nrcompress.select(catalog, where=condition)
    assert "aligned" in names(catalog, where="q=1..2")
    assert "tilted" in names(catalog, where=f"mass_ratio={advice}")


@pytest.mark.parametrize("condition", ["q=1", "q<3", "q=0..3", "q=0.9..1.1", "q=0.5..4", "q>=1"])
def test_an_ordinary_range_gets_no_warning(catalog, condition):
    with warnings.catch_warnings(action="error"):
        assert "aligned" in names(catalog, where=condition)


def test_the_distance_of_the_nearest_run_is_shown(catalog):
    far = command("select", catalog, "--nearest", "mass_ratio=10,chi_eff=0.9", "--count", 1)
    assert far.stdout.split() == [str(catalog / "still.h5")]
    assert "no run is near" in far.stderr
    assert f"mass_ratio 3, chi_eff 5e-06, at a distance of {math.hypot(math.log(10 / 3), 0.9):.2g}" in far.stderr
    near = command("select", catalog, "--nearest", "mass_ratio=2.1", "--count", 1)
    assert near.stderr == "tilted.h5: mass_ratio 2, at a distance of 0.049\n"


@pytest.mark.parametrize("file", ["b.h5", "b.hdf5", "b"])
@pytest.mark.parametrize("status", ["", "fine"])
def test_a_row_with_an_unknown_status_is_named(tmp_path, file, status):
    (tmp_path / "index.csv").write_text(f"file,status,sha256\na.h5, OK ,12\n{file},{status},ab\nTotal,,\n")
    with pytest.warns(nrcompress.NRCompressWarning, match=f"1 row.*{file}"):
        assert [row["file"] for row in nrcompress.select(tmp_path / "index.csv")] == ["a.h5"]
