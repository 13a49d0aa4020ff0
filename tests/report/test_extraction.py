from dataclasses import asdict, replace

import pytest

from nrcompress._report.extraction import extraction_rows
from nrcompress._simulation.record import Balance, Extraction, RadiusEntry, as_json

EXTRACTION = Extraction(
    total_mass=1.0,
    method="a fit in 1/r",
    spheres=[RadiusEntry(20.0, "too near", 0.06), RadiusEntry(100.0, None, 0.07), RadiusEntry(None, None, 0.07)],
    cutoffs={"2,1": 0.01, "2,2": 0.02, "2,-2": 0.02, "3,2": 0.03},
    radius_error=None,
    cutoff_error=2e-4,
)
ROWS = {
    "radii": "100, inf, with a fit in 1/r; 20 left out (too near)",
    "cut-offs, M omega": "m = 1: 0.01, m = 2: 0.02 to 0.03",
    "error of l = 2": "2.0e-04 from the cut-offs",
}
NOT_KNOWN = "what the binary lost is not known"

# as_json leaves out a field that is None by default, and asdict keeps it.
either_form = pytest.mark.parametrize("as_mapping", [as_json, asdict])


@either_form
def test_without_a_balance_there_are_no_rows_for_it(as_mapping):
    assert extraction_rows(as_mapping(EXTRACTION)) == ROWS


@either_form
@pytest.mark.parametrize(
    ("balance", "energy_lost"),
    [
        (Balance(0.04, 0.3), NOT_KNOWN),
        (Balance(0.04, 0.3, lost_energy=0.05), "the binary lost 0.0500"),
        (Balance(0.04, 0.3, lost_energy=0.05, initial_values="ADM"), "the binary lost 0.0500, from its ADM value"),
    ],
)
def test_a_balance_says_what_is_known(as_mapping, balance, energy_lost):
    rows = extraction_rows(as_mapping(replace(EXTRACTION, balance=balance)))
    assert rows == ROWS | {
        "radiated energy": f"0.0400; {energy_lost}",
        "radiated angular momentum": f"0.3000; {NOT_KNOWN}",
    }
