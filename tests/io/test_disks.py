"""Full disks, killed writers, and compiled code that has gone out of date."""

import os
import subprocess
import sys

import nrcompress
from nrcompress._io.files import staged, write_file

WRITER = """
import pathlib, sys
from nrcompress._io.files import staged
with staged(pathlib.Path(sys.argv[1]), force=True) as temporary:
    temporary.write_text("half")
    print(flush=True)
    sys.stdin.read()
"""


def test_what_a_killed_writer_left_is_removed_and_a_living_one_is_left_alone(short_run, tmp_path):
    with subprocess.Popen(
        [sys.executable, "-c", WRITER, tmp_path / "a.h5"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as writer:
        writer.stdout.readline()
        during = set(tmp_path.iterdir())
        write_file(tmp_path / "a.h5", "whole", force=True)
        assert set(tmp_path.iterdir()) == during | {tmp_path / "a.h5"}
        writer.kill()
    old, recent, theirs = (
        tmp_path / name for name in (".b.h5.0123456789ab.partial", ".c.h5.0123456789ab.partial", ".notes.partial")
    )
    for path in (old, recent, theirs):
        path.touch()
    for path in (old, theirs):
        os.utime(path, (0, 0))
    nrcompress.convert(short_run, tmp_path / "a.h5", tol=1e-3, force=True)
    assert set(tmp_path.iterdir()) == {tmp_path / "a.h5", recent, theirs}


def test_a_long_name_in_any_script_can_be_staged(tmp_path):
    with staged(tmp_path / ("\u6ce2" * 80), force=False) as temporary:
        temporary.write_text("whole")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["whole"]


def kernels(folder, factor):
    """A package whose kernel calls one in another file."""
    (folder / "two").mkdir(exist_ok=True)
    head = "from nrcompress._base.compute import kernel\n"
    (folder / "two/inner.py").write_text(f"{head}@kernel\ndef inner(x):\n    return {factor} * x\n")
    if not (outer := folder / "two/outer.py").exists():
        outer.write_text(f"{head}from .inner import inner\n@kernel\ndef outer(x):\n    return inner(x) + 1\n")


def call(folder, before=""):
    """The kernel's answer, whether it came from the cache, and what was said."""
    code = f"""{before}
from numba.core.event import install_recorder
from two.outer import outer
with install_recorder("numba:compile") as compiling:
    print(outer(10), int(not compiling.buffer))"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    done = subprocess.run(
        [sys.executable, "-B", "-c", code], cwd=folder, env=environment, capture_output=True, text=True, check=False
    )
    return done.stdout.strip(), done.stderr


def test_a_change_in_another_file_or_a_damaged_cache_is_compiled_anew(tmp_path):
    kernels(tmp_path, 2)
    assert [call(tmp_path)[0] for _ in range(2)] == ["21 0", "21 1"]
    kernels(tmp_path, 3)
    assert call(tmp_path)[0] == "31 0"
    for path in (tmp_path / "cache").rglob("*.nbc"):
        path.write_bytes(path.read_bytes()[:100])
    assert [call(tmp_path)[0] for _ in range(2)] == ["31 0", "31 1"]


def test_work_goes_on_when_the_kernel_cache_is_full(tmp_path):
    kernels(tmp_path, 2)
    call(tmp_path)
    kernels(tmp_path, 3)
    answer, said = call(tmp_path, "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))")
    assert (answer, said.count("could not be kept"), "Traceback" in said) == ("31 0", 1, False)
    assert call(tmp_path)[0] == "31 0"
