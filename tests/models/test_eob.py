"""What can be tested without pyseobnr. The rest is in tests/eob."""

from importlib.util import find_spec

import pytest

from nrcompress import InputError
from nrcompress._models import eob


@pytest.mark.skipif(find_spec("pyseobnr") is not None, reason="pyseobnr is installed")
def test_without_pyseobnr_the_error_says_how_to_install_it():
    with pytest.raises(InputError, match=r"SEOBNRv5HM needs pyseobnr.*pip install"):
        eob.generate(eob.ALIGNED, 0.7, [0.4, -0.2], 0.02, 1.0)
