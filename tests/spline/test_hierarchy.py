import numpy as np

from nrcompress._spline.hierarchy import Quantised

from ..cases import for_cases
from ..compact_decoder import table


@for_cases(20, (0, 2), (0, 3), (0, 258), length=(5, 9, 17, 18, 100, 257, 1000))
def test_any_series_comes_back_within_its_part_of_a_quantum(seed, length):
    stream = np.random.default_rng(seed)
    y = stream.normal(size=(length, 3)).cumsum(axis=0) * 10.0 ** stream.uniform(-3, 3, 3)
    coded = Quantised.of(y, quantum := 10 ** stream.uniform(-6, 0))
    assert np.abs(coded.values - y).max() <= 0.6501 * quantum
    assert np.array_equal(Quantised(coded.codes, len(y), quantum).values, coded.values)
    assert np.abs(table(coded.codes.expanded().reshape(-1, len(y)).T, quantum) - coded.values).max() < 1e-3 * quantum


def test_a_smooth_series_needs_nothing_at_the_fine_levels():
    codes = Quantised.of(np.sin(np.linspace(0, 20, 4097))[:, None], 1e-6).codes.expanded()
    assert np.abs(codes[257:]).max() <= 1
    assert np.count_nonzero(codes) < 200
