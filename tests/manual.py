"""The code blocks of the manual's pages."""

import os
import re
import subprocess
import sys
from pathlib import Path

from .helpers import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
TUTORIALS = ("guide-catalog", "guide-injections", "guide-validation", "first-psi4", "first-hybrid", "conventions")


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```$", Path(page).read_text(), re.DOTALL | re.MULTILINE)


def followed(name, folder):
    """Run a page's `sh` and `python` blocks. Yields each `text` block, with what the block before it printed."""
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    printed = ""
    for language, code in blocks(ROOT / f"docs/{name}.md"):
        if language == "text":
            yield code, printed
        elif language in ("sh", "python"):
            runner = ["bash", "-e", "-o", "pipefail", "-c"] if language == "sh" else [sys.executable, "-c"]
            done = subprocess.run([*runner, code], cwd=folder, env=environment, capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
            printed = done.stdout
