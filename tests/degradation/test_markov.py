from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import linalg

import estimator as es
from estimator.degradation.markov.transitions import TimeGrid
from estimator.validation.model_choice import choice_for

readings = es.InspectionLog.from_readings
GRADES = {"grades": ["good", "fair", "poor", "failed"], "failed_values": "failed"}
RATES = np.diag([0.25, 0.2, 0.125], 1)
GENERATOR = RATES - np.diag(RATES.sum(axis=1))


def states_at(times, n_assets, seed=1, speed=1):
    rng, states = np.random.default_rng(seed), [np.zeros(n_assets, dtype=int)]
    for length in np.diff(times):
        moves = linalg.expm(GENERATOR * length * speed).cumsum(axis=1)
        states.append((moves[states[-1], :-1] < rng.random((n_assets, 1))).sum(axis=1))
    return np.column_stack(states)


def graded(states, times):
    return readings(np.array(GRADES["grades"])[states], times, **GRADES)


def test_the_grid_gives_the_matrix_exponential_and_its_derivative():
    grid, direction = TimeGrid.up_to(1, 30, 2), np.array([[-1, 0, 1, 0], *np.zeros((3, 4))])
    matrices = grid.matrices(GENERATOR)
    exact, slope = linalg.expm_frechet(GENERATOR * grid.times[25], direction * grid.times[25])
    assert matrices[25] == pytest.approx(exact, abs=2e-4)
    assert grid.expectations(GENERATOR[None], np.eye(4))[25, 0] == pytest.approx(exact, abs=2e-4)
    weights = np.zeros_like(matrices)
    weights[25, 0, 3] = 1
    assert (grid.gradient(matrices, weights) * direction).sum() == pytest.approx(slope[0, 3], abs=2e-3)


def test_grades_give_the_time_in_each_and_the_fleet_ahead():
    times = np.array([0, 1, 3, 4, 7, 9, 12])
    states = states_at(times, 800)
    fleet = es.estimate_fleet(graded(states, times))
    # Each rate rests on some 300 to 700 moves, so the tolerances are about two standard errors.
    assert [time for time, _ in fleet.times_in_grades().values()] == pytest.approx([4, 5, 8], rel=0.12)
    assert fleet.typical.mean == pytest.approx(17, rel=0.07)
    truth = linalg.expm(GENERATOR * 3)[states[:, -1]]
    assert fleet.shares_in_grades(np.array([3.0])).iloc[0].tolist() == pytest.approx(truth.mean(axis=0), abs=0.02)
    ahead = fleet.forecast(3, interval=1)
    assert ahead.assets["chance"].to_numpy() == pytest.approx(truth[:, -1], abs=0.04)
    assert ahead.found == pytest.approx(truth[states[:, -1] < 3, -1].sum(), rel=0.12)
    poor = fleet.assets.query("last_reading == 'poor'")
    assert poor["remaining_life"].to_numpy() == pytest.approx(8 * np.log(2), rel=0.12)


def test_an_attribute_acts_on_the_speed_of_the_moves():
    times = np.arange(9)
    log = graded(np.vstack([states_at(times, 200), states_at(times, 200, 2, speed=2)]), times)
    effect = es.estimate_fleet(log.with_attributes(pd.DataFrame({"duty": np.repeat([0, 1], 200)})), by="duty").effects
    assert 0.38 < effect["low"].item() < 0.5 < effect["high"].item() < 0.65


def test_the_backtest_overrules_a_drift_for_an_index_that_stands_still_and_steps():
    times = np.arange(16)
    index = np.array([95, 76, 73, 60])[states_at(times, 300)] + np.random.default_rng(3).normal(0, 0.3, (300, 16))
    choice = choice_for(readings(index, times, fails_below=70))
    assert (choice.name, "did best in a backtest" in choice.sentence) == ("chain", True)


@pytest.mark.parametrize("spread", [0, 1.2])
def test_readings_without_memory_are_taken_as_pass_and_fail(spread):
    rng = np.random.default_rng(4)
    log = readings(rng.lognormal(rng.normal(0, spread, (50, 1)), 1, (50, 16)), range(16), fails_above=4)
    assert "plain pass and fail" in es.estimate(log).basis
    fleet, plain = (es.estimate_fleet(one, trend="none") for one in (log, replace(log, readings=None)))
    within = log.counts[log.closes_record] == 0
    chances, plain_chances = (one.forecast(1).assets["chance"][within] for one in (fleet, plain))
    # The two differ only in that the readings also tell which units were failed at the start.
    assert chances.to_numpy() == pytest.approx(plain_chances.to_numpy(), abs=0.06)
    # To be beyond the limit at a later reading is about as likely as at the next, unlike a failure by then.
    assert fleet.forecast(10).assets["chance"].mean() == pytest.approx(log.counts.mean(), abs=0.06)


def test_two_grades_are_a_constant_rate():
    states = np.minimum(states_at(range(8), 400), 1)
    assert es.estimate(readings(states, range(8), grades=[0, 1], failed_values=1)).mean == pytest.approx(4, rel=0.12)
