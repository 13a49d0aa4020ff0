"""Psi4 or the news that a table or an array is said to hold."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ..._base.errors import InputError
from ..._settings.read import ReadSettings
from ..._simulation.record import Balance
from ..._spline.bspline import Grid
from ..assembly import Draft
from .balance import fluxes
from .run import finished
from .spheres import Sphere
from .strain import strain_of_spheres


def integrate_draft(draft: Draft, settings: ReadSettings) -> Draft:
    """Tables or arrays that are said to be r M Psi4, or the news r dh/dt, against retarded time."""
    if settings.radius is not None:
        raise InputError("--radius chooses among a run's spheres; a table or an array is taken as it is")
    sphere = Sphere(math.inf, settings.amplitude_scale, draft)
    for index, mode in draft.modes.items():
        t = mode.t * settings.time_scale
        values = mode.h if settings.quantity == "psi4" else Grid(t).through(mode.h).derivative()(t)
        if index[0] >= 2:
            sphere.pieces[index] = [partial(np.column_stack, [t, values.real, values.imag])]
    draft.modes, extraction = strain_of_spheres([sphere], 1.0, settings)
    energy, momentum = (np.trapezoid(flux, draft.modes[2, 2].t, axis=0) for flux in fluxes(draft.modes))
    return finished(
        draft, replace(extraction, balance=Balance(float(energy), float(np.linalg.norm(momentum)))), settings
    )
