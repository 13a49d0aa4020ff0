"""The other converters, run offline."""

import contextlib
import io
import shutil
import sys
import warnings
from pathlib import Path
from typing import Any

import h5py


def sxs_convert(run: Path, output: Path, waveform: Any = None, tol: float = 1e-6) -> None:
    """The sxs package's converter. Its entry point downloads the catalog, so this calls its stages.

    Given `waveform`, the stage that would read the strain gets that instead.
    """
    from unittest import mock

    import sxs
    from sxs.utilities import lvcnr

    def log(message: str) -> None:
        pass

    strain, record = str(run / "Strain_N2"), sxs.Metadata.from_file(run / "metadata")
    waveform = sxs.load(strain, download=False) if waveform is None else waveform
    with mock.patch("sxs.load", return_value=waveform):
        # Its entry point halves the tolerance too, for amplitude and phase to share.
        start, peak, _ = lvcnr.waveforms.convert_modes(
            strain, record, output, waveform.LM.tolist(), log=log, tolerance=tol / 2
        )
    with h5py.File(run / "Horizons.h5") as horizons:
        splines = lvcnr.horizons.horizon_splines_from_sxs(horizons, start, peak, log)
    lvcnr.horizons.write_horizon_splines_from_sxs(output, *splines, log)
    catalog: dict[str, Any] = {"simulations": {}, "records": {}}
    lvcnr.metadata.write_metadata_from_sxs(output, 3, record, catalog, {}, start, peak, waveform.ell_max, log)


def maya_convert(run: Path, work: Path) -> None:
    """mayawaves' two steps. It fits its splines to 1e-6 too.

    For this run it cannot choose a radius, and its filter fails on the remnant, so it is told to leave that out.
    """
    from unittest import mock

    from mayawaves.coalescence import Coalescence
    from mayawaves.utils import postprocessingutils as maya

    shutil.rmtree(work / "maya", ignore_errors=True)
    (work / "maya/out").mkdir(parents=True)
    with contextlib.redirect_stdout(io.StringIO()), mock.patch.object(maya, "determine_lvc_format", return_value=2):
        coalescence = Coalescence(maya.create_h5_from_simulation(str(run), str(work / "maya")))
        maya.export_to_lvcnr_catalog(
            coalescence, str(work / "maya/out"), "group", "code", "keys", "address", extraction_radius=100
        )
        coalescence.close()


if __name__ == "__main__":  # the sxs converter's whole process
    warnings.simplefilter("ignore")
    sxs_convert(Path(sys.argv[1]), Path(sys.argv[2]))
