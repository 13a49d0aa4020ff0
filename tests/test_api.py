"""What an editor, a notebook and mypy see of the public functions."""

import inspect
import subprocess
import sys
import typing

import msgspec
import pytest

import nrcompress

from .helpers import ROOT


@pytest.mark.parametrize(
    "name", ["read", "convert", "hybridize", "validate", "compare", "catalog", "inject", "write_strain"]
)
def test_the_annotated_keywords_are_the_settings(name):
    function = getattr(nrcompress, name)
    (keywords,) = typing.get_args(function.__annotations__["settings"])
    own = function.__code__.co_varnames[: function.__code__.co_argcount + function.__code__.co_kwonlyargcount]
    assert set(keywords.__annotations__) == set(inspect.signature(function).parameters) - set(own)


def test_help_shows_the_defaults():
    assert inspect.signature(nrcompress.convert).parameters["tol"].default == 1e-6


def test_mypy_knows_the_keywords(tmp_path):
    calls = ['tol=1e-6, modes=[(2, 2)], metadata="m.toml"', "tolerance=1e-6", 'tol="x"']
    (tmp_path / "use.py").write_text(
        "import nrcompress\n" + "".join(f'nrcompress.convert("a", "b", {c})\n' for c in calls)
    )
    done = subprocess.run([sys.executable, "-m", "mypy", tmp_path / "use.py"], cwd=ROOT, capture_output=True, text=True)
    errors = [line.split("use.py:")[1] for line in done.stdout.splitlines() if ": error:" in line]
    assert len(errors) == 2
    assert errors[0].startswith('3: error: Unexpected keyword argument "tolerance"')
    assert errors[1].startswith('4: error: Argument "tol" to "convert" has incompatible type "str"')


def test_the_types_inside_a_validation_are_public(short, short_file, short_run):
    assert isinstance(short.binary, nrcompress.Binary)
    assert isinstance(short.modes[2, 2], nrcompress.Mode)
    validation = nrcompress.validate(short_file, short_run, masses=[100], model="auto", compare=short_run)
    assert isinstance(validation.modes["2,2"], nrcompress.ModeFigures)
    assert isinstance(validation.strain[0], nrcompress.StrainFigures)
    assert isinstance(validation.model.features[0], nrcompress.Feature)
    assert isinstance(validation.comparison.overlaps[0], nrcompress.Overlap)


def assert_has_its_keys(summary, kind):
    assert type(summary) is dict
    assert list(summary) == list(kind.__annotations__)
    msgspec.convert(summary, kind)  # raises for a value of another type


def test_the_summaries_of_a_conversion_are_dicts_with_every_key(short, short_run, tmp_path):
    hybrid = nrcompress.hybridize(short_run, tmp_path / "a.h5", total_mass=60, f_start=30, lmax=2, max_mismatch=1e-5)
    assert_has_its_keys(hybrid.modes["2,2"], nrcompress.ModeSummary)
    assert_has_its_keys(hybrid.demand, nrcompress.DemandSummary)
    assert_has_its_keys(hybrid.hybrid, nrcompress.HybridSummary)
    assert_has_its_keys(hybrid.hybrid["alternatives"][0], nrcompress.AlternativeSummary)

    psi4 = {index: mode.grid.through(mode.h).derivative().derivative()(short.t) for index, mode in short.modes.items()}
    metadata = {"mass_ratio": short.binary.mass1 / short.binary.mass2}
    metadata |= {"spin1": short.binary.spin1, "spin2": short.binary.spin2}
    extraction = nrcompress.convert(
        (short.t, psi4), tmp_path / "b.h5", quantity="psi4", metadata=metadata, tol=1e-4
    ).extraction
    assert_has_its_keys(extraction, nrcompress.ExtractionSummary)
    assert_has_its_keys(extraction["spheres"][0], nrcompress.RadiusSummary)
    assert_has_its_keys(extraction["balance"], nrcompress.BalanceSummary)
