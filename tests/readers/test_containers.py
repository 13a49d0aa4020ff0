"""Archives and NumPy files, whose paths, sizes and contents are not to be trusted."""

import gzip
import pickle
import resource
import shutil
import tarfile
import zipfile

import h5py
import numpy as np
import pytest

import nrcompress
from nrcompress import InputError

from ..helpers import EQUAL_MASS, command
from ..layouts import tar_of


@pytest.mark.parametrize("form", ["tar", "gztar", "bztar", "xztar", "zip"])
def test_a_packed_folder_reads_as_the_folder(short_run, tmp_path, form):
    archive = shutil.make_archive(tmp_path / "run", form, short_run.parent, short_run.name)
    packed, plain = nrcompress.read(archive), nrcompress.read(short_run)
    assert np.array_equal(packed.modes[2, 2].h, plain.modes[2, 2].h)
    assert (packed.name, len(packed.orbit), [str(path) for path in packed.files]) == (
        plain.name,
        len(plain.orbit),
        [archive],
    )


def test_paths_and_links_cannot_leave_the_folder(short_run, tmp_path, monkeypatch):
    (work := tmp_path / "deep/work").mkdir(parents=True)
    monkeypatch.setattr("tempfile.tempdir", str(work))
    files = {f"../../../{path.name}": path.read_bytes() for path in short_run.iterdir()}
    archive = tar_of(tmp_path / "run.tar", files | {str(tmp_path / "absolute"): b"x"})
    assert nrcompress.read(archive).name == "SXS:BBH:9001"
    with tarfile.open(archive, "a") as tar:
        link = tarfile.TarInfo("Strain_N2.h5")
        link.type, link.linkname = tarfile.SYMTYPE, str(archive)
        tar.addfile(link)
    with pytest.raises(InputError, match="is a broken link, to a file that is not in the archive"):
        nrcompress.read(archive)
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["deep", "run.tar", "work"]


def test_an_error_names_the_member(tmp_path):
    archive = tar_of(tmp_path / "run.tar.gz", {"run/h_l2_m2.dat": b"# t re im\n1 2 x\n"})
    with pytest.raises(InputError, match=r"run\.tar\.gz/run/h_l2_m2\.dat"):
        nrcompress.read(archive, metadata=EQUAL_MASS)


def swollen(path, kind):
    """A small file that unpacks to over 300 MB."""
    if path.suffix in (".zip", ".npz"):
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as zipped, zipped.open("h_l2_m2.npy", "w") as file:
            for _ in range(300):
                file.write(bytes(2**20))
        return path
    member, block = tarfile.TarInfo("h_l2_m2.dat"), gzip.compress(bytes(2**26), 6)
    member.size, member.type = 7 * 2**30, kind
    path.write_bytes(gzip.compress(member.tobuf(tarfile.USTAR_FORMAT)) + block * 8)
    return path


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("a.tar.gz", tarfile.REGTYPE),
        ("a.tar.gz", tarfile.XHDTYPE),
        ("a.tar.gz", tarfile.GNUTYPE_LONGNAME),
        ("a.zip", None),
        ("a.npz", None),
    ],
)
def test_what_unpacks_past_the_limit_is_refused_under_a_cap_on_memory(tmp_path, name, kind):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
        resource.setrlimit(resource.RLIMIT_FSIZE, (2**24, 2**24))

    done = command("convert", swollen(tmp_path / name, kind), "-o", tmp_path / "a.h5", "--threads", 1, preexec_fn=cap)
    assert done.returncode == 2
    assert "unpacks to more than 268,435,456 bytes" in done.stderr


class Marker:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


@pytest.mark.parametrize("name", ["a.npy", "a.npz", "a.pkl"])
def test_nothing_is_unpickled(tmp_path, name):
    objects = np.array([Marker(tmp_path / "ran")])
    if name == "a.pkl":
        (tmp_path / name).write_bytes(pickle.dumps(objects))
    else:
        np.save(tmp_path / name, objects) if name == "a.npy" else np.savez(tmp_path / name, t=objects, h22=objects)
    with pytest.raises(InputError, match=r"never (unpickled|loaded)"):
        nrcompress.read(tmp_path / name, metadata=EQUAL_MASS)
    assert not (tmp_path / "ran").exists()


def test_a_file_that_is_not_understood_is_described(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["waves/dominant"] = np.zeros((100, 3))
    with pytest.raises(InputError, match=r"holds waves/dominant \(100 x 3 float64\).*Y_l2_m2\.dat"):
        nrcompress.read(tmp_path / "a.h5")
    np.savez(tmp_path / "b.npz", x=np.arange(9.0), h22=np.ones(9, complex))
    with pytest.raises(InputError, match=r"one array of times, and has none\. It holds x \(9 float64\)"):
        nrcompress.read(tmp_path / "b.npz")
