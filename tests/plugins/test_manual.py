import re
import shutil

import numpy as np
import pytest

from tests.helpers import ROOT


@pytest.mark.filterwarnings("error::UserWarning:nrcompress", "error:.*starts")
def test_the_manuals_examples_run(file_2598, tmp_path, monkeypatch):
    shutil.copyfile(file_2598, tmp_path / "SXS_BBH_2598.h5")
    monkeypatch.chdir(tmp_path)
    names = {}
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/clients.md").read_text(), re.DOTALL)
    strains = []
    for block in blocks:
        exec(block, names)
        strains.append(names["strain"]["plus"] if "bilby" in block else names["plus"])
    direct, pycbc, _, bilby, through_lal = (np.array(list(one[200:2000])) for one in strains[:5])
    assert max(np.linalg.norm(one - direct) for one in (pycbc, bilby)) < 1e-4 * np.linalg.norm(direct)
    assert np.linalg.norm(np.abs(bilby) - np.abs(through_lal)) < 0.1 * np.linalg.norm(bilby)
    assert strains[5].data.data.any()
    assert np.abs(names["at_some"][0].numpy() - direct[[0, 120, 520]]).max() < 1e-3 * np.abs(direct).max()
    assert 0.3 < names["seconds"] < 8
    assert names["detectors"][0].meta_data["optimal_SNR"] > 10
    assert np.diff(names["in_space"].t).min() > 1
