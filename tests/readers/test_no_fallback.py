"""What is damaged, missing or passed over between the disk and a simulation is refused or named."""

import gzip
import json
import shutil
import tarfile
import tracemalloc

import h5py
import numpy as np
import pytest

import nrcompress
from nrcompress import InputError
from nrcompress._base.arrays import MAX_SAMPLES, MAX_VALUES
from nrcompress._models.demo_binary import model_simulation

from .. import layouts
from ..damage import flip_bit, members_of
from ..helpers import EQUAL_MASS, write_sxs
from ..population import from_lal, from_x_axis, last_orbits
from ..slips import warnings_of
from ..toolkit import write_toolkit

STAND_INS = {
    "git-annex link": lambda path: path.symlink_to("../.git/annex/objects/Xx/Yy/SHA256E-s9--0a.h5"),
    "Git LFS pointer": lambda path: path.write_text("version https://git-lfs.github.com/spec/v1\noid sha256:0a\n"),
    "HTML page": lambda path: path.write_text("<!DOCTYPE html>\n<html><body>429 Too Many Requests</body></html>\n"),
}


@pytest.fixture(scope="module")
def truth():
    return from_x_axis(last_orbits(from_lal(2.2, [[0.4, 0.3, 0.2], [-0.2, 0.1, -0.3]], 6), 6))


@pytest.fixture
def tables(short):
    """The content of a text file for each mode with l = 2."""
    texts = {}
    for m in range(2, -3, -1):
        rows = zip(short.t, short.modes[2, m].h, strict=True)
        texts[f"run/h_l2_m{m}.dat"] = "# t re im\n" + "".join(f"{t} {h.real} {h.imag}\n" for t, h in rows)
    return {name: text.encode() for name, text in texts.items()}


def read_tables(archive):
    return nrcompress.read(archive, metadata=EQUAL_MASS)


def replace_by(kind, path):
    path.unlink()
    STAND_INS[kind](path)


def files_of(run):
    return {f"{run.name}/{path.name}": path.read_bytes() for path in run.iterdir()}


def test_gzips_checksum_is_read(tables, tmp_path):
    """Stored without compression, a flipped bit changes one digit and nothing else."""
    plain = layouts.tar_of(tmp_path / "run.tar", tables).read_bytes()
    (archive := tmp_path / "run.tar.gz").write_bytes(packed := gzip.compress(plain, 0))
    assert len(read_tables(archive).modes) == 5
    flip_bit(archive, packed.index(b" 0.0", 5000) + 4)
    with pytest.raises(InputError, match="CRC check failed"):
        read_tables(archive)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda content, place: content[:place], "is cut"),
        (lambda content, place: content[:place].ljust(len(content), b"\0"), "has only zeros after"),
        (lambda content, place: content[:place] + b"?" + content[place + 1 :], "header after .* is damaged"),
    ],
)
def test_a_tar_file_that_loses_its_last_member(tables, tmp_path, spoil, message):
    archive = layouts.tar_of(tmp_path / "run.tar", tables)
    with tarfile.open(archive) as tar:
        place = tar.getmembers()[-1].offset
    archive.write_bytes(spoil(archive.read_bytes(), place))
    with pytest.raises(InputError, match=message):
        read_tables(archive)


@pytest.mark.parametrize(("kind", "target"), [(tarfile.SYMTYPE, "../store/data"), (tarfile.LNKTYPE, "store/data")])
def test_a_mode_that_is_a_link_in_a_tar_file(tables, short, tmp_path, kind, target):
    content = tables.pop(name := "run/h_l2_m1.dat")
    archive = layouts.tar_of(tmp_path / "run.tar", tables | {"run/.store": content})
    link = tarfile.TarInfo(name)
    link.type, link.linkname = kind, ".store" if kind == tarfile.SYMTYPE else "run/.store"
    with tarfile.open(archive, "a") as tar:
        tar.addfile(link)
    assert np.array_equal(read_tables(archive).modes[2, 1].h, short.modes[2, 1].h)

    link.linkname = target  # which is not in the archive
    with tarfile.open(layouts.tar_of(archive, tables), "a") as tar:
        tar.addfile(link)
    with pytest.raises(InputError, match=r"h_l2_m1\.dat is a broken link"):
        read_tables(archive)


@pytest.mark.parametrize("value", [float("nan"), None, ""])
@pytest.mark.parametrize(
    ("write", "file", "key"),
    [
        (layouts.iccub, "9001_metadata.json", "s1z"),
        (layouts.gr_athena, "metadata.json", "initial-dimensionless-spin1"),
        (layouts.spec, "metadata_SXS:BBH:9001.json", "reference_dimensionless_spin1"),
    ],
)
def test_a_spin_without_a_value_is_not_zero(truth, tmp_path, write, file, key, value):
    folder = write(tmp_path, truth)
    (folder / file).write_text(json.dumps(json.loads((folder / file).read_text()) | {key: value}))
    with pytest.raises(InputError, match="spin1"):
        nrcompress.read(folder)


def test_rit_metadata_that_are_cut_anywhere_before_the_spins_end(truth, tmp_path):
    source = layouts.rit_strain(tmp_path, truth)
    text = (path := next(tmp_path.glob("*Metadata.txt"))).read_text()
    for size in range(text.index("relaxed-total-mass"), text.index("final-mass") - 1, 23):
        path.write_text(text[:size])
        with pytest.raises(InputError, match=r"may be cut|does not give spin"):
            nrcompress.read(source)


@pytest.mark.parametrize("kind", STAND_INS)
@pytest.mark.parametrize("pattern", ["rhOverM*", "metadata.json"])
def test_a_coarser_resolution_does_not_replace_one_that_was_not_fetched(short, tmp_path, kind, pattern):
    write_sxs(tmp_path / "Lev1", short)
    replace_by(kind, next(write_sxs(tmp_path / "Lev2", short).glob(pattern)))
    with pytest.raises(InputError, match=f"Lev2.* is an? {kind}"):
        nrcompress.read(tmp_path)


@pytest.mark.parametrize("kind", STAND_INS)
@pytest.mark.parametrize("name", ["data.h5", "metadata.txt"])
def test_nor_does_a_coarser_run_of_core(truth, tmp_path, kind, name):
    folder = layouts.core(tmp_path, truth, (np.inf,))
    replace_by(kind, folder / "R02" / name)
    try:
        told = " ".join(note for note in nrcompress.read(folder).notes if note.severity == "warning")
    except InputError as error:
        told = str(error)
    assert "R02" in told
    assert kind in told


@pytest.mark.parametrize("kind", STAND_INS)
def test_an_optional_file_that_was_not_fetched_gets_a_warning(short, tmp_path, kind):
    replace_by(kind, write_sxs(tmp_path, short) / "Horizons.h5")
    found = nrcompress.read(tmp_path)
    (warning,) = (note for note in found.notes if note.severity == "warning")
    assert "Horizons.h5" in warning
    assert kind in warning
    assert np.array_equal(found.modes[2, 2].h, short.modes[2, 2].h)


def test_an_archive_is_known_by_its_content_and_may_hold_a_readme(short_run, tmp_path):
    archive = layouts.tar_of(tmp_path / "run.tar.xz", files_of(short_run) | {"README.md": b"Made up.\n"})
    assert sorted(members_of(archive))[-1] == "README.md"
    assert nrcompress.read(archive.rename(tmp_path / "download")).name == "SXS:BBH:9001"


def test_a_catalog_lists_every_archive(short_run, tmp_path):
    (root := tmp_path / "root").mkdir()
    layouts.tar_of(root / "good.tar.xz", files_of(short_run))
    broken = layouts.tar_of(root / "broken.tar.gz", files_of(short_run))
    broken.write_bytes(broken.read_bytes()[:300])
    nrcompress.catalog(root, tmp_path / "all", tol=1e-3, jobs=1)
    rows = json.loads((tmp_path / "all/index.json").read_text())
    assert sorted(row["status"] for row in rows) == ["failed", "ok"]
    assert any("broken.tar.gz" in (row["cause"] or "") for row in rows)

    broken.unlink()
    for number, name in enumerate(["SXS:BBH:9001", "good*"]):
        assert len(nrcompress.catalog(root, tmp_path / str(number), tol=1e-3, jobs=1, name=name).converted) == 1


def test_check_fails_a_file_that_cannot_be_loaded(model_file, tmp_path):
    with h5py.File(path := shutil.copy(model_file, tmp_path / "a.h5")) as file:
        chunk = file["NRtimes"].id.get_chunk_info(0)
    flip_bit(path, chunk.byte_offset + chunk.size // 2)
    with pytest.raises(InputError):
        nrcompress.load(path)
    assert not nrcompress.check(path).passed


def test_a_toolkit_run_beside_its_owners_strain(short, tmp_path):
    run = write_toolkit(tmp_path / "run", model_simulation(18.0), lmax=2)
    (write_sxs(run, short) / "metadata.json").unlink()
    found = nrcompress.read(run, metadata=EQUAL_MASS | {"total_mass": 1.0})
    assert found.record.extraction is not None
    assert any(note.code == "source-chosen" and "rhOverM_Asymptotic" in note for note in found.notes)

    write_sxs(run, short)  # with its metadata, the strain is complete
    found = nrcompress.read(run)
    assert np.array_equal(found.modes[2, 2].h, short.modes[2, 2].h)
    assert any(note.code == "source-chosen" and "Psi4" in note for note in found.notes)
    assert not warnings_of(found)


def too_many_values(path):
    """Datasets that were never written take no space."""
    with h5py.File(path, "w") as file:
        file.create_dataset("t", (MAX_SAMPLES,), float)
        indices = [(l, m) for l in range(2, 20) for m in range(-l, l + 1)]
        for l, m in indices[: MAX_VALUES // MAX_SAMPLES + 1]:
            file.create_dataset(f"h_l{l}_m{m}", (MAX_SAMPLES,), complex)


def too_many_samples(path):
    np.lib.format.open_memmap(path, "w+", [("t", float), ("h22", complex)], (MAX_SAMPLES + 1,))


@pytest.mark.parametrize(("write", "name"), [(too_many_values, "a.h5"), (too_many_samples, "a.npy")])
def test_what_is_too_large_is_refused_before_it_is_read(short_run, tmp_path, write, name):
    nrcompress.read(short_run)  # so that no import is counted
    write(tmp_path / name)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="the limits are"):
            nrcompress.read(tmp_path / name, metadata=EQUAL_MASS)
        assert tracemalloc.get_traced_memory()[1] < MAX_SAMPLES  # bytes; one series has eight times that
    finally:
        tracemalloc.stop()
