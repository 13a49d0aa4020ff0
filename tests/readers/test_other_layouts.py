import gzip

import h5py
import numpy as np
import pytest
from scipy.interpolate import UnivariateSpline

import nrcompress
from nrcompress import InputError

from ..helpers import EQUAL_MASS, attributes, chirp, lal_spins, stored_mode, through_lal

T, AMPLITUDE, PHASE = chirp()
H = AMPLITUDE * np.exp(1j * PHASE)
COMPLEX = np.column_stack([T, H.real, H.imag])
POLAR = np.column_stack([T, AMPLITUDE, PHASE])
GRCHOMBO = "lvcnr/GRChombo_BBSsol02_A17A17q100d17p000_Res40.h5"


def read_22(path, **options):
    return nrcompress.read(path, metadata=EQUAL_MASS, **options).modes[2, 2]


@pytest.mark.parametrize(
    ("source", "metadata"),
    [
        ("hybrids/ninja2/MayaKranc_D12_a0.00_m129_nj.bbh", None),
        ("hybrids/rhOverM_EqualMassNonspinning_L2_M2.dat", EQUAL_MASS),
        ("lvcnr/GT0001.h5", None),
        ("lvcnr/q1.2_base_96.h5", None),
        (GRCHOMBO, None),
        ("text/precessing_q2", {"mass_ratio": 2, "spin1": [0.6, 0, 0], "spin2": [0, 0, 0.6]}),
    ],
)
@pytest.mark.slow
def test_real_sources_become_files_that_pass(data, tmp_path, source, metadata):
    result = nrcompress.convert(data / source, tmp_path / "a.h5", metadata=metadata)
    f_ref = 1.3 * max(attributes(result.file)["f_lower_at_1MSUN"] / 60, 15)
    assert 0.05 < np.abs(through_lal(result.file, f_lower=f_ref, f_ref=f_ref)[1]).max() < 0.3
    assert nrcompress.check(result.file).findings == ()
    assert nrcompress.validate(result.file, data / source, masses=[40, 200], sample_rate=4096).passed
    assert any("derived from the waveform" in note for note in result.notes)
    assert any("conjugated" in note for note in result.notes) == ("precessing_q2" in source)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("text/neutron_stars", r"peaks at 101.8, which cannot be r h / M.*--amplitude-scale"),
        ("text/psi4", "does not give mass_ratio"),
        ("text/precessing_q2", r"(?s)does not give mass_ratio, spin1, spin2.*--metadata.*\nmass_ratio = "),
    ],
)
def test_real_refusals(data, source, message):
    with pytest.raises(InputError, match=message):
        nrcompress.read(data / source)


def test_the_repaired_bam_file_has_its_authors_spins_and_splines(data, tmp_path):
    source = data / "lvcnr/q1.2_base_96.h5"
    repaired, stated = nrcompress.convert(source, tmp_path / "a.h5").file, attributes(source)
    expected = [stated[f"spin{body}{axis}_lal"] for body in "12" for axis in "xyz"]
    for f_ref in (0.0, attributes(repaired)["f_lower_at_1MSUN"] / 60 * (1 + 1e-9)):
        np.testing.assert_allclose(lal_spins(repaired, f_ref), expected, atol=1e-3)
    t = np.linspace(-1013.5, 248, 50001)
    with h5py.File(source) as file:
        for m in (2, 0):
            amplitude, phase = (
                UnivariateSpline(*(file[f"{p}_l2_m{m}/{n}"] for n in ("knots", "data")), k=5, s=0)(t)
                for p in ("amp", "phase")
            )
            found = stored_mode(repaired, 2, m, t - attributes(repaired)["NR_peak_time"])
            assert np.abs(found - amplitude * np.exp(1j * phase)).max() < 2e-6


def test_our_own_file_converts_again_to_the_same_strain(short_file, tmp_path):
    again = nrcompress.convert(short_file, tmp_path / "a.h5").file
    assert np.abs(through_lal(again, f_ref=50.0)[1] - through_lal(short_file, f_ref=50.0)[1]).max() < 1e-3
    assert nrcompress.validate(again, short_file, masses=[80]).passed


@pytest.mark.parametrize(
    ("header", "table"),
    [
        ("# 1:time 2:real 3:imag", COMPLEX),
        ("# [1] = (t-r*)/M\n# [2] = Amp{rhOverM(2,2)}\n# [3] = Arg{rhOverM(2,2)}", POLAR),
        ("# u/M:0 Reh/M:1 Imh/M:2", COMPLEX),
        ("A title\nTIME AMPLITUDE PHASE", POLAR),
        ("# t [M]   Re(h)   Im(h)", COMPLEX),
        ("# time imag real", COMPLEX[:, [0, 2, 1]]),
        ("# t re im amp phi", np.column_stack([COMPLEX, AMPLITUDE, -PHASE])),
        ("# t amp phase", np.column_stack([T, AMPLITUDE, np.angle(H)])),
    ],
)
def test_columns_named_in_the_file(tmp_path, header, table):
    np.savetxt(tmp_path / "h_L2_M2.txt", table, header=header, comments="")
    mode = read_22(tmp_path / "h_L2_M2.txt")
    middle = (T[1:] + T[:-1]) / 2
    np.testing.assert_allclose(mode.h, H, atol=1e-12)
    np.testing.assert_allclose(np.abs(mode.curve()(middle)), np.interp(middle, T, AMPLITUDE), atol=1e-3)


def test_unnamed_columns_and_modes_are_never_guessed(tmp_path):
    np.savetxt(tmp_path / "wave.txt", np.column_stack([COMPLEX, T, H.real / 9, H.imag / 9]))
    with pytest.raises(InputError, match="--columns"):
        read_22(tmp_path / "wave.txt")
    with pytest.raises(InputError, match="which mode"):
        read_22(tmp_path / "wave.txt", columns="time,real,imag")
    columns = "time,real_l2_m2,imag_l2_m2,-,real_l3_m-2,imag_l3_m-2"
    modes = nrcompress.read(tmp_path / "wave.txt", metadata=EQUAL_MASS, columns=columns).modes
    np.testing.assert_allclose(modes[3, -2].h, modes[2, 2].h / 9)


def test_padding_a_stray_row_and_a_restart_are_removed(tmp_path):
    zeros = np.column_stack([T[0] - np.arange(20, 0, -1), np.zeros((20, 2))])
    rows = np.vstack([zeros, COMPLEX[:700] * [1, 1.0001, 1], COMPLEX[600:], [[9e4, 0.1, 0]]])
    np.savetxt(tmp_path / "l2_m2.dat", rows, header="t re im")
    simulation = nrcompress.read(tmp_path, metadata=EQUAL_MASS)
    np.testing.assert_array_equal(simulation.t, T)
    np.testing.assert_array_equal(simulation.modes[2, 2].h[600:], H[600:])
    assert len(simulation.notes) == 3


@pytest.mark.parametrize(
    "order", [[*range(50), 51, 50, *range(52, 1500)], [*range(700, 1500), *range(700)], range(1499, -1, -1)]
)
def test_rows_out_of_order_are_not_taken_for_a_restart(tmp_path, order):
    np.savetxt(tmp_path / "l2_m2.dat", COMPLEX[list(order)], header="t re im")
    with pytest.raises(InputError, match=r"line \d+: times are out of order"):
        read_22(tmp_path)


def test_a_ninja_set_with_gzip_both_forms_and_a_grid_for_each_mode(tmp_path):
    text = "[metadata]\nmass1 = 0.25\nmass2 = 0.75\n" + "".join(
        f"spin{b}{a} = {0.1 * (b + a == '2z')}\n" for b in "12" for a in "xyz"
    )
    (tmp_path / "run.bbh").write_text(text + "[ht-ampphi-data]\n2,2 = a.dat\n[HT-DATA]\n2, -2 = b.dat.gz\n")
    np.savetxt(tmp_path / "a.dat", POLAR[::3])
    with gzip.open(tmp_path / "b.dat.gz", "wb") as file:
        np.savetxt(file, COMPLEX * [1, 1, -1])
    result = nrcompress.convert(tmp_path, tmp_path / "a.h5")
    stated = attributes(result.file)
    assert (stated["mass1"], stated["spin1z"], stated["name"]) == (0.75, pytest.approx(0.1), "run")
    assert np.abs(stored_mode(result.file, 2, -2, T[:-3] - stated["NR_peak_time"]) - H[:-3].conj()).max() <= 1e-6


def test_hdf5_tables_and_arrays(tmp_path):
    with h5py.File(tmp_path / "plain.h5", "w") as file:
        file["Y_l2_m2.dat"] = COMPLEX
    for source in (tmp_path / "plain.h5", (T, {(2, 2): H}), {(2, 2): (T, H)}, {(2, 2): (T, AMPLITUDE, PHASE)}):
        np.testing.assert_allclose(read_22(source).h, H, atol=1e-14)


def test_two_extraction_radii_are_refused(tmp_path):
    for radius in (75, 100):
        np.savetxt(tmp_path / f"h_l2_m2_r{radius}.asc", COMPLEX, header="t re im")
    with pytest.raises(InputError, match="one extraction radius"):
        read_22(tmp_path)


def test_a_size_past_the_limit_is_refused_from_its_shape(tmp_path):
    with h5py.File(tmp_path / "huge.h5", "w") as file:
        file.create_dataset("Y_l2_m2.dat", (10**10, 3), float, chunks=(1000, 3))
    with pytest.raises(InputError, match="10,000,000,000 samples"):
        read_22(tmp_path / "huge.h5")
