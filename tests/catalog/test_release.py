"""From a tree of sources to compact files, to a pack, and to injection files."""

import hashlib
import json
import re
import shutil
import subprocess
import zipfile

import h5py
import numpy as np
import pytest

import nrcompress

from ..helpers import attributes, command, through_lal, write_sxs
from ..toolkit import write_toolkit
from .runs import index

pytestmark = pytest.mark.slow
BAND = {"masses": [120.0], "f_low": 20}
IDENTITY = ("name", "production-run", "files-in-error-series")
FILES = [f"{run}_Res{level}.h5" for run in ("GW150914", "SXS_BBH_0001", "hybrid") for level in (1, 2)]


def dephased(simulation, radians):
    """The (2,2) phase gains so much over the run, as the square of the time."""
    t = simulation.t
    gain = radians / 2 * ((t - t[0]) / (t[-1] - t[0])) ** 2
    modes = {
        (l, m): nrcompress.Mode(mode.grid, mode.h * np.exp(-1j * m * gain)) for (l, m), mode in simulation.modes.items()
    }
    return simulation.changed(modes=modes)


def add_order(folder, order, simulation):
    with h5py.File(folder / "rhOverM_Asymptotic_GeometricUnits_CoM.h5", "r+") as file:
        t = file["Extrapolated_N2.dir/Y_l2_m2.dat"][:, 0]
        for (l, m), mode in simulation.modes.items():
            file[f"Extrapolated_N{order}.dir/Y_l{l}_m{m}.dat"] = np.column_stack([t, mode.h.real, mode.h.imag])


@pytest.fixture(scope="module")
def release(short, tmp_path_factory):
    base = tmp_path_factory.mktemp("release")
    binary = short.binary
    labels = {"mass_ratio": binary.mass1 / binary.mass2, "spin1": binary.spin1.tolist(), "spin2": binary.spin2.tolist()}
    (base / "tree/hybrids").mkdir(parents=True)
    for level, run in ((1, dephased(short, 0.2)), (2, short)):
        folder = write_sxs(base / f"tree/sxs/Lev{level}", run, name="SXS:BBH:0001")
        write_toolkit(base / f"tree/psi4/GW150914/Lev{level}", run, lmax=3, restarts=2)
        if level == 2:
            add_order(folder, 3, dephased(short, 0.01))
            add_order(folder, 4, dephased(short, 0.02))
        hybrid = base / f"tree/hybrids/{level}.h5"
        nrcompress.hybridize(folder, hybrid, total_mass=70, f_start=20, metadata={"name": "hybrid"})
    (base / "manifest.toml").write_text(
        '[[simulation]]\nsource = "tree/sxs"\n[[simulation]]\nsource = "tree/hybrids"\n'
        '[[simulation]]\nsource = "tree/psi4"\n[simulation.metadata]\n'
        + "".join(f"{name} = {value}\n" for name, value in labels.items())
    )

    manifest = base / "manifest.toml"
    runs = [
        nrcompress.catalog(manifest, base / "direct", all_resolutions=True, **BAND),
        nrcompress.catalog(manifest, base / "compact", all_resolutions=True, profile="compact", **BAND),
    ]
    nrcompress.pack(base / "compact", base / "catalog.zip")
    runs.append(nrcompress.catalog(base / "catalog.zip", base / "lal", all_resolutions=True, **BAND))
    assert [(sorted(run.converted), run.failed) for run in runs] == [(FILES, {})] * 3
    return base


@pytest.mark.parametrize("file", FILES)
def test_a_file_from_the_pack_is_the_one_of_direct_conversion(release, file):
    run, level = re.fullmatch(r"(.*)_Res(\d).h5", file).groups()
    direct, by_pack = (attributes(release / folder / file) for folder in ("direct", "lal"))
    assert [by_pack[name] for name in IDENTITY] == [direct[name] for name in IDENTITY]
    assert (by_pack["production-run"], by_pack["files-in-error-series"]) == (
        level == "2",
        f"{run}_Res1.h5, {run}_Res2.h5",
    )
    assert index(release / "lal")[file]["resolution"] == int(level)

    # The hybrids' own files are sources too, so these are three conversions away from the runs.
    original = release / "tree" / ("psi4/GW150914" if run == "GW150914" else "sxs") / f"Lev{level}"
    for source in (original, release / "catalog.zip" / file):
        validation = nrcompress.validate(release / "lal" / file, source, **BAND)
        assert [check.what for check in validation.checks if not check.passed] == []
        assert {"source-differs", "validated-in-part"}.isdisjoint(note.code for note in validation.notes)


def test_a_file_from_the_pack_fails_against_another_resolution(release):
    validation = nrcompress.validate(release / "lal/SXS_BBH_0001_Res2.h5", release / "tree/sxs/Lev1", **BAND)
    assert not validation.passed
    assert "source-differs" in [note.code for note in validation.notes]


@pytest.mark.parametrize("source", ["compact", "copy", "compact/index.csv", "catalog.zip"])
def test_only_the_production_runs_are_taken_by_default(release, tmp_path, source):
    shutil.copytree(release / "compact", release / "copy", ignore=shutil.ignore_patterns(".*"), dirs_exist_ok=True)
    plan = nrcompress.catalog(release / source, tmp_path, dry_run=True)
    assert sorted(plan.planned) == FILES[1::2]


def test_a_selection_keeps_its_series_and_its_errors(release, tmp_path):
    file = "SXS_BBH_0001_Res2.h5"
    assert nrcompress.catalog(release / "catalog.zip", tmp_path, name="SXS*").converted == (file,)
    assert attributes(tmp_path / file)["files-in-error-series"] == f"SXS_BBH_0001_Res1.h5, {file}"
    for column in ("mismatch_resolution", "mismatch_extrapolation"):
        assert index(tmp_path)[file][column] == index(release / "compact")[file][column]
    assert nrcompress.catalog(release / "catalog.zip", tmp_path, name="SXS*").skipped == (file,)


def test_the_budget_has_the_measure_of_compare(release):
    rows = index(release / "direct")
    sxs = release / "tree/sxs"
    row = rows["SXS_BBH_0001_Res2.h5"]
    assert row["mismatch_resolution"] == pytest.approx(nrcompress.compare(sxs / "Lev2", sxs / "Lev1", **BAND).mismatch)
    fourth_order = sxs / "Lev2/rhOverM_Asymptotic_GeometricUnits_CoM.h5/Extrapolated_N4.dir"
    assert row["mismatch_extrapolation"] == pytest.approx(
        nrcompress.compare(sxs / "Lev2", fourth_order, **BAND).mismatch, rel=0.2
    )
    # A tenth of the phase is a hundredth of the mismatch, and a mode is within 1e-6 of an amplitude of 0.1.
    assert row["mismatch_resolution"] / row["mismatch_extrapolation"] == pytest.approx(100, rel=0.3)
    assert 1e-13 < row["mismatch_compression"] < 1e-10
    assert rows["SXS_BBH_0001_Res1.h5"]["mismatch_extrapolation"] is None
    assert 0 < rows["GW150914_Res2.h5"]["mismatch_extrapolation"] < 1e-3

    through_pack = index(release / "lal")["SXS_BBH_0001_Res2.h5"]["mismatch_compression"]
    assert through_pack > index(release / "compact")["SXS_BBH_0001_Res2.h5"]["mismatch_compression"]


def test_no_error_is_the_limit_while_another_is_unknown(release, tmp_path):
    nrcompress.catalog(release / "tree/sxs", tmp_path, all_resolutions=True, validate=True, **BAND)
    coarse, fine = ((tmp_path / f"reports/SXS_BBH_0001_Res{level}.html").read_text() for level in (1, 2))
    assert ("limits the file" in coarse, ">unknown<" in coarse) == (False, True)
    assert re.search(r">resolution<.*\n.*limits the file", fine)


def test_a_damaged_resolution_leaves_the_error_unknown_and_says_so(release, tmp_path):
    shutil.copytree(release / "tree/sxs", tmp_path / "run")
    (tmp_path / "run/Lev1/Horizons.h5").write_text("nothing")
    run = nrcompress.catalog(tmp_path / "run", tmp_path / "out", validate=True, **BAND)
    (note,) = run.notes
    assert (note.code, "Horizons.h5" in note, run.failed) == ("error-unknown", True, {})
    assert index(tmp_path / "out")["SXS_BBH_0001_Res2.h5"]["mismatch_resolution"] is None


def test_a_manifest_states_resolutions(short, tmp_path):
    for folder in ("coarse", "fine"):
        write_sxs(tmp_path / folder, short)
    (tmp_path / "runs.toml").write_text(
        '[[simulation]]\nsource = "fine"\nresolution = 140\n'
        '[[simulation]]\nsource = "coarse"\nmetadata = { resolution = 100 }\n'
    )
    run = nrcompress.catalog(tmp_path / "runs.toml", tmp_path / "out", tol=1e-3)
    assert run.converted == ("SXS_BBH_9001_Res140.h5",)
    series = attributes(tmp_path / "out" / run.converted[0])["files-in-error-series"]
    assert series == "SXS_BBH_9001_Res100.h5, SXS_BBH_9001_Res140.h5"


def test_a_pack_is_an_ordinary_zip_without_local_paths(release, tmp_path):
    with zipfile.ZipFile(release / "catalog.zip") as archive:
        assert sorted(archive.namelist()) == sorted([*FILES, "SHA256SUMS", "index.csv", "index.html", "index.json"])
        archive.extractall(tmp_path)
    for folder in (tmp_path, release / "compact"):
        subprocess.run(["sha256sum", "--check", "--strict", "--quiet", "SHA256SUMS"], cwd=folder, check=True)
    texts = [json.dumps(nrcompress.info(tmp_path / file)["record"]) for file in FILES]
    texts += [path.read_text() for path in tmp_path.glob("index.*")]
    assert [text for text in texts if release.name in text] == []


@pytest.mark.parametrize("folder", ["compact", "direct"])
def test_a_member_works_wherever_a_file_does(release, tmp_path, folder):
    from pycbc.waveform import get_td_waveform

    pack = nrcompress.pack(release / folder, tmp_path / "pack.zip").file
    member, file = (place / "SXS_BBH_0001_Res2.h5" for place in (pack, release / folder))
    loaded = nrcompress.load(member)
    assert np.array_equal(loaded.strain(120).plus, nrcompress.load(file).strain(120).plus)
    assert nrcompress.info(member)["bytes"] == file.stat().st_size
    assert nrcompress.check(member).passed
    assert nrcompress.validate(member, release / "tree/sxs/Lev2", report=tmp_path / "report.html", **BAND).passed
    assert nrcompress.compare(member, file, **BAND).mismatch < 1e-10
    assert nrcompress.convert(member, tmp_path / "again.h5").worst_error < 1e-6
    assert nrcompress.write_strain(member, tmp_path / "h.txt", total_mass=120).channels == ("hplus", "hcross")
    plus, _ = get_td_waveform(**loaded.pycbc_arguments(120, delta_t=1 / 4096))
    assert np.abs(plus.numpy()).max() == pytest.approx(np.abs(loaded.strain(120).plus).max(), rel=1e-3)
    assert str(member) in command("select", pack, "--where", "q=1..3").stdout.splitlines()

    nrcompress.inject(pack, tmp_path / "set.hdf", count=2, total_mass=200, approximant="NRCompress")
    assert len(nrcompress.write_strain(tmp_path / "set.hdf", tmp_path / "strain.h5").injections) == 2
    with pytest.raises(nrcompress.InputError, match="LAL cannot"):
        nrcompress.inject(pack, tmp_path / "plain.hdf", count=1, total_mass=200)
    (copy,) = nrcompress.inject(pack, tmp_path / "plain.hdf", count=1, total_mass=200, bundle=tmp_path / "job").bundle
    assert list((tmp_path / "job").iterdir()) == [copy]
    assert np.abs(through_lal(copy, mass=200)[1]).max() > 0


def test_damage_to_a_pack_is_found(release, tmp_path):
    changed = tmp_path / "changed.zip"
    with zipfile.ZipFile(release / "catalog.zip") as archive, zipfile.ZipFile(changed, "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, archive.read(FILES[1] if name == FILES[0] else name))
        copy.writestr("added.h5", archive.read(FILES[0]))
    for name, message in ((FILES[0], "does not have the checksum"), ("added.h5", "no checksum"), ("x.h5", "no file")):
        with pytest.raises(nrcompress.InputError, match=message):
            nrcompress.load(changed / name)
    assert nrcompress.load(changed / FILES[1]).profile == "compact"

    (tmp_path / "cut.zip").write_bytes((release / "catalog.zip").read_bytes()[:-300])
    for use in (lambda path: nrcompress.load(path / FILES[0]), nrcompress.select):
        with pytest.raises(nrcompress.InputError, match="is cut"):
            use(tmp_path / "cut.zip")
    with pytest.raises(nrcompress.InputError, match="is a catalog"):
        nrcompress.convert(release / "catalog.zip", tmp_path / "one.h5")


def test_a_file_that_has_changed_is_not_packed(release, tmp_path):
    shutil.copytree(release / "compact", tmp_path / "copy")
    shutil.copy(tmp_path / "copy" / FILES[0], tmp_path / "copy" / FILES[1])
    with pytest.raises(nrcompress.InputError, match="has changed"):
        nrcompress.pack(tmp_path / "copy", tmp_path / "pack.zip")
    assert not (tmp_path / "pack.zip").exists()


def test_another_model_converts_nothing_and_an_unsuitable_one_fails_nothing(release, tmp_path):
    file = "SXS_BBH_0001_Res2.h5"
    nrcompress.catalog(release / "tree/sxs", tmp_path, **BAND)
    written = (tmp_path / file).stat().st_mtime_ns
    for model in ("IMRPhenomTPHM", "IMRPhenomPv2", "IMRPhenomD"):
        run = nrcompress.catalog(release / "tree/sxs", tmp_path, model=model, max_model_mismatch=0.5, **BAND)
        assert (run.converted, run.examined, run.failed) == ((), (file,), {})
    row = index(tmp_path)[file]
    assert (row["status"], row["model_mismatch"], row["not_checked"]) == ("ok", None, 1)
    assert re.fullmatch(r"IMRPhenomTPHM=\S+ IMRPhenomPv2=\S+", row["model_mismatches"])
    assert (tmp_path / file).stat().st_mtime_ns == written
    assert hashlib.sha256((tmp_path / file).read_bytes()).hexdigest() == row["sha256"]
