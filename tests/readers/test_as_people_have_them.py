"""Sources and indexes that went through other programs, each against its clean twin."""

import csv
import io
import json
import shutil

import numpy as np
import pandas as pd
import pytest

import nrcompress
from nrcompress import InputError

from ..helpers import EQUAL_MASS, chirp, command, noted, write_sxs

T, AMPLITUDE, PHASE = chirp()
H = AMPLITUDE * np.exp(1j * PHASE)
FRAME = pd.DataFrame({"time": T, "real": H.real, "imag": H.imag})


@pytest.mark.parametrize("columns", [None, "time,real,imag"])
@pytest.mark.parametrize(
    "text",
    [
        FRAME.to_csv(),
        FRAME.to_csv(sep="\t"),
        FRAME.to_csv(sep=";", decimal=","),
        FRAME.set_axis(map(str, range(1, len(T) + 1))).to_csv(quoting=csv.QUOTE_NONNUMERIC),
        FRAME.to_csv(sep=" ", index_label=False),
        FRAME.assign(stage=np.where(T < 0, "late inspiral", "ringdown")).to_csv(index=False),
        FRAME.assign(stage="inspiral")[["time", "stage", "real", "imag"]].to_csv(),
        FRAME.assign(real_error=np.nan).to_csv(index=False),
        "Run 12\n" + FRAME.to_csv(index=False),
        "2026\n" + FRAME.to_csv(index=False, sep=" "),
    ],
    ids=range(10),
)
def test_a_table_of_a_mode(tmp_path, text, columns):
    (tmp_path / "h_l2_m2.csv").write_text(text)
    (tmp_path / "h_l2_m2_error.dat").write_text("0 1e-3\n1 1e-3\n")
    mode = nrcompress.read(tmp_path, metadata=EQUAL_MASS, columns=columns).modes[2, 2]
    np.testing.assert_array_equal(mode.t, T)
    np.testing.assert_array_equal(mode.h, H)


def test_spline_keeps_rows_with_notes_and_takes_two_columns_of_many(tmp_path):
    x = np.linspace(0, 3, 61)
    notes = "".join(f"{a},{np.sin(a)}{',checked' * (i < 5)}\n" for i, a in enumerate(x))
    (tmp_path / "notes.csv").write_text("2026\nx,y,note\n" + notes)
    result = json.loads(command("spline", tmp_path / "notes.csv", "-o", tmp_path / "a.h5", "--json").stdout)
    assert result["samples"] == 61
    assert "'2026'" in result["notes"][0]
    pd.DataFrame({"cos": np.cos(x), "Time": x, "sin": np.sin(x)}).to_csv(tmp_path / "many.csv")
    assert "name two with --columns" in command("spline", tmp_path / "many.csv", "-o", tmp_path / "b.h5").stderr
    for columns in ("time,sin", "3,4"):
        command("spline", tmp_path / "many.csv", "-o", tmp_path / "b.h5", "--columns", columns, "--force")
        assert np.abs(nrcompress.ReducedSpline.load(tmp_path / "b.h5")(x) - np.sin(x)).max() < 1e-6
    wrong = command("spline", tmp_path / "many.csv", "-o", tmp_path / "c.h5", "--columns", "time,tan")
    assert "its headings are cos, Time, sin" in wrong.stderr


def test_an_early_ninja_set_has_no_sections(tmp_path):
    for m, h in ((2, H), (-2, H.conj())):
        np.savetxt(
            tmp_path / f"strain_l2_m{m}.asc",
            np.column_stack([T, h.real, h.imag]),
            header="1:t 2:real 3:imag",
            comments="#",
        )
    spins = "".join(f"spin{body}{axis} = 0\n" for body in "12" for axis in "xyz")
    modes = "2,2 = strain_l2_m2.asc\n2,-2 = strain_l2_m-2.asc\n"
    (tmp_path / "a.bbh").write_text(f"mass-ratio = 2\nnr-group = Jena\neccentricity = 8,382e-04\n{spins}\n{modes}")
    for source in (tmp_path / "a.bbh", tmp_path):
        simulation = nrcompress.read(source)
        np.testing.assert_array_equal(simulation.modes[2, -2].h, H.conj())
        assert (simulation.binary.mass1, simulation.binary.eccentricity) == pytest.approx((2 / 3, 8.382e-4))
        assert simulation.description["NR-group"] == "Jena"
    (tmp_path / "strain_l2_m2.asc").rename(tmp_path / "psi4_l2_m2.asc")
    (tmp_path / "a.bbh").write_text("mass-ratio = 2\n2,2 = psi4_l2_m2.asc\n")
    with pytest.raises(InputError, match="Psi4"):
        nrcompress.read(tmp_path / "a.bbh")


@pytest.mark.parametrize("ending", ["txt", "json"])
def test_sxs_metadata_from_windows(short, tmp_path, ending):
    folder = write_sxs(tmp_path / "Lev3", short)
    record = json.loads((folder / "metadata.json").read_text())
    (folder / "metadata.json").unlink()

    def read(eccentricity):
        given = record | {
            "simulation_name": "Ren\xe9e/Lev3",
            "alternative_names": "",
            "reference_eccentricity": eccentricity,
        }
        lines = (f"{name.replace('_', '-')} = {str(value).strip('[]')}\n" for name, value in given.items())
        text = json.dumps(given, ensure_ascii=False) if ending == "json" else "".join(lines)
        (folder / f"metadata.{ending}").write_text(text, "cp1252")
        return nrcompress.read(folder)

    simulation = read("8,382e-04")
    assert (simulation.description["name"], simulation.binary.eccentricity) == ("Ren\xe9e", 8.382e-4)
    assert noted(read("8.4e-04 or so"), "reference_eccentricity is '8.4e-04 or so'")


def test_a_source_may_be_named_without_its_ending(data, tmp_path):
    folder = shutil.copytree(data / "sxs/SXS_BBH_2325v3.0", tmp_path / "Lev3")
    assert nrcompress.read(folder / "Strain_N2").files == nrcompress.read(folder / "Strain_N2.h5").files


INDEX = [
    ["file", "name", "status", "mass_ratio", "chi_p", "resolution", "knots", "bytes"],
    ["a.h5", "Ren\xe9e", "ok", 2.0, 0.125, 3, 4500, 288000],
    ["b.h5", "b, again", "ok", 1.25, 0.0, 4, 12000, 1234567],
]


@pytest.mark.parametrize(
    ("name", "separator", "real", "count"),
    [
        ("index.csv", ",", "{:.3f}", "{:d}"),
        ("index.csv", ",", "{:g}", "{:,d}"),
        ("index.csv", ",", "{:.3f}", "{:.3f}"),
        ("index.csv", ";", "comma {:.3f}", "{:d}"),
        ("index.csv", ";", "comma {:.3f}", "comma {:,d}"),
        ("index.csv", ";", "comma {:.3f}", "comma {:,.3f}"),
        ("index.csv", ";", "{:g}", "comma {:,d}"),
        ("index.tsv", "\t", "comma {:g}", "comma {:,d}"),
        ("index.txt", "\t", "{:g}", "{:d}"),
    ],
)
def test_an_index_that_went_through_a_spreadsheet(tmp_path, name, separator, real, count):
    def cell(value):
        form = {float: real, int: count, str: "{}"}[type(value)]
        text = form.removeprefix("comma ").format(value)
        return text.translate(str.maketrans(",.", ".,")) if form.startswith("comma") else text

    text = io.StringIO()
    rows = [
        ["Runs sorted by mass ratio"],
        [],
        *INDEX,
        ["Total", "", 2, "-", "", "", 16500],
        ["Checked twice", "by hand"],
    ]
    csv.writer(text, delimiter=separator).writerows([map(cell, row) for row in rows])
    (tmp_path / name).write_text(text.getvalue(), "cp1252")
    found = nrcompress.select(tmp_path / name)
    assert [[row[column] for column in INDEX[0]] for row in found] == INDEX[1:]


@pytest.mark.parametrize("status", ["ok.", "skip", ""])
def test_a_row_of_an_unknown_status_is_not_left_out_in_silence(tmp_path, status):
    (tmp_path / "index.csv").write_text(f"file,status,mass_ratio\na.h5,OK,2\nb.h5,{status},3\nc.h5,failed,4\n")
    with pytest.warns(UserWarning, match=f"1 row.*'b.h5' is '{status}'"):
        assert [row["file"] for row in nrcompress.select(tmp_path / "index.csv")] == ["a.h5"]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ('a.h5,ok,"2,000",1', "the separator may mark decimals or thousands"),
        ("a.h5,ok,2,4.5", "not a whole"),
        ('a.h5,ok,"2,1\nb.h5,ok,3,4', "quotation"),
    ],
)
def test_an_index_that_cannot_be_read_says_why(tmp_path, row, message):
    (tmp_path / "index.csv").write_text(f"file,status,mass_ratio,knots\n{row}\n")
    with pytest.raises(InputError, match=f"line 2: .*{message}"):
        nrcompress.select(tmp_path / "index.csv")
