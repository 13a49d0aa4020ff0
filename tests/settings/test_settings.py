import re

import pytest

from nrcompress import InputError
from nrcompress._settings.convert import ConvertSettings
from nrcompress._settings.metadata import DESCRIPTION, PARAMETERS, metadata
from nrcompress._settings.request import _SECTIONS, Request

from ..helpers import ROOT

CONFIGS = ROOT / "configs"


@pytest.mark.parametrize(("kind", "section"), _SECTIONS.items())
def test_each_config_loads_and_mentions_every_setting(kind, section):
    path = CONFIGS / f"{section}.toml"
    loaded = Request(path, {}, kind).get(kind)
    if section not in ("hybridize", "inject"):
        assert loaded == kind()
    unmentioned = {name for name in kind.names() if not re.search(rf"\b{name}\b", path.read_text())}
    assert unmentioned <= ({"psd_kind", "modes"} if section in ("inject", "strain") else set())


def test_every_key_of_the_metadata_file_is_known(tmp_path):
    (tmp_path / "m.toml").write_text(re.sub(r"(?m)^# (\S+ = )", r"\1", (CONFIGS / "metadata.toml").read_text()))
    assert set(metadata(tmp_path / "m.toml")) | {"object2", "lambda2"} == {*PARAMETERS, *DESCRIPTION, "total_mass"}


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
