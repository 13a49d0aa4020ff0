"""A few of the mutations of `tests/fuzz.py`, and what longer runs of it have found."""

import h5py
import pytest

import nrcompress
from nrcompress import InputError
from nrcompress._io.table import read_two_columns

from .. import fuzz
from ..cases import drawn
from ..helpers import EQUAL_MASS, arrays_of


@pytest.mark.parametrize(
    ("kind", "count"), [("text", 200), ("parameters", 30), ("sxs", 40), ("psi4", 10), ("catalogs", 40)]
)
@pytest.mark.slow
def test_a_mutation_is_read_or_refused(kind, count, tmp_path):
    inputs = list(fuzz.KINDS[kind](tmp_path))
    assert {fuzz.attempt(inputs, case["seed"], tmp_path / "case") for case in drawn(count)} >= {False}


def test_a_header_of_endless_spaces(tmp_path):
    (tmp_path / "t").write_text("x" + " " * 10**6 + "(s) y\n1 2\n2 3\n")
    assert read_two_columns(tmp_path / "t", ["1", "2"])[1].tolist() == [2, 3]


@pytest.mark.parametrize("ratio", [1e308, 1e-320])
def test_a_mass_ratio_that_leaves_no_mass(short, ratio):
    with pytest.raises(InputError, match="without mass"):
        nrcompress.read(arrays_of(short), metadata=EQUAL_MASS | {"mass_ratio": ratio})


def test_an_index_with_a_mass_ratio_of_zero(tmp_path):
    (tmp_path / "index.csv").write_text("file,status,mass_ratio\na.h5,ok,0\n")
    with pytest.raises(InputError, match="not positive"):
        nrcompress.select(tmp_path / "index.csv", nearest={"q": 2})


def test_a_mode_number_of_thousands_of_digits(tmp_path):
    (tmp_path / "a.bbh").write_text(f"mass-ratio = 1\n[ht-data]\n{'9' * 5000},2 = h\n")
    with pytest.raises(InputError):
        nrcompress.read(tmp_path / "a.bbh")


@pytest.mark.parametrize("value", ["x", [1, 2]])
def test_an_sxs_attribute_that_is_no_number(tmp_path, value):
    ((run, _),) = fuzz.sxs_inputs(tmp_path)
    with h5py.File(run / "Strain_N2.h5", "r+") as file:
        file.attrs["ell_min"] = value
    with pytest.raises(InputError, match="not laid out as expected"):
        nrcompress.read(run)
