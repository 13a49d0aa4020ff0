"""The way to the generator for gwsignal, which can be imported without GWpy."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

from .._base.errors import InputError
from .._io.files import PathLike
from .._storage.load import load_file


def gwsignal_generator(file: PathLike) -> Any:
    """A file as a waveform generator for ``lalsimulation.gwsignal``. It needs GWpy, the extra ``gwsignal``.

    Parameters
    ----------
    file : path
        A file of any profile.

    Returns
    -------
    CompactBinaryCoalescenceGenerator
        For ``GenerateTDWaveform``, ``GenerateFDWaveform`` and ``GenerateTDModes``. The masses and spins that they are
        given must be the file's.

    Raises
    ------
    InputError
        If the file cannot be read, or GWpy is not installed.

    Examples
    --------
    >>> nrcompress.gwsignal_generator("demo.h5").metadata["approximant"]
    'NRCompress'
    """
    if find_spec("gwpy") is None:
        raise InputError('lalsimulation.gwsignal needs GWpy; run `pip install "nrcompress[gwsignal]"`')
    from .gwsignal_model import FileGenerator

    return FileGenerator(load_file(Path(file), as_lal=True))
