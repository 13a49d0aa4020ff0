import json
import lzma
import os
import re
import shutil
import subprocess
import sys
import threading
import zipfile
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
import sxs
from sxs.waveforms.format_handlers import rotating_paired_diff_multishuffle_bzip2 as rpdmb
from sxs.waveforms.format_handlers import rotating_paired_xor_multishuffle_bzip2 as rpxmb

import nrcompress
from nrcompress import InputError
from nrcompress._intake.assembly import binary_of
from nrcompress._readers.sxs import stream
from nrcompress._readers.sxs.run import add_metadata
from nrcompress._readers.sxs.strain import read_sxs_strain
from nrcompress._readers.sxs.stream import read_stream
from nrcompress._settings.stated.record import read_metadata_file
from nrcompress._settings.stated.sxs import unreadable
from nrcompress._simulation.contents import Contents
from nrcompress._simulation.orbit import CompleteOrbit, Series
from nrcompress._storage import schema
from nrcompress._storage.attributes import attributes_of

from ..helpers import EQUAL_MASS, attributes, command, noted, sxs_waveform, write_sxs


def assert_equals_sxs(path):
    ours, theirs = read_sxs_strain(path).modes, sxs.load(str(path), download=False)
    np.testing.assert_array_equal(ours[2, 2].t, theirs.t)
    assert np.abs(np.array([mode.h for mode in ours.values()]).T - theirs.ndarray).max() < 1e-12


def test_the_decoder_equals_sxs_on_every_shared_file(data):
    paths = [*data.glob("sxs*/**/Strain_N2.h5"), data / "sxs-parts/SXS_BBH_2091_ringdown/ringdown_waveform.h5"]
    assert len(paths) == 5
    for path in paths:
        assert read_stream(path) is not None
        assert_equals_sxs(path)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("widths", [None, (7, 13, 1, 3, 40), (64,)])
def test_the_decoder_equals_sxs_on_a_precessing_file(model, tmp_path, widths):
    options = {} if widths is None else {"shuffle_widths": widths}
    rpdmb.save(sxs_waveform(model), tmp_path / "Strain_N2.h5", verbose=False, **options)
    assert read_stream(tmp_path / "Strain_N2.h5") is not None
    assert_equals_sxs(tmp_path / "Strain_N2.h5")


@pytest.mark.filterwarnings("ignore")
def test_other_variants_go_to_sxs(short, tmp_path):
    rpxmb.save(sxs_waveform(short), tmp_path / "xor.h5")
    assert read_stream(tmp_path / "xor.h5") is None
    assert np.abs(read_sxs_strain(tmp_path / "xor.h5").modes[2, 1].h - short.modes[2, 1].h).max() < 1e-9
    rpdmb.save(sxs_waveform(short), tmp_path / "xz.h5", verbose=False, compression=lzma)
    with pytest.raises(InputError, match=r"xz\.h5"):  # which sxs cannot read unaided either
        read_sxs_strain(tmp_path / "xz.h5")


def test_the_old_layout_equals_sxs(data):
    folder = data / "sxs-parts/SXS_BBH_0305_old_layout"
    ours = nrcompress.read(folder)
    with h5py.File(folder / "rhOverM_Asymptotic_GeometricUnits_CoM.h5") as file:
        table = file["Extrapolated_N2.dir/Y_l3_m2.dat"][()]
    np.testing.assert_array_equal(ours.modes[3, 2].h, table[:, 1] + 1j * table[:, 2])
    theirs = sxs.Metadata.from_txt_file(folder / "metadata.txt", cache_json=False)
    assert ours.name == "SXS:BBH:0305"
    assert ours.binary.mass1 / ours.binary.mass2 == pytest.approx(theirs.reference_mass1 / theirs.reference_mass2)
    np.testing.assert_array_equal(ours.binary.spin2, theirs.reference_dimensionless_spin2)


def binary_in(path):
    add_metadata(contents := Contents(), read_metadata_file(path))
    return binary_of(contents.parameters)


def test_text_metadata_and_old_keys(data):
    old = binary_in(data / "sxs-parts/SXS_BBH_0004_metadata/metadata.txt")
    assert (old.spin1[2], old.time, old.eccentricity) == pytest.approx((-0.49950, 640 / 1.00022962, 0.00037), rel=1e-5)
    text, as_json = (binary_in(data / f"sxs-parts/SXS_BBH_1984_metadata/metadata.{kind}") for kind in ("txt", "json"))
    assert text.kind == "precessing"
    np.testing.assert_allclose([*text.spin1, *text.nhat, text.mass1], [*as_json.spin1, *as_json.nhat, as_json.mass1])


def test_every_catalog_record_gives_valid_attributes_or_a_reason(data, short):
    with zipfile.ZipFile(data / "sxs-parts/simulations_v3.0.0.zip") as archive:
        records = json.loads(archive.read("simulations.json"))
    reasons, swapped = {}, 0
    for name, record in records.items():
        add_metadata(contents := Contents(), record)
        try:
            binary = binary_of(contents.parameters)
        except InputError as error:
            reasons[name] = str(error)
            continue
        if binary.mass1 < binary.mass2:
            binary, swapped = binary.relabelled(), swapped + 1
        omega = np.linalg.norm(record["reference_orbital_frequency"]) * (
            record["reference_mass1"] + record["reference_mass2"]
        )
        orbit = CompleteOrbit.named(dict.fromkeys(schema.ORBIT_SERIES, Series(np.zeros(1), np.array([omega]))))
        stated = attributes_of(short.changed(binary=binary, orbit=orbit, description=contents.description))
        assert stated["name"] == name
        assert all(
            type(stated[key]) is float and np.isfinite(stated[key]) for key in (*schema.LAL_REALS, *schema.OTHER_REALS)
        )
        assert stated["mass1"] + stated["mass2"] == pytest.approx(1, abs=1e-15)
        assert stated["eta"] == pytest.approx(
            record["reference_mass_ratio"] / (1 + record["reference_mass_ratio"]) ** 2
        )
        assert np.linalg.norm(binary.nhat) == pytest.approx(1)
        assert stated["object1"] + stated["object2"] in ("BHBH", "BHNS", "NSNS")
    assert (len(records), swapped) == (4170, 305)
    assert len(reasons) == 7
    assert all("does not give spin" in reason for reason in reasons.values())


def test_the_highest_resolution_is_taken_from_folders_or_prefixes(short, tmp_path):
    for level in (2, 10, 3):
        write_sxs(tmp_path / f"folders/Lev{level}", short, name=f"SXS:BBH:{level}")
        write_sxs(tmp_path / "cache", short, name=f"SXS:BBH:{level}", prefix=f"Lev{level}:")
    assert nrcompress.read(tmp_path / "folders").name == nrcompress.read(tmp_path / "cache").name == "SXS:BBH:10"
    one = nrcompress.read(tmp_path / "cache/Lev3:rhOverM_Asymptotic_GeometricUnits_CoM.h5")
    assert (one.name, "position1" in one.orbit) == ("SXS:BBH:3", True)


def test_horizons_equal_sxs(run_2598, file_2598):
    horizons, stored = sxs.load(str(run_2598 / "Horizons.h5"), download=False), nrcompress.load(file_2598)
    t = horizons.C.time / 0.999999837835 - stored.attributes["NR_peak_time"]
    np.testing.assert_allclose(
        stored._stored.orbit["remnant-spin"][2](t), horizons.C.chi_inertial.ndarray[:, 2], atol=1.1e-5
    )
    np.testing.assert_allclose(
        stored._stored.orbit["remnant-mass"][0](t), horizons.C.christodoulou_mass.ndarray, atol=1.1e-5
    )


@pytest.fixture
def offline(data, tmp_path):
    """An sxs cache that holds one run, with downloads switched off."""
    cache, config = tmp_path / "cache", tmp_path / "config"
    config.mkdir()
    (config / "config.json").write_text('{"download": false}')
    (cache / "SXS:BBH:2325v3.0").mkdir(parents=True)
    shutil.copy(data / "sxs-parts/simulations_v3.0.0.zip", cache / "simulations_v3.0.0.bz2")
    for path in (data / "sxs/SXS_BBH_2325v3.0").iterdir():
        shutil.copy(path, cache / "SXS:BBH:2325v3.0" / f"Lev2:{path.name}")
    return os.environ | {"SXSCACHEDIR": str(cache), "SXSCONFIGDIR": str(config)}


@pytest.mark.slow
def test_a_catalog_name_comes_from_the_cache_or_fails_clearly(offline, tmp_path):
    done = command("convert", "SXS:BBH:2325/Lev2", "-o", tmp_path / "a.h5", "--json", "--tol", 1e-4, env=offline)
    assert json.loads(done.stdout)["name"] == attributes(tmp_path / "a.h5")["name"] == "SXS:BBH:2325"
    done = command("convert", "SXS:BBH:1984", "-o", tmp_path / "b.h5", env=offline)
    assert done.returncode == 2
    assert "SXS:BBH:1984 could not be loaded" in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.slow
def test_a_deprecated_run_is_named_as_such_and_our_example_is_not_one(offline, data, tmp_path):
    said = command("convert", "SXS:BBH:0019", "-o", tmp_path / "a.h5", env=offline).stderr
    assert re.search(r"deprecated.*SXS:BBH:0019v2\.0.*nearest current run is SXS:BBH:\d+", said)
    assert "network" not in said
    catalog = json.loads(zipfile.ZipFile(data / "sxs-parts/simulations_v3.0.0.zip").read("simulations.json"))
    nearest = catalog[re.findall(r"SXS:BBH:\d+", said)[-1]]
    assert nearest["reference_mass_ratio"] == pytest.approx(1.5, rel=0.02)
    example = catalog[re.search(r"SXS:BBH:\d+", command("convert", "--help").stdout)[0]]
    assert "deprecated" not in [*nearest["keywords"], *example["keywords"]]
    assert [name for name, record in catalog.items() if unreadable(record)] == []


@pytest.mark.filterwarnings("ignore")
def test_sxs_objects(short):
    waveform = sxs_waveform(short)
    for source in (waveform, waveform.to_corotating_frame()):
        assert np.abs(nrcompress.read(source, metadata=EQUAL_MASS).modes[2, 1].h - short.modes[2, 1].h).max() < 1e-10
    with pytest.raises(InputError, match="Psi4"):
        nrcompress.read(SimpleNamespace(LM=[], data_type="psi4"))


def test_of_several_radii_the_choice_is_stated(short, tmp_path):
    folder = write_sxs(tmp_path / "cce", short)
    original = next(folder.glob("rhOverM*"))
    for name in ("R0100", "R0292", "R0292_CoM"):
        shutil.copy(original, folder / f"rhOverM_BondiCce_{name}.h5")
    original.unlink()
    chosen = nrcompress.read(folder)
    assert chosen.files[0].name == "rhOverM_BondiCce_R0292_CoM.h5"
    assert noted(chosen, "not rhOverM_BondiCce_R0292.h5, rhOverM_BondiCce_R0100.h5")
    assert nrcompress.read(folder / "rhOverM_BondiCce_R0100.h5").notes == ()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.slow
def test_another_extrapolation_is_read_when_it_is_asked_for(short, offline, tmp_path):
    folder = tmp_path / "cache/SXS:BBH:2325v3.0"
    rpdmb.save(sxs_waveform(short), tmp_path / "N3.h5", verbose=False)
    with h5py.File(folder / "Lev2:ExtraWaveforms.h5", "w") as file, h5py.File(tmp_path / "N3.h5") as one:
        one.copy("/", file, "Strain_N3.dir")
    record = json.loads((tmp_path / "N3.json").read_text())
    (folder / "Lev2:ExtraWaveforms.json").write_text(json.dumps({"/Strain_N3.dir": record}))
    named = nrcompress.read(folder / "Lev2:ExtraWaveforms.h5/Strain_N3.dir")
    assert np.abs(named.modes[2, 2].h - short.modes[2, 2].h).max() < 1e-9
    with pytest.raises(InputError, match=r"groups Strain_N3\.dir; name one"):
        nrcompress.read(folder / "Lev2:ExtraWaveforms.h5")
    program = "import nrcompress, sxs; print(len(nrcompress.read(sxs.load('SXS:BBH:2325/Lev2', extrapolation='N3')).t))"
    done = subprocess.run([sys.executable, "-c", program], env=offline, capture_output=True, text=True)
    assert done.stdout.split()[-1:] == [str(len(short.t))], done.stderr


def test_unpacking_ahead_that_fails_leaves_the_work_to_the_reader(run_2598, monkeypatch):
    expected, unpacked = nrcompress.read(run_2598).modes[2, 2].h, stream.Stream.unpacked
    callers = []

    def only_when_asked(self):
        callers.append(threading.current_thread() is threading.main_thread())
        if not callers[-1]:
            raise MemoryError
        return unpacked(self)

    monkeypatch.setattr(stream.Stream, "unpacked", only_when_asked)
    stream.unpack_ahead(run_2598)
    np.testing.assert_array_equal(nrcompress.read(run_2598).modes[2, 2].h, expected)
    assert callers == [False, True]
