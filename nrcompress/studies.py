"""The error studies of Galley and Schmidt, on any one-dimensional data or on one mode of a simulation.

Each returns a `Study`. Those that draw at random take a `seed`, and give the same figures for any number of `threads`.
"""

from ._intake.read import mode_series
from ._spline.studies import (
    convergence,
    cross_validation,
    derivatives,
    leave_one_out,
    monte_carlo,
    random_seeds,
    smallest,
)
from ._spline.study import Study

__all__ = [
    "Study",
    "convergence",
    "cross_validation",
    "derivatives",
    "leave_one_out",
    "mode_series",
    "monte_carlo",
    "random_seeds",
    "smallest",
]
