"""No argument is accepted and then dropped: each gives, through the client, what it gives in `strain`."""

import inspect

import bilby
import lalsimulation
import numpy as np
import pytest
from pycbc.waveform import get_td_waveform

import nrcompress

GIVEN = {
    "distance": 300,
    "inclination": 1.0,
    "phi_ref": 1.2,
    "f_lower": 26,
    "f_ref": 30,
    "sample_rate": 2048,
    "modes": [(2, 2), (3, -3)],
}
OTHERS = {
    "distance": 400,
    "inclination": 2.0,
    "phi_ref": 0.2,
    "f_lower": 28,
    "f_ref": 40,
    "sample_rate": 1024,
    "modes": [(2, -2)],
}


def through_pycbc(file, given):
    plus, cross = get_td_waveform(**file.pycbc_arguments(80, **given))
    return np.array([plus, cross]), np.array(file.strain(80, **given)[1:])


def through_lal(file, given):
    plus, cross = lalsimulation.SimInspiralChooseTDWaveform(**file.lal_arguments(80, **given))
    return np.array([plus.data.data, cross.data.data]), np.array(file.strain(80, **given)[1:])


def through_bilby(file, given):
    given = {name: value for name, value in given.items() if name not in ("sample_rate", "modes")}
    arguments = file.bilby_arguments(80, **given)
    model = bilby.gw.source.lal_binary_black_hole
    generator = bilby.gw.WaveformGenerator(16, 2048, 0, model, waveform_arguments=arguments["waveform_arguments"])
    assert arguments["waveform_arguments"]["minimum_frequency"] == given["f_lower"] / 3
    found, expected = (
        generator.frequency_domain_strain(arguments["parameters"]),
        file.frequency_strain(80, delta_f=1 / 16, sample_rate=2048, **given),
    )
    return np.array([found["plus"], found["cross"]])[:, 30 * 16 :], np.array(expected[1:])[:, 30 * 16 :]


def test_these_are_all_the_arguments():
    for method in ("strain", "pycbc_arguments", "lal_arguments", "bilby_arguments"):
        names = set(inspect.signature(getattr(nrcompress.CompressedSimulation, method)).parameters)
        assert names - {"self", "total_mass", "others"} <= set(GIVEN)


@pytest.mark.parametrize("name", GIVEN)
@pytest.mark.parametrize(("through", "limit"), [(through_pycbc, 1e-7), (through_lal, 1e-7), (through_bilby, 0.015)])
def test_each_argument_reaches_the_client(long_file, through, limit, name):
    file = nrcompress.load(long_file)
    if through is through_bilby and name in ("sample_rate", "modes"):
        with pytest.raises(TypeError):
            file.bilby_arguments(80, **{name: GIVEN[name]})
        return
    found, expected = through(file, GIVEN | {name: OTHERS[name]})
    assert np.linalg.norm(found - expected) < limit * np.linalg.norm(expected)


def test_one_argument_under_two_names_is_refused(short_file):
    with pytest.raises(nrcompress.InputError, match="only one of phi_ref and coa_phase"):
        nrcompress.load(short_file).pycbc_arguments(80, phi_ref=1, coa_phase=2)
