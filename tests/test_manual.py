"""The manual and the docstrings say what the program does."""

import dataclasses
import doctest
import inspect
import re
import subprocess
import sys

import numpy as np
import pytest

import nrcompress
from nrcompress._cli import app

from .helpers import ROOT, command
from .manual import PAGES, TUTORIALS, blocks, followed

OF_OTHER_PROGRAMS = {
    "--injection-file",
    "--injection-filter-rejector-chirp-time-window",
    "--no-deps",
}


def public():
    """Every public function, class, method and property, by its name."""
    for module in (nrcompress, nrcompress.studies):
        for name in module.__all__:
            if callable(one := getattr(module, name)):
                yield name, one
            for member in vars(one) if inspect.isclass(one) else ():
                found = getattr(one, member)
                if (member[0] != "_" or member == "__call__") and (inspect.isroutine(found) or type(found) is property):
                    yield f"{name}.{member}", found


# The other members of these classes serve the package's own steps, and the manual does not list them.
UNLISTED = r"Simulation\.(?!(name|t)$)|Binary\.(?!(eta|kind)$)|Mode\.(?!(t|h)$)|Note\."
PUBLIC = {name: one for name, one in public() if not re.match(UNLISTED, name)}
FUNCTIONS = [name for name, one in PUBLIC.items() if inspect.isroutine(one)]


def described(one, heading):
    section = re.search(rf"^{heading}\n-+\n(.*?)(?=\n\n\w+\n---|\Z)", inspect.getdoc(one), re.DOTALL | re.MULTILINE)
    entries = re.findall(r"^(\w[\w, ]*) : .+\n    \S", section[1] if section else "", re.MULTILINE)
    return {name for entry in entries for name in entry.split(", ")}


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    assert command("demo", "-o", folder).returncode == 0
    return folder


@pytest.mark.parametrize("name", PUBLIC)
def test_every_parameter_and_field_is_described(name):
    one = PUBLIC[name]
    assert one.__doc__
    if name in FUNCTIONS:
        assert described(one, "Parameters") == set(inspect.signature(one).parameters) - {"self"}
        assert "Raises\n" in one.__doc__
        assert "Returns\n" in one.__doc__ or one.__annotations__["return"] is None
    elif dataclasses.is_dataclass(one):
        assert described(one, "Attributes") == {field.name for field in dataclasses.fields(one)}
    else:
        assert described(one, "Attributes") >= set(getattr(one, "_fields", ()))
    assert name.partition(".")[0] in re.findall(
        r"nrcompress\.(?:studies\.)?(\w+)", (ROOT / "docs/python.md").read_text()
    )


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_example_runs(name, demo, monkeypatch):
    monkeypatch.chdir(demo)
    example = doctest.DocTestParser().get_doctest(
        inspect.getdoc(PUBLIC[name]), {"nrcompress": nrcompress, "np": np}, name, None, 0
    )
    failed, tried = doctest.DocTestRunner(verbose=False).run(example)
    assert (failed, bool(tried)) == (0, True)


NUMBER = re.compile(r"[-+]?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]\d+)?")
# Another processor can choose other knots, which changes these lines' numbers and their order.
VARIES = ("stored as", "residuals", "File and source are indistinguishable")


def numbers_agree(shown, printed):
    """Within 5%. Those with an exponent are errors that depend on the knots, and must be within a factor of 3."""
    ours, theirs = (float(text.replace(",", "")) for text in (shown, printed))
    if "e" in shown:
        return ours / 3 <= theirs <= ours * 3
    return theirs == pytest.approx(ours, rel=0.05)


def lines_agree(shown, printed):
    shown, printed = (" ".join(line.split()) for line in (shown, printed))
    if shown.startswith(VARIES):
        return printed.startswith(VARIES)
    if NUMBER.split(shown) != NUMBER.split(printed):
        return False
    return all(map(numbers_agree, NUMBER.findall(shown), NUMBER.findall(printed)))


@pytest.mark.parametrize("name", TUTORIALS)
@pytest.mark.slow
def test_a_tutorial_prints_what_it_shows(name, demo, tmp_path):
    for source in ("demo.h5", "modes.h5", "metadata.toml", "psi4"):
        (tmp_path / source).symlink_to(demo / source)
    (tmp_path / "configs").symlink_to(ROOT / "configs")
    outputs = list(followed(name, tmp_path))
    for shown, printed in outputs:
        for line in shown.splitlines():
            assert line == "..." or any(lines_agree(line, other) for other in printed.splitlines()), printed
    if name == "guide-injections":
        assert ("Network signal-to-noise ratio: 20\n",) * 2 in outputs
        assert list(tmp_path.glob("bilby-run/submit/*generation*"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_flag_that_a_page_names_is_the_commands(page):
    flags = {
        name: {"--help", *(flag for one in cmd.params for flag in (*one.opts, *one.secondary_opts))}
        for name, cmd in app.commands.items()
    }
    named = re.compile(r"(?<![\w-])--[a-z][a-z-]+")
    assert set(named.findall(page.read_text())) - OF_OTHER_PROGRAMS <= set().union(*flags.values())
    for code in (code for language, code in blocks(page) if language == "sh"):
        for name, arguments in re.findall(r"^nrcompress (\w+)(.*(?:\n +.*)*)", code, re.MULTILINE):
            assert set(named.findall(arguments)) <= flags[name]


def test_the_manual_builds_without_a_warning(tmp_path):
    build = [sys.executable, "-m", "sphinx", "--quiet", "--fail-on-warning", ROOT / "docs", tmp_path]
    done = subprocess.run(build, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert "The largest error of any mode" in (tmp_path / "python.html").read_text()
    assert "<strong>mass1, mass2</strong>" in (tmp_path / "python.html").read_text()
    assert "--max-snr" in (tmp_path / "commands.html").read_text()
