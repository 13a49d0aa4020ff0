"""Units, a map of files and columns, and `info`: the way in for a table that has no reader."""

import json
import tomllib

import lal
import numpy as np
import pytest

import nrcompress
from nrcompress import InputError

from ..helpers import EQUAL_MASS, attributes, command
from ..slips import warnings_of

PARTS = ["time", "real", "imag"]


@pytest.fixture(scope="module")
def labels(short):
    return {
        "mass_ratio": short.binary.mass1 / short.binary.mass2,
        "spin1": short.binary.spin1,
        "spin2": short.binary.spin2,
    }


def write(path, t, *columns, header=""):
    """A complex column is written as its two parts."""
    parts = [part for one in columns for part in ((one.real, one.imag) if np.iscomplexobj(one) else (one,))]
    np.savetxt(path, np.column_stack([t, *parts]), header=header)
    return path


def assert_modes(found, short, indices):
    assert sorted(found.modes) == sorted(indices)
    for index in indices:
        np.testing.assert_allclose(found.modes[index].t, short.t, rtol=1e-9, atol=1e-9)
        np.testing.assert_allclose(found.modes[index].h, short.modes[index].h, rtol=1e-9)


@pytest.mark.parametrize(
    ("units", "time_unit", "strain_unit"),
    [
        ({"units": "Msun", "total_mass": 60}, 60, 60),
        ({"units": "SI", "total_mass": 60, "distance": 400}, 60 * lal.MTSUN_SI, 60 * lal.MRSUN_SI / (4e8 * lal.PC_SI)),
    ],
)
def test_physical_units(short, labels, tmp_path, units, time_unit, strain_unit):
    path = write(tmp_path / "h_l2_m2.dat", short.t * time_unit, short.modes[2, 2].h * strain_unit, header="t re im")
    assert_modes(nrcompress.read(path, metadata=labels | units), short, [(2, 2)])
    with pytest.raises(InputError, match="needs total_mass"):
        nrcompress.read(path, metadata=labels | {"units": units["units"]})


def test_real_neutron_stars_in_solar_masses(data, tmp_path):
    stars = EQUAL_MASS | {"object1": "NS", "object2": "NS", "units": "Msun", "total_mass": 2.7}
    source = data / "text/solar_mass_units"
    result = nrcompress.convert(source, tmp_path / "a.h5", metadata=stars, columns=PARTS)
    assert attributes(result.file)["mass1-msol"] == pytest.approx(1.35)
    _, real, imaginary = np.loadtxt(source / "dd2_135135_l2m2.asc").T
    stored = nrcompress.load(result.file)
    amplitude = np.abs(stored.mode(2, 2, np.linspace(*stored.span, 20000)))
    assert amplitude.max() == pytest.approx(np.hypot(real, imaginary).max() / 2.7, rel=0.01)
    assert nrcompress.validate(result.file, source).passed


def test_one_file_for_each_l(short, labels, tmp_path):
    tables = []
    for l in (2, 3):
        write(tmp_path / f"degree{l}", short.t, *(short.modes[l, m].h for m in range(l, -l - 1, -1)))
        tables.append({"file": f"degree{l}", "columns": PARTS, "modes": [[l, m] for m in range(l, -l - 1, -1)]})
    assert_modes(nrcompress.read(tmp_path, metadata=labels | {"tables": tables}), short, short.modes)


def test_one_file_for_each_m_from_a_toml_file(short, tmp_path):
    for m in (2, -2):
        write(tmp_path / f"order{m}", short.t, short.modes[2, m].h, short.modes[3, m].h)
    entries = [
        f'[[tables]]\nfile = "order{m}"\ncolumns = {json.dumps(PARTS)}\nmodes = "2,{m} 3,{m}"\n' for m in (2, -2)
    ]
    (path := tmp_path / "run.toml").write_text(
        "mass_ratio = 2\nspin1 = [0, 0, 0]\nspin2 = [0, 0, 0]\n" + "".join(entries)
    )
    assert_modes(nrcompress.read(tmp_path, metadata=path), short, [(2, 2), (3, 2), (2, -2), (3, -2)])


def test_real_and_imaginary_parts_in_two_files(short, labels, tmp_path):
    tables = []
    for part in ("real", "imag"):
        write(tmp_path / part, short.t, *(getattr(short.modes[2, m].h, part) for m in (2, 1)))
        tables.append({"file": part, "columns": ["time", part], "modes": "2,2 2,1"})
    assert_modes(nrcompress.read(tmp_path, metadata=labels | {"tables": tables}), short, [(2, 2), (2, 1)])

    with pytest.raises(InputError, match=r"only real of mode \(2,2\)"):
        nrcompress.read(tmp_path, metadata=labels | {"tables": tables[:1]})
    write(tmp_path / "imag", short.t + 1, short.t, short.t)
    with pytest.raises(InputError, match="at different times"):
        nrcompress.read(tmp_path, metadata=labels | {"tables": tables})


def test_several_modes_in_a_row_of_a_real_table(data):
    (path,) = (data / "text/teukolsky_eccentric").iterdir()
    tables = [{"columns": PARTS, "modes": "2,2 3,2 4,2 5,2 6,2"}]
    found = nrcompress.read(path, metadata=EQUAL_MASS | {"mass_ratio": 1000, "tables": tables}, amplitude_scale=1e-3)
    rows = np.loadtxt(path)
    for l in range(2, 7):
        np.testing.assert_allclose(found.modes[l, 2].h, 1e-3 * (rows[:, 2 * l - 3] + 1j * rows[:, 2 * l - 2]))


def test_headers_that_name_the_modes_need_no_map(data):
    folder = data / "text/one_file_per_l"
    found = nrcompress.read(folder, metadata={"mass_ratio": 1.24, "spin1": [0, 0, 0.31], "spin2": [0, 0, -0.46]})
    assert len(found.modes) == 12
    rows = np.loadtxt(folder / "Rpsi4_r0100.0_l3_conv_to_strain.txt")
    assert np.array_equal(found.modes[3, -2].h, rows[:, 3] + 1j * rows[:, 4])
    assert np.abs(found.modes[2, 2].h).max() == pytest.approx(0.387, abs=1e-3)


def test_half_of_a_mode_is_not_dropped_in_silence(short, labels, tmp_path):
    header = "time real_l2_m2 imag_l2_m2 real_l2_m1"
    path = write(tmp_path / "modes.dat", short.t, short.modes[2, 2].h, short.modes[2, 1].h.real, header=header)
    found = nrcompress.read(path, metadata=labels)
    assert (list(found.modes), warnings_of(found)) == ([(2, 2)], {"half-a-mode"})


def test_a_header_of_polarizations(short, labels, tmp_path):
    h = short.modes[2, 2].h
    path = write(tmp_path / "h_l2_m2.dat", short.t, h.real, -h.imag, header="t_sim h_+ h_x")
    assert_modes(nrcompress.read(path, metadata=labels), short, [(2, 2)])


def test_info_on_a_complete_source(run_2598):
    found = nrcompress.info(run_2598)
    assert (found["missing"], found["metadata"]) == ([], None)
    assert found["layout"].startswith("SXS")
    assert str(run_2598 / "Horizons.h5") in found["files"]
    measured, stated = found["measured"]["mass_ratio"], json.loads((run_2598 / "metadata.json").read_text())
    lighter, heavier = sorted(stated[f"reference_mass{body}"] for body in "12")
    assert measured["value"] == pytest.approx(heavier / lighter, abs=2 * measured["error"])


def test_info_prints_one_file_with_all_that_is_missing(short, labels, tmp_path):
    (folder := tmp_path / "run").mkdir()
    for (l, m), mode in short.modes.items():
        write(folder / f"h_l{l}_m{m}.dat", short.t, mode.h, header="t re im")
    (folder / "plot.png").write_bytes(b"")
    done = command("info", folder)
    assert done.returncode == 0
    assert "plot.png" in next(line for line in done.stdout.splitlines() if "ignored" in line)

    template = done.stdout.split("--metadata:\n\n")[1]
    assert template.startswith("# The modes show")
    for name, value in labels.items():
        template = template.replace(f"\n{name} = ", f"\n{name} = {np.array(value).tolist()}")
    assert not warnings_of(nrcompress.read(folder, metadata=tomllib.loads(template)))


@pytest.mark.parametrize(
    ("header", "missing"), [("", ["tables"]), ("t re im", ["units", "total_mass"])], ids=["columns", "units"]
)
def test_one_refusal_lists_all_that_is_missing(short, tmp_path, header, missing):
    path = write(tmp_path / "h_l2_m2.dat", 60 * short.t, 60 * short.modes[2, 2].h, header=header)
    missing = ["mass_ratio", "spin1", "spin2", *missing]
    with pytest.raises(InputError, match=f"does not give {', '.join(missing)}"):
        nrcompress.convert(path, tmp_path / "a.h5")
    assert nrcompress.info(path)["missing"] == missing
