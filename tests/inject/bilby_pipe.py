"""The data step of bilby_pipe, in a process of its own."""

import subprocess
import sys

import numpy as np

BILBY_PIPE_DATA = """
import sys, numpy
from bilby_pipe.data_generation import DataGenerationInput, create_generation_parser
from bilby_pipe.main import parse_args
arguments = [sys.argv[1], "--idx", "0", "--label", "nr", "--trigger-time", "1400000000"]
detectors = DataGenerationInput(*parse_args(arguments, create_generation_parser())).interferometers
strains = {one.name: one.frequency_domain_strain for one in detectors}
snr = numpy.linalg.norm([one.meta_data["optimal_SNR"] for one in detectors])
numpy.savez("data.npz", start=detectors.start_time, snr=snr, **strains)
"""


def bilby_pipe_data(folder, ini):
    """What bilby_pipe's data step hands to the sampler, the time of its start, and the network SNR that bilby finds."""
    done = subprocess.run([sys.executable, "-c", BILBY_PIPE_DATA, ini], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    with np.load(folder / "data.npz") as data:
        return {detector: data[detector] for detector in ("H1", "L1")}, float(data["start"]), float(data["snr"])
