import inspect
import re
import tomllib

import pytest

import nrcompress
from nrcompress import InputError
from nrcompress._cli import COMMANDS
from nrcompress._settings.convert import ConvertSettings
from nrcompress._settings.metadata import DESCRIPTION, PARAMETERS, metadata
from nrcompress._settings.request import SECTIONS, Request, from_file

from ..helpers import command


@pytest.mark.parametrize(("kind", "section"), SECTIONS.items())
def test_a_printed_config_changes_nothing_and_each_line_of_it_is_a_valid_setting(kind, section, tmp_path):
    (tmp_path / "c.toml").write_text(text := nrcompress.config(section))
    assert Request(tmp_path / "c.toml", {}, kind).get(kind) == kind()
    (tmp_path / "metadata.toml").write_text(nrcompress.config("metadata"))
    given = from_file(kind, tomllib.loads(re.sub(r"(?m)^#(\w+ = )", r"\1", text))[section], tmp_path)
    assert set(given) == set(kind.names())
    assert all(given[name] == one.default for name, one in kind.declared().items() if one.example is None)


def test_the_command_prints_configs_and_names_them_on_a_slip():
    assert command("config", "jobqueue").stdout == nrcompress.config("jobqueue")
    done = command("config", "conver")
    assert (done.returncode, "one of convert, hybridize" in done.stderr) == (2, True)


@pytest.mark.parametrize("name", [*SECTIONS.values(), "select"])
def test_a_command_has_a_flag_for_each_argument_of_its_function(name):
    flags = {param.name for one in COMMANDS if one.name == name for param in one.params}
    function = getattr(nrcompress, name.replace("strain", "write_strain"))
    assert flags - {"as_json", "no_plot"} == set(inspect.signature(function).parameters) - {"rows"}


def test_every_key_of_the_metadata_file_is_known(tmp_path):
    (tmp_path / "m.toml").write_text(re.sub(r"(?m)^# (\S+ = |\[\[)", r"\1", nrcompress.config("metadata")))
    assert set(metadata(tmp_path / "m.toml")) | {"object2", "lambda2"} == {
        *PARAMETERS,
        *DESCRIPTION,
        "total_mass",
        "reference_mass",
        "resolution",
        "units",
        "distance",
        "tables",
    }


def test_a_flag_beats_the_config_which_beats_the_default(tmp_path):
    (tmp_path / "c.toml").write_text('TOL = 1e-4\nEffort = "FAST"\n[metadata]\nname = "a"\nmass-ratio = 2\n')
    given = {"tol": 1e-5, "lmax": None, "metadata": {"name": "b"}}
    found = Request(tmp_path / "c.toml", given, ConvertSettings).get(ConvertSettings)
    assert (found.tol, found.effort, found.profile) == (1e-5, "fast", "lal")
    assert found.metadata == {"name": "b", "mass_ratio": 2}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"toll": 1}, "did you mean 'tol'"),
        ({"tol": float("nan")}, "tol must be a number above 0"),
        ({"tol": True}, "tol must be"),
        ({"trim": "no"}, "true or false"),
        ({"degree": 3}, "--profile archive"),
        ({"modes": "2,3"}, r"\|m\| <= l"),
        ({"modes": "3,3"}, "must include 2,2"),
        ({"metadata": {"spin1": [0, 0]}}, "spin1 must be a list of 3"),
        ({"metadata": {"massratio": 2}}, "did you mean 'mass_ratio'"),
    ],
)
def test_bad_settings(given, message):
    with pytest.raises(InputError, match=message):
        ConvertSettings.merged(given)
