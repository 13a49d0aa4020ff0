import lal
import pytest

from nrcompress import InputError
from nrcompress._models.quiet import lal_failure


def test_a_failure_of_lal_becomes_a_silent_input_error(capfd):
    level = lal.GetDebugLevel()
    with pytest.raises(InputError, match=r"no harmonic \(.+\); lower m"), lal_failure("no harmonic", "lower m"):
        lal.SpinWeightedSphericalHarmonic(0.1, 0.2, -2, 2, 3)
    assert capfd.readouterr().err == ""
    assert lal.GetDebugLevel() == level
