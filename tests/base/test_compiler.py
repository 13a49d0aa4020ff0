"""Compiled code that has gone out of date, and a cache that is damaged or full."""

import os
import subprocess
import sys


def kernels(folder, factor):
    """A package whose kernel calls one in another file."""
    (folder / "two").mkdir(exist_ok=True)
    head = "from nrcompress._base.compute import kernel\n"
    (folder / "two/inner.py").write_text(f"{head}@kernel\ndef inner(x):\n    return {factor} * x\n")
    if not (outer := folder / "two/outer.py").exists():
        outer.write_text(f"{head}from .inner import inner\n@kernel\ndef outer(x):\n    return inner(x) + 1\n")


def call(folder, before=""):
    """The kernel's answer, "loaded" if it came from the cache or else "compiled", and what was said."""
    code = f"{before}\nfrom two.outer import outer\nprint(outer(10))"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache"), "NUMBA_DEBUG_CACHE": "1"}
    done = subprocess.run(
        [sys.executable, "-B", "-c", code], cwd=folder, env=environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    *cache_log, answer = done.stdout.splitlines()
    loaded = any("data loaded from" in line for line in cache_log)
    return f"{answer} {'loaded' if loaded else 'compiled'}", done.stderr


def test_a_change_in_another_file_or_a_damaged_cache_is_compiled_anew(tmp_path):
    kernels(tmp_path, 2)
    assert [call(tmp_path)[0] for _ in range(2)] == ["21 compiled", "21 loaded"]
    kernels(tmp_path, 3)
    assert call(tmp_path)[0] == "31 compiled"
    for path in (tmp_path / "cache").rglob("*.nbc"):
        path.write_bytes(path.read_bytes()[:100])
    assert [call(tmp_path)[0] for _ in range(2)] == ["31 compiled", "31 loaded"]


def test_work_goes_on_when_the_kernel_cache_is_full(tmp_path):
    kernels(tmp_path, 2)
    call(tmp_path)
    kernels(tmp_path, 3)
    answer, said = call(tmp_path, "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))")
    assert (answer, said.count("could not be cached"), "Traceback" in said) == ("31 compiled", 1, False)
    assert call(tmp_path)[0] == "31 compiled"


def test_what_another_version_of_numba_compiled_is_not_used(tmp_path):
    kernels(tmp_path, 2)
    call(tmp_path)
    upgraded = "import numba; numba.__version__ += '.post1'"
    assert [call(tmp_path, upgraded)[0] for _ in range(2)] == ["21 compiled", "21 loaded"]
