import os
from pathlib import Path

import numpy as np
import pytest

import nrcompress
from nrcompress._models.demo_binary import model_simulation

from .helpers import ROOT, lacking, write_sxs


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("NRCOMPRESS_DATA", ROOT.parent / "shared" / "data"))
    if not (folder / "sxs").is_dir():
        lacking(f"no real data in {folder}; run scripts/fetch-data, or set NRCOMPRESS_DATA")
    return folder


@pytest.fixture(scope="session")
def run_2598(data):
    return data / "sxs/SXS_BBH_2598/Lev3"


@pytest.fixture(scope="session")
def file_2598(run_2598, tmp_path_factory):
    return nrcompress.convert(run_2598, tmp_path_factory.mktemp("real") / "2598.h5").file


@pytest.fixture(scope="session")
def model():
    """LAL's IMRPhenomTPHM moves by 5e-5 for good once any IMRPhenomX model has run in the process, so no test may.

    The files in tests/files were made without.
    """
    yield (first := model_simulation())
    assert np.array_equal(first.modes[2, 2].h, model_simulation().modes[2, 2].h), "a test ran an IMRPhenomX model"


@pytest.fixture(scope="session")
def model_file(model, tmp_path_factory):
    return nrcompress.convert(model, tmp_path_factory.mktemp("model") / "model.h5").file


@pytest.fixture(scope="session")
def short():
    """The demo's binary from 35 Hz, with l <= 3: quick to convert."""
    simulation = model_simulation(35.0)
    return simulation.changed(modes={index: mode for index, mode in simulation.modes.items() if index[0] <= 3})


@pytest.fixture(scope="session")
def short_run(short, tmp_path_factory):
    """The same as an SXS folder. Tests that change it make a copy."""
    return write_sxs(tmp_path_factory.mktemp("short") / "Lev2", short)


@pytest.fixture(scope="session")
def short_file(short_run, tmp_path_factory):
    return nrcompress.convert(short_run, tmp_path_factory.mktemp("short") / "short.h5").file


@pytest.fixture(scope="session")
def eccentric_file(data, tmp_path_factory):
    return nrcompress.convert(data / "sxs/SXS_BBH_2608/Lev3", tmp_path_factory.mktemp("e") / "e.h5", lmax=4).file


@pytest.fixture(scope="session")
def long_file(tmp_path_factory):
    """The demo's binary from 6 Hz at 60 solar masses."""
    return nrcompress.convert(model_simulation(6.0), tmp_path_factory.mktemp("long") / "long.h5").file
