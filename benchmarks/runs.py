"""The sources that are measured."""

import json
import os
import shutil
import warnings
from pathlib import Path
from typing import Any

import h5py
import numpy as np

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("NRCOMPRESS_DATA", ROOT.parent / "shared" / "data"))
RUNS = {name: DATA / f"sxs/SXS_BBH_{name}/Lev3" for name in ("2598", "2608")}
PRECESSING = {"mass_ratio": 2, "spin1": [0.424, 0.424, 0], "spin2": [0, 0, 0.6]}


def write_rotated(run: Path, folder: Path) -> Path:
    """A run turned rigidly by sxs, which loads all modes as precession does."""
    import quaternionic
    import sxs

    folder.mkdir()
    rotor = quaternionic.array.from_euler_angles(0.7, 2.1, -1.3)
    matrix = rotor.to_rotation_matrix
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        waveform = sxs.load(str(run / "Strain_N2.h5"), download=False).rotate(rotor)
        sxs.rpdmb.save(waveform, folder / "Strain_N2.h5", verbose=False)
    record = json.loads((run / "metadata.json").read_text())
    vectors = [name for name, value in record.items() if np.shape(value) == (3,) and isinstance(value[0], float)]
    (folder / "metadata.json").write_text(
        json.dumps(record | {name: (record[name] @ matrix).tolist() for name in vectors})
    )
    with h5py.File(shutil.copyfile(run / "Horizons.h5", folder / "Horizons.h5"), "r+") as file:
        for table in (table for body in file.values() for table in body.values() if table.shape[1] == 4):
            table[:, 1:] = table[:, 1:] @ matrix
    return folder


def write_as_sxs(simulation: Any, folder: Path) -> Path:
    """A prepared simulation in the current SXS layout, which is all that the peer reads."""
    import sxs

    from tests.helpers import sxs_waveform, write_sxs

    write_sxs(folder, simulation)
    next(folder.glob("rhOverM*")).unlink()
    waveform = sxs_waveform(simulation)
    waveform.t = waveform.t + 100 - waveform.t[0]
    sxs.rpdmb.save(waveform, folder / "Strain_N2.h5", verbose=False)
    record = json.loads((folder / "metadata.json").read_text())
    template = json.loads((RUNS["2598"] / "metadata.json").read_text())
    (folder / "metadata.json").write_text(json.dumps(template | record))
    with h5py.File(folder / "Horizons.h5", "r+") as file:  # the peer needs a remnant
        for name, table in file["AhA.dir"].items():
            file[f"AhC.dir/{name}"] = np.column_stack([table[-1, 0] + np.arange(20), np.tile(table[-1, 1:], (20, 1))])
    return folder


def surrogate(seed: int) -> Any:
    """A precessing NRSur7dq2 waveform with its horizons, from anywhere in that model's range."""
    from tests.population import as_circular_run, from_surrogate, surrogate_binary

    return as_circular_run(from_surrogate(*surrogate_binary(seed)))


def all_runs(work: Path) -> dict[str, Path]:
    from tests.helpers import phenom, prepared

    t, modes, _ = phenom(4, spins := [[0.5, 0.2, 0.3], [-0.2, 0.3, -0.1]], 0.018, step=0.5)
    model = prepared((t, modes), {"mass_ratio": 4, "spin1": spins[0], "spin2": spins[1]})
    return RUNS | {
        "Surrogate": write_as_sxs(prepared(surrogate(0)), work / "surrogate"),
        "2598 rotated": write_rotated(RUNS["2598"], work / "rotated"),
        "Real precessing": write_as_sxs(prepared(DATA / "text/precessing_q2", PRECESSING), work / "precessing"),
        "Model, q = 4": write_as_sxs(model, work / "model"),
    }
