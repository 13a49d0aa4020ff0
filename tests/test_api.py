"""What an editor, a notebook and mypy see of the public functions."""

import inspect
import subprocess
import sys
import typing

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
