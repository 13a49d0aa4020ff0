"""Killed writers, and what they leave."""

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
