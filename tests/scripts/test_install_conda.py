import os
import re
import subprocess
import tomllib

from ..helpers import ROOT


def test_conda_is_asked_for_what_pip_is():
    """But for LAL, which conda has in parts."""
    pip = set(tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])
    conda = re.findall(r"(?m)^  - (.*)", (ROOT / "environment.yml").read_text().partition("dependencies:")[2])
    shared = {line.replace("-base", "") for line in conda if not line.startswith(("python", "pip"))}
    assert shared == {line for line in pip if not line.startswith("lalsuite")}


def test_outside_a_conda_environment_nothing_is_installed(tmp_path):
    environment = os.environ | {"CONDA_PREFIX": str(tmp_path)}
    done = subprocess.run([ROOT / "scripts/install-conda"], env=environment, capture_output=True, text=True)
    assert (done.returncode, "no conda environment is active" in done.stderr) == (2, True)
