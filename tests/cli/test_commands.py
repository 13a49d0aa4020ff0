import json
import os
import pty
import re
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

import nrcompress
from nrcompress._cli import app

from ..helpers import COMMAND, ROOT, command, paper_function, rewrite

STRAIN = "rhOverM_Asymptotic_GeometricUnits_CoM.h5"
MODE = "Extrapolated_N2.dir/Y_l2_m2.dat"


def test_the_demo_runs_twice_and_says_that_it_is_a_model(tmp_path):
    assert command("demo", cwd=tmp_path).returncode == 0
    done = command("demo", cwd=tmp_path)
    assert done.returncode == 0
    assert all(words in done.stdout for words in ("a model, not numerical relativity", "LAL read it back", "PASS"))
    written = {path.name for path in (tmp_path / "nrcompress-demo").iterdir()}
    assert written == {"demo.h5", "demo.html", "modes.h5", "metadata.toml", "psi4"}


def test_summaries_json_and_exit_codes(short_run, tmp_path):
    file = tmp_path / "a.h5"
    summary = command("convert", short_run, "-o", file, "--tol", 1e-4).stdout
    assert all(word in summary for word in ("knots", "size", "worst error", "stored as", "solar masses from 20 Hz"))
    assert json.loads(command("info", file, "--json").stdout)["record"]["settings"]["tol"] == 1e-4
    assert json.loads(command("check", file, "--json").stdout)["passed"]
    assert command("check", file, short_run / "metadata.json").returncode == 1
    validate = ("validate", file, "--source", short_run, "--masses", "60,100", "--json")
    assert json.loads(command(*validate).stdout)["passed"]
    assert command(*validate, "--max-error", 1e-6).returncode == 1
    done = command("convert", short_run, "-o", file, "--json")
    assert (done.returncode, "--force" in json.loads(done.stdout)["error"]) == (2, True)
    assert command("convert", short_run).returncode == 2


def drop(path, name):
    with h5py.File(path, "r+") as file:
        del file[name]


def truncate(path):
    path.write_bytes(path.read_bytes()[:9000])


@pytest.mark.parametrize(
    ("damage", "flags", "cause"),
    [
        (lambda run: truncate(run / STRAIN), [], "cut, corrupt"),
        (lambda run: truncate(run / "Horizons.h5"), [], "Horizons.h5: the file is cut"),
        (lambda run: (run / STRAIN).write_text("version https://git-lfs.github.com/spec/v1\n"), [], "git lfs pull"),
        (lambda run: (run / "metadata.json").write_text("[1"), [], "metadata.json: the file is cut"),
        (lambda run: rewrite(run / STRAIN, MODE, lambda a: np.where(a == a[70, 1], np.nan, a)), [], "sample 70 is"),
        (lambda run: rewrite(run / STRAIN, MODE, lambda a: a[np.r_[:9, 10, 9, 11 : len(a)]]), [], "out of order"),
        (lambda run: drop(run / STRAIN, MODE), [], r"no \(2,2\) mode"),
        (
            lambda run: rewrite(
                run / "Horizons.h5", "AhB.dir/CoordCenterInertial.dat", lambda a: np.delete(a, np.s_[300:400], 0)
            ),
            [],
            "gap",
        ),
        (lambda run: rewrite(run / "Horizons.h5", "AhA.dir/chiInertial.dat", lambda a: a[:300]), [], "gap at the end"),
        (lambda run: None, ["--tol", "1e-16"], "below what doubles can hold"),
        (lambda run: None, ["--reference-time", "1e4"], "not before the peak"),
        (lambda run: None, ["--effort", "most"], "one of fast, normal, best"),
        (shutil.rmtree, [], "no such file"),
    ],
)
def test_bad_input_exits_2_with_its_cause_and_leaves_nothing(short_run, tmp_path, damage, flags, cause):
    damage(Path(shutil.copytree(short_run, tmp_path / "run")))
    (tmp_path / "out").mkdir()
    done = command("convert", tmp_path / "run", "-o", tmp_path / "out/a.h5", *flags)
    assert done.returncode == 2
    assert re.match(f"error: .*{cause}", done.stderr)
    assert not list((tmp_path / "out").iterdir())


@pytest.mark.parametrize(("size", "cause"), [(None, "MD5 checksum"), (10**6, "is cut")])
def test_a_checksum_that_does_not_match(run_2598, tmp_path, size, cause):
    shutil.copytree(run_2598, tmp_path / "run", copy_function=shutil.copyfile)
    content = bytearray((run_2598 / "Strain_N2.h5").read_bytes()[:size])
    content[500000] ^= 1
    (tmp_path / "run/Strain_N2.h5").write_bytes(content)
    with pytest.raises(nrcompress.InputError, match=cause):
        nrcompress.read(tmp_path / "run")


def test_a_write_that_fails_midway_as_on_a_full_disk(short_run, short_file, tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000))

    done = command("convert", short_run, "-o", tmp_path / "a.h5", preexec_fn=limit)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "cannot write" in done.stderr


def test_help_and_info_import_nothing_heavy(short_file):
    for arguments in (["--help"], ["convert", "--help"], ["info", str(short_file)]):
        done = subprocess.run(
            [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments], capture_output=True, text=True, check=True
        )
        imported = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
        assert "nrcompress" in imported
        assert not imported & {"sxs", "numba", "lal", "lalsimulation", "scipy", "matplotlib"}


def test_a_terminal_shows_progress_and_a_name_cannot_steer_it(short_run, tmp_path):
    (tmp_path / "m.toml").write_text('name = "a\\u001b]0;owned\\u0007[bold]"')
    ours, theirs = pty.openpty()
    arguments = [*COMMAND, "convert", short_run, "-o", tmp_path / "a.h5", "--metadata", tmp_path / "m.toml"]
    with subprocess.Popen(arguments, stdout=theirs, stderr=theirs, env=os.environ | {"TERM": "xterm"}):
        os.close(theirs)
        shown = b""
        with pytest.raises(OSError, match="Input/output"):
            while True:
                shown += os.read(ours, 4096)
    os.close(ours)
    assert b"Compressing" in shown
    assert rb"a\x1b]0;owned\x07[bold]" in shown


def test_spline_and_study(short, short_run, tmp_path):
    x = np.linspace(-1, 1, 4001)
    np.savetxt(tmp_path / "t.csv", np.column_stack([x, paper_function(x)]), delimiter=",", header="x,y", comments="")
    assert (
        json.loads(command("spline", tmp_path / "t.csv", "-o", tmp_path / "s.h5", "--degree", 4, "--json").stdout)[
            "size"
        ]
        == 683
    )
    assert nrcompress.ReducedSpline.load(tmp_path / "s.h5").size == 683
    done = command("study", "random-seeds", tmp_path / "t.csv", "--trials", 5, "--plot", tmp_path / "p.svg", "--json")
    assert (json.loads(done.stdout)["default"], (tmp_path / "p.svg").exists()) == (441, True)
    done = command("study", "convergence", short_run, "--mode", "2,2", "--part", "real", "--levels", 1, "--json")
    assert json.loads(done.stdout)["sizes"] == [nrcompress.reduce(short.t, short.modes[2, 2].h.real).size]
    assert "--folds does not apply" in command("study", "smallest", tmp_path / "t.csv", "--folds", 3).stderr


def test_kernels_compile_once_with_a_notice_where_the_package_cannot_be_written(tmp_path):
    """A file in the place of each __pycache__ stops even root from caching there."""
    package = Path(
        shutil.copytree(ROOT / "nrcompress", tmp_path / "nrcompress", ignore=shutil.ignore_patterns("__pycache__"))
    )
    for folder in (package, *package.glob("_*/")):
        (folder / "__pycache__").touch()
    program = (
        "import numpy as n; from nrcompress._spline.phasor import from_polar as f; print(f(n.ones(1), n.zeros(1)))"
    )
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | {
        "XDG_CACHE_HOME": str(tmp_path / "cache")
    }
    first, second = (
        subprocess.run(
            [sys.executable, "-c", program], cwd=tmp_path, env=environment, capture_output=True, text=True, check=True
        )
        for _ in range(2)
    )
    assert ("Compiling kernels" in first.stderr, second.stderr, second.stdout) == (True, "", "[1.+0.j]\n")


def test_help_is_whole_and_in_words():
    listing = command("--help").stdout.partition("Commands:")[2]
    names = re.findall(r"^  (\w+)", listing, re.MULTILINE)
    assert (len(names), "..." in listing) == (16, False)
    for name in names:
        text = command(name, "--help").stdout
        assert not re.search(r"<[a-z]+|\{\w+\}", text), name
        assert max(len(re.findall(r"^  -", section, re.MULTILINE)) for section in text.split("\n\n")) <= 12, name


@pytest.mark.parametrize("name", ["validate", "compare", "catalog", "mismatch"])
def test_both_spellings_of_the_lowest_frequency_are_taken_and_listed(name):
    (flag,) = [parameter for parameter in app.commands[name].params if parameter.name == "f_low"]
    assert flag.opts == ["--f-lower", "--f-low"]
    assert re.findall(r"--f-low\w*", command(name, "--help").stdout) == ["--f-lower", "--f-low"]
