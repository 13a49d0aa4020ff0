"""The approximant NRCompress and injection sets, in PyCBC and LAL themselves."""

import os
import random
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import lalinspiral
import lalmetaio
import numpy as np
import pytest
from pycbc.frame import read_frame, write_frame
from pycbc.inject import InjectionSet
from pycbc.io import FieldArray
from pycbc.noise import noise_from_string
from pycbc.types import TimeSeries, load_timeseries
from pycbc.waveform import (
    get_fd_waveform,
    get_fd_waveform_sequence,
    get_td_waveform,
    get_waveform_end_frequency,
    get_waveform_filter_length_in_time,
)

import nrcompress
from nrcompress._base.errors import InputError
from tests.helpers import ROOT

from ..cases import for_cases
from ..helpers import rewrite

START = 1_400_000_000


def both(arguments):
    return [get_td_waveform(**arguments | {"approximant": name}) for name in ("NRCompress", "NR_hdf5")]


def assert_equal_strain(arguments):
    for ours, theirs in zip(*both(arguments), strict=True):
        assert (len(ours), ours.delta_t) == (len(theirs), theirs.delta_t)
        assert abs(float(ours.start_time - theirs.start_time)) < 1.1e-9
        assert np.abs(ours.numpy() - theirs.numpy()).max() <= 1e-8 * np.abs(theirs.numpy()).max()


@for_cases(
    18, which=("model_file", "file_2598", "eccentric_file"), modes=(None, None, "22 2-2", [(2, 2), (3, -2), (8, 8)])
)
def test_it_equals_nr_hdf5(request, seed, which, modes):
    file, draw = nrcompress.load(request.getfixturevalue(which)), random.Random(seed).uniform
    mass = draw(20, 300)
    f_lower, f_ref = (file.lowest_mass(mass) * draw(1, 3) for _ in range(2))
    angles = {name: draw(-4, 4) for name in ("inclination", "coa_phase", "long_asc_nodes")}
    others = {"distance": draw(10, 1000), "delta_t": 1 / draw(1000, 8000), "mode_array": modes, **angles}
    assert_equal_strain(file.pycbc_arguments(mass, f_lower=f_lower, f_ref=f_ref * (seed % 2), **others))


def test_it_reads_what_lal_reads(short_file, tmp_path):
    """A mode above Lmax, half a mode, and an Omega that cannot be inverted."""
    path = shutil.copyfile(short_file, tmp_path / "a.h5")
    arguments = nrcompress.load(path).pycbc_arguments(60, delta_t=1 / 4096, inclination=1.0)
    with h5py.File(path, "r+") as file:
        file.attrs["Lmax"] = 2
        del file["phase_l2_m1"]
    rewrite(path, "Omega-vs-time/Y", lambda y: np.append(y[:-1], y[0]))
    assert_equal_strain(arguments)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mass1": 45.0}, "eta"),
        ({"spin1y": 0.0}, "spin1y"),
        ({"f_lower": 5.0}, "lowest total mass"),
        ({"f_ref": 50.0}, "spin1x"),
    ],
)
def test_it_refuses_what_lal_refuses(short_file, change, message):
    arguments = nrcompress.load(short_file).pycbc_arguments(60, delta_t=1 / 4096) | change
    for name, words in (("NR_hdf5", None), ("NRCompress", message)):
        with pytest.raises(RuntimeError, match=words):
            get_td_waveform(**arguments | {"approximant": name})


def test_a_changed_file_is_noticed(short_file, tmp_path):
    path = shutil.copyfile(short_file, tmp_path / "a.h5")
    arguments = nrcompress.load(path).pycbc_arguments(60, delta_t=1 / 4096)
    assert_equal_strain(arguments)
    rewrite(path, "amp_l2_m2/Y", lambda y: 2 * y)
    assert_equal_strain(arguments)


def test_the_frequency_domain_is_frequency_strain(model_file):
    file, options = nrcompress.load(model_file), {"f_lower": 40.0, "inclination": 1.0}
    arguments = file.pycbc_arguments(120, approximant="NRCompress", delta_f=0.25, **options)
    plus, cross = get_fd_waveform(**arguments, f_final=1024, long_asc_nodes=np.pi / 4)
    ours = file.frequency_strain(120, delta_f=0.25, sample_rate=2048, **options)
    np.testing.assert_allclose([plus, cross], [ours.cross, -ours.plus], atol=1e-9 * np.abs(ours.plus).max())
    strain = get_fd_waveform(**arguments)[0].cyclic_time_shift(-1).to_timeseries()
    assert np.abs(strain.numpy()).argmax() * strain.delta_t == pytest.approx(3, abs=0.02)


@pytest.mark.slow
def test_a_wheel_is_found_without_an_import_and_costs_nothing_until_used(short_file, tmp_path):
    pip = [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run([*pip, "wheel", "--no-deps", "-w", tmp_path, ROOT], check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    subprocess.run(
        [*pip, "install", "--no-deps", "--target", tmp_path / "site", wheel], check=True, capture_output=True
    )
    arguments = nrcompress.load(short_file).pycbc_arguments(60, delta_t=1 / 4096, inclination=1.0)
    program = f"""
import sys
from pycbc.waveform import get_td_waveform
assert sys.modules["nrcompress"].__file__.startswith({str(tmp_path)!r})
assert sum(name.startswith("nrcompress") for name in sys.modules) < 10
assert "numba" not in sys.modules or "pyseobnr" in sys.modules  # which PyCBC imports where it is installed
ours, theirs = (get_td_waveform(**{arguments!r} | dict(approximant=name))[0] for name in ("NRCompress", "NR_hdf5"))
assert abs(ours - theirs).max() < 1e-8 * abs(theirs).max()
"""
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    subprocess.run([sys.executable, "-c", program], check=True, cwd=tmp_path, env=environment)


def test_lal_and_pycbc_read_our_xml_without_complaint(model_file, tmp_path, capfd):
    nrcompress.inject(model_file, tmp_path / "a.xml", count=1)
    (row,) = (injections := InjectionSet(str(tmp_path / "a.xml"))).table
    injections.make_strain_from_inj_object(row, 1 / 4096, "H1")
    assert capfd.readouterr() == ("", "")
    table = lalmetaio.SimInspiralTableFromLIGOLw(str(tmp_path / "a.xml"))
    theirs = lalinspiral.InspiralTDWaveformFromSimInspiral(table, 1 / 4096)[0].data.data
    ours = get_td_waveform(row, approximant="NRCompress", delta_t=1 / 4096)[0].numpy()

    # LAL reads the masses in single precision, which moves the phase at the merger by 1e-7 of several hundred radians.
    assert np.abs(theirs - ours)[len(ours) // 2 :].max() < 3e-4 * np.abs(ours).max()
    (tmp_path / "b.xml").write_text((tmp_path / "a.xml").read_text().replace("pseudoFourPN", ""))
    results = [nrcompress.write_strain(tmp_path / f"{name}.xml", tmp_path / f"{name}.txt") for name in "ab"]
    assert results[0].injections == results[1].injections


def assert_strain_is_pycbcs(path, detector="H1"):
    output = path.with_name("strain.hdf")
    result = nrcompress.write_strain(path, output, detectors=detector, gps_start=START - 8, duration=16)
    theirs = TimeSeries(np.zeros(16 * 4096), delta_t=1 / 4096, epoch=START - 8)
    InjectionSet(str(path)).apply(theirs, detector)
    ours = load_timeseries(str(output), group=f"{detector}:INJ-STRAIN")
    a, b = (series.time_slice(START - 0.1, START + 0.04).numpy() for series in (ours, theirs))
    assert np.abs(a - b).max() < 1e-3 * np.abs(b).max()
    return result.injections[0]


def written_by_pycbc(path, file, **static):
    row = nrcompress.load(file).pycbc_arguments(70, f_lower=20, distance=300, inclination=1.2, ra=1.0, dec=0.3)
    row = {name: value for name, value in row.items() if not name.startswith("spin")} | {"polarization": 0.2}
    InjectionSet.write(str(path), FieldArray.from_kwargs(tc=[float(START)]), static_args=row | static)
    return path


@pytest.mark.parametrize("static", [{}, {"long_asc_nodes": 0.7}, {"mode_array": "22 2-2 32"}, {"mode_array": [[4, 4]]}])
def test_a_set_of_pycbcs_without_spins(file_2598, tmp_path, static):
    assert_strain_is_pycbcs(written_by_pycbc(tmp_path / "a.hdf", file_2598, **static))


@pytest.mark.parametrize("static", [{"tc_ref_frame": "H1"}, {"detector_projection_method": "constant"}])
def test_a_column_that_is_not_honoured_is_refused(file_2598, tmp_path, static):
    with pytest.raises(InputError, match=next(iter(static))):
        nrcompress.write_strain(written_by_pycbc(tmp_path / "a.hdf", file_2598, **static), tmp_path / "a.txt")


@pytest.mark.parametrize(("approximant", "detector"), [("NR_hdf5", "I1"), ("NRCompress", "E2")])
def test_a_set_carries_modes_and_an_approximant_for_any_detector(model_file, tmp_path, approximant, detector):
    options = {"modes": "2,1 3,-3", "approximant": approximant, "detectors": detector, "snr": 20}
    nrcompress.inject(model_file, tmp_path / "a.hdf", count=1, total_mass=70, **options)
    assert InjectionSet(str(tmp_path / "a.hdf")).table[0].approximant == approximant
    assert assert_strain_is_pycbcs(tmp_path / "a.hdf", detector)["snr"]["network"] == pytest.approx(20, rel=1e-3)


def test_a_sequence_of_frequencies_and_the_extent_of_a_template(file_2598):
    arguments = nrcompress.load(file_2598).pycbc_arguments(120, f_lower=30, inclination=1.0, approximant="NRCompress")
    plus, cross = get_fd_waveform(**arguments, delta_f=1 / 32)
    rows = np.unique(np.geomspace(30 * 32, 500 * 32, 200).astype(int))
    for found, even in zip(get_fd_waveform_sequence(**arguments, sample_points=rows / 32), (plus, cross), strict=True):
        assert np.abs(found.numpy() - even.numpy()[rows]).max() < 3e-4 * abs(even).max()  # the tapers differ
    power = np.cumsum(np.abs(plus.numpy()) ** 2)
    assert power[min(int(32 * get_waveform_end_frequency(**arguments)), len(power) - 1)] / power[-1] > 1 - 1e-6
    seconds, strain = (
        get_waveform_filter_length_in_time(**arguments),
        plus.cyclic_time_shift(-1).to_timeseries().numpy(),
    )
    inside = strain[int((31 - seconds) / 32 * len(strain)) :]
    assert (inside @ inside) / (strain @ strain) > 0.98
    assert get_td_waveform(**arguments, delta_t=1 / 4096)[0].duration < seconds < 6


@pytest.mark.parametrize("ending", ["hdf", "xml"])
@pytest.mark.slow
def test_pycbc_inspiral_recovers_an_injection(long_file, tmp_path, ending):
    """In our frame with the injection in it; and, with our set, in our frame of a far fainter one."""
    row = {"total_mass": 60.0, "inclination": 0.0, "tc": START + 100.0, "ra": 1.0, "dec": 0.4}
    sets = {name: tmp_path / f"{name}.{ending}" for name in ("loud", "faint")}
    for path, snr in zip(sets.values(), (30, 1e-3), strict=True):
        nrcompress.inject(long_file, path, rows=[row], snr=snr, detectors="H1", f_lower=15)
    in_frame = sets["loud" if ending == "xml" else "faint"]
    nrcompress.write_strain(
        in_frame, tmp_path / "signal.gwf", detectors="H1", gps_start=START - 16, duration=288, sample_rate=1024
    )
    signal = read_frame(str(tmp_path / "signal.gwf"), "H1:INJ-STRAIN")
    noise = noise_from_string("aLIGOZeroDetHighPower", len(signal), signal.delta_t, seed=3, low_frequency_cutoff=10)
    write_frame(str(tmp_path / "data.gwf"), "H1:INJ-STRAIN", signal + noise.numpy())
    template = nrcompress.load(long_file).pycbc_arguments(60, f_lower=20, f_ref=15, approximant="NRCompress")
    with h5py.File(tmp_path / "bank.hdf", "w") as bank:
        bank.update(
            {name: np.array([value.encode() if isinstance(value, str) else value]) for name, value in template.items()}
        )
        bank.attrs["parameters"] = list(template)
    flags = f"""--frame-files data.gwf --channel-name H1:INJ-STRAIN
        --gps-start-time {START} --gps-end-time {START + 256}
        --sample-rate 1024 --strain-high-pass 12 --pad-data 8 --segment-length 128 --segment-start-pad 24
        --segment-end-pad 8 --psd-model aLIGOZeroDetHighPower --psd-inverse-length 8 --low-frequency-cutoff 20
        --bank-file bank.hdf --approximant NRCompress --snr-threshold 8 --cluster-window 1
        --chisq-bins 4 --output H1-INSPIRAL_TEST-{START}-256.hdf""".split()
    if ending == "hdf":
        flags += ["--injection-file", sets["loud"], "--injection-filter-rejector-chirp-time-window", "5"]
    program = [sys.executable, Path(sys.executable).with_name("pycbc_inspiral"), *flags]
    done = subprocess.run(program, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr[-1500:]
    with h5py.File(next(tmp_path.glob("H1-INSPIRAL*"))) as triggers:
        loudest = triggers["H1/snr"][()].argmax()
        assert triggers["H1/snr"][loudest] == pytest.approx(30, abs=3)
        assert triggers["H1/end_time"][loudest] == pytest.approx(START + 100, abs=0.05)
        assert 0.5 < triggers["H1/template_duration"][loudest] < 64
