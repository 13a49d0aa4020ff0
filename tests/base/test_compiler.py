"""Compiled code that has gone out of date, a cache that is damaged or full, and a numba that has changed."""

import os
import subprocess
import sys

import pytest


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


USED = """
import atexit, sys
def report():
    shortcuts = sys.modules.get("nrcompress._base.numba_shortcuts")
    print("shortcut:", bool(shortcuts and shortcuts._unoptimised_works()), file=sys.stderr)
atexit.register(report)
"""
BROKEN = "from nrcompress._base import numba_shortcuts as s; "


@pytest.mark.parametrize(
    ("change", "shortcut"),
    [
        ("import numba; numba.version_info = numba.version_info._replace(short=(9, 0))", False),
        ("sys.modules['nrcompress._base.numba_shortcuts'] = None", False),
        (BROKEN + "s._WithoutAddresses = None", False),
        (BROKEN + "s._Unfinished.finalize = None", False),
        (BROKEN + "s.rtsys = None", True),
        (BROKEN + "s._QuickCache = None", True),
    ],
)
def test_a_shortcut_that_fails_gives_way_to_the_public_interface(tmp_path, change, shortcut):
    import numba

    from nrcompress._base.compiler import NEWEST_TRIED

    if "numba_shortcuts as" in change and numba.version_info.short > NEWEST_TRIED:
        pytest.skip("this numba gets no shortcuts")
    kernels(tmp_path, 2)
    (first, said), (second, _) = (call(tmp_path, USED + change) for _ in range(2))
    assert (first, second) == ("21 0", "21 1"), said
    assert f"shortcut: {shortcut}" in said
    kernels(tmp_path, 3)
    assert call(tmp_path, USED + change)[0] == "31 0"
