"""scripts/fetch-data, against a git repository on this machine."""

import subprocess
import sys

import pytest

from ..helpers import ROOT


def fetch(folder, *flags):
    return subprocess.run([sys.executable, ROOT / "scripts/fetch-data", folder, *flags], capture_output=True, text=True)


@pytest.fixture(params=["whole commits only", "single files"])
def flags(request, tmp_path):
    """A repository whose first commit has the files that are wanted, and whose last has others."""
    repository = tmp_path / "server/group/runs"
    (repository / "out").mkdir(parents=True)

    def git(*words):
        author = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
        return subprocess.check_output(["git", *author, *words], cwd=repository, text=True).strip()

    git("init", "--quiet")
    git("config", "uploadpack.allowFilter", str(request.param == "single files"))
    for text in ("first", "later"):
        for name in ("Lev2:h.dat", "b c.dat", "unwanted"):
            (repository / "out" / name).write_text(f"{text} {name}\r\n")
        git("add", ".")
        git("commit", "--quiet", "--message", text)
    one, two = (git("rev-parse", f"HEAD~:out/{name}") for name in ("Lev2:h.dat", "b c.dat"))
    listing = f"# remark\nfrom group/runs {git('rev-parse', 'HEAD~')}\nin sxs/a\n{one} h.dat\n{two} b c.dat\n"
    (tmp_path / "list").write_text(f"{listing}in copy\n{one} h.dat\n")
    return ["--server", f"file://{tmp_path}/server", "--list", tmp_path / "list"]


def test_it_fetches_the_fixed_commit_and_then_only_verifies(flags, tmp_path):
    data = tmp_path / "data"
    assert fetch(data, *flags).returncode == 0
    assert {str(path.relative_to(data)): path.read_bytes() for path in data.rglob("*") if path.is_file()} == {
        "sxs/a/h.dat": b"first Lev2:h.dat\r\n",
        "sxs/a/b c.dat": b"first b c.dat\r\n",
        "copy/h.dat": b"first Lev2:h.dat\r\n",
    }
    (tmp_path / "server").rename(tmp_path / "gone")
    assert fetch(data, *flags).stdout == f"Verified 3 files in {data}\n"
    (data / "copy/h.dat").write_text("edited")
    (data / "sxs/a/h.dat").unlink()
    done = fetch(data, *flags)
    assert (done.returncode, (data / "copy/h.dat").read_text()) == (1, "edited")
    assert "group/runs could not be fetched" in done.stderr
    assert "copy/h.dat does not match its checksum" in done.stderr


def test_a_file_that_the_commit_lacks_is_named(flags, tmp_path):
    with (tmp_path / "list").open("a") as listing:
        listing.write(f"{'1' * 40} other.dat\n")
    done = fetch(tmp_path / "data", *flags)
    assert (done.returncode, f"no file with the checksum {'1' * 40}" in done.stderr) == (1, True)


def test_the_list_is_that_of_the_real_data(data, tmp_path):
    done = fetch(data, "--server", f"file://{tmp_path}")
    assert (done.returncode, "Fetching" in done.stdout) == (0, False), done.stderr
