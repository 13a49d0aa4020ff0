"""Matching a run's horizons and parameter files, on small cases that are written out."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import nrcompress
from nrcompress import InputError
from nrcompress._extraction.balance import Fluxes
from nrcompress._intake import raw_output
from nrcompress._intake.horizons import horizon_parameters
from nrcompress._intake.monitors import matched_bodies
from nrcompress._intake.parameter_files import Misfit, choose_parameters, worst_misfit
from nrcompress._measure.estimates import Estimates
from nrcompress._simulation.contents import Body, RawOutput, ReportedParameters
from nrcompress._simulation.orbit import Series

from ..helpers import EQUAL_MASS, chirp

Z = np.array([0.0, 0.0, 1.0])
EQUAL = np.array([0.5, 0.5])


def constant(value, start=0.0, end=1000.0):
    return Series(np.array([start, end]), np.array([value, value]))


def test_surfaces_are_put_in_the_order_of_the_initial_spins():
    spins = np.array([0.1 * Z, -0.2 * Z])
    initial = ReportedParameters("a file", EQUAL, spins, separation=np.array([10.0, 0, 0]))
    surfaces = {slot: Body(mass=constant(0.5), spin=constant(spin)) for slot, spin in enumerate(spins[::-1])}
    bodies = matched_bodies(RawOutput([], {"surface measures": surfaces}, [initial], None))
    assert_allclose([bodies.first.spin.values[0], bodies.second.spin.values[0]], spins)


def test_a_horizon_that_is_found_a_little_late_is_a_body_and_not_the_remnant():
    masses = [constant(0.5), constant(0.5, start=20.0), constant(0.9, start=990.0, end=1200.0)]
    horizons = {slot: Body(irreducible_mass=mass) for slot, mass in enumerate(masses)}
    bodies = matched_bodies(RawOutput([], {"horizon finder": horizons}, [], None))
    assert [body.irreducible_mass.t[0] for body in (bodies.first, bodies.second, bodies.remnant)] == [0, 20, 990]


@pytest.mark.parametrize(("end", "time"), [(1000.0, 50.0), (60.0, 30.0)])
def test_the_horizons_are_read_after_50_m_or_halfway_through_a_shorter_run(end, time):
    t = np.linspace(0, end, 101)
    body = Body(mass=Series(t, 0.5 + 1e-5 * t), spin=constant(0 * Z))
    assert_allclose(horizon_parameters(body, body, []).masses, 0.5 + 1e-5 * time)


@pytest.mark.parametrize(("spin", "is_possible"), [(1.0, True), (1.002, False)])
def test_only_a_spin_above_1_is_impossible(spin, is_possible):
    estimates = Estimates(None, True, 0.02, 0.25, difference=None, time_to_merger=None, eccentric=False, axis=Z)
    reported = ReportedParameters("a file", EQUAL, np.array([spin * Z, 0 * Z]) / 4)
    assert (worst_misfit(reported, estimates, 1.0, None).size <= 1) == is_possible


@pytest.mark.parametrize(("second_misfit", "winner"), [(0.6, "first"), (0.4, "first"), (0.1, "second")])
def test_a_less_trusted_file_wins_only_if_it_fits_far_better(second_misfit, winner):
    candidates = [ReportedParameters("first", EQUAL), ReportedParameters("second", np.array([0.6, 0.4]))]
    misfits = {"first": 0.5, "second": second_misfit}
    choice = choose_parameters(candidates, lambda reported: Misfit(misfits[reported.origin], ""))
    assert choice.parameters.origin == winner


def test_the_first_axis_is_that_of_the_angular_momentum_in_the_first_twentieth():
    t = np.linspace(0, 1000, 101)
    tilt = t / 1000
    momentum = np.column_stack([np.sin(tilt), 0 * t, np.cos(tilt)])
    chosen = raw_output._Chosen(None, None, False, 1.0)
    assert_allclose(raw_output._first_axis(chosen, Fluxes(t, 0 * t, -momentum)), [np.sin(0.025), 0, np.cos(0.025)])


def test_junk_radiation_in_the_first_tenth_says_nothing_of_the_units():
    t, amplitude, phase = chirp(1000)

    def with_spike_at(row):
        h = 3.5 * amplitude * np.exp(1j * phase)  # strong enough to count as lasting, and too weak to be refused
        h[row] = 1000
        return t, {(2, 2): h}

    assert len(nrcompress.read(with_spike_at(99), metadata=EQUAL_MASS).t) == 1000
    with pytest.raises(InputError, match="cannot be r h / M"):
        nrcompress.read(with_spike_at(100), metadata=EQUAL_MASS)
