import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, optimize, stats

import estimator as es
from estimator.degradation.choice import fit_model
from estimator.degradation.history import History
from estimator.degradation.markov.fit import _Posterior
from estimator.degradation.markov.forward import BandSteps
from estimator.degradation.markov.prior import Prior, state_space
from estimator.degradation.markov.states import Bands

TIMES = np.arange(14.0)
#: Three passing grades of 4 ± 2 each.
STEADY_LIFE = stats.gamma(12)


def simulated(n_assets, *, shape=4, misrated=0.0, spread=0.0, times=TIMES, seed=0):
    """Ratings of units that are new at time 0, their true grades, and each unit's speed."""
    rng = np.random.default_rng(seed)
    speeds = rng.lognormal(0, spread, (n_assets, 1))
    moves = rng.gamma(shape, 4 / shape, (n_assets, 3)).cumsum(axis=1) / speeds
    grades = (moves[:, None] < times[:, None]).sum(axis=2)
    errors = rng.choice([-1, 1], grades.shape) * (rng.random(grades.shape) < misrated)
    return np.clip(grades + errors, 0, 3), grades, speeds[:, 0]


def graded(ratings, times=TIMES, **facts):
    return es.InspectionLog.from_readings(ratings, times, grades=range(4), failed_values=3, **facts)


@pytest.fixture(scope="module")
def misrated():
    ratings, grades, _ = simulated(400, misrated=0.15, times=np.arange(17.0))
    # The last two assets differ only in how long they have been in grade 2. The one before has one odd rating.
    ratings[-3:, :14] = [[0] * 12 + [0, 1], [0] * 6 + [1] * 6 + [2] * 2, [0] * 4 + [1] * 4 + [2] * 6]
    return es.estimate_fleet(graded(ratings[:, :14])), ratings, grades


def small_posterior():
    times = np.array([0, 1, 1.7, 4, 6.5, 9, 13])
    ratings = simulated(12, misrated=0.2, times=times)[0]
    history = History.of(graded(ratings, times))
    bands = Bands.of(history)
    steps = BandSteps.of(history, bands)
    prior = Prior(state_space(history, bands, steps, is_hidden=True, spread=True), steps, np.ones(1))
    return _Posterior(prior, steps, np.linspace(-1, 1, 12)[steps.assets, None], np.ones(12)), ratings, times


def test_the_likelihood_is_that_of_a_naive_forward_algorithm():
    posterior, ratings, times = small_posterior()
    space, parameters = posterior.prior.space, posterior.prior.split(posterior.prior.first_guess)
    generator, rated, total = space.generators(parameters), space.ratings(parameters), 0
    for record in ratings:
        likelihood = 0
        for score, share, start in zip(*space.classes, space.starts(parameters), strict=True):
            state = start * rated[:, record[0]]
            for length, rating in zip(np.diff(times), record[1:], strict=True):
                state = state @ linalg.expm(generator * length * np.exp(parameters.spread * score)) * rated[:, rating]
            likelihood += share * state.sum()
        total += np.log(likelihood)
    # The grid of times is off by a few parts in a thousand in each of the 72 steps.
    assert posterior._likelihood(parameters).log_likelihood == pytest.approx(total, abs=0.15)


def test_the_gradient_is_that_of_the_cost():
    posterior = small_posterior()[0]
    point = posterior.prior.first_guess + 0.05
    nudges = 2e-3 * np.eye(point.size)
    differences = [(posterior._cost(point + nudge)[0] - posterior._cost(point - nudge)[0]) / 4e-3 for nudge in nudges]
    # The cost has small kinks where a step's time passes a node of the grid.
    assert posterior._cost(point)[1] == pytest.approx(differences, rel=0.05, abs=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_the_search_reaches_the_mode_although_some_moves_are_rare(seed):
    history = History.of(graded(simulated(60, shape=2, times=TIMES[:6], seed=seed)[0], TIMES[:6]))
    bands = Bands.of(history)
    steps = BandSteps.of(history, bands)
    prior = Prior(state_space(history, bands, steps, is_hidden=False, spread=False), steps, np.empty(0))
    posterior = _Posterior(prior, steps, np.empty((steps.assets.size, 0)), np.ones(60))
    found = posterior.first_mode(prior.first_guess)
    # A fifth of a standard error in each of the six rates would cost 0.12.
    assert posterior._cost(found)[0] < optimize.minimize(posterior._cost, found, jac=True).fun + 0.12


@pytest.mark.parametrize("shape", [1, 1.5, 3, 8])
def test_the_phases_give_a_stay_its_mean_and_its_steadiness(shape):
    prior = small_posterior()[0].prior
    is_first_move = (prior.space.origins == 0) & (prior.space.destinations == 1)
    parameters = prior.split(prior.means)._replace(
        log_rates=np.where(is_first_move, np.log(0.2), -50), steadiness=np.log([shape])
    )
    inside = prior.space.band_of == 0
    times = np.linalg.inv(-prior.space.generators(parameters)[np.ix_(inside, inside)])
    start = prior.space.new(parameters)[inside]
    assert (start @ times).sum() == pytest.approx(5)
    assert 2 * (start @ times @ times).sum() - 25 == pytest.approx(25 / shape)


def test_misratings_neither_shorten_the_life_nor_pass_for_repairs(misrated):
    fleet, ratings, grades = misrated
    # Some 1,000 moves leave the life about 2% open, and 600 misratings their share about 4%.
    assert fleet.typical.quantile([0.1, 0.5]) == pytest.approx(STEADY_LIFE.ppf([0.1, 0.5]), rel=0.08)
    assert [time for time, _ in fleet.times_in_grades().values()] == pytest.approx([4, 4, 4], rel=0.12)
    assert fleet.parameters["misrating"] == pytest.approx((ratings != grades)[:, :14].mean(), rel=0.15)
    assert not any("repair" in warning for warning in fleet.typical.warnings)


def test_a_forecast_uses_the_whole_record_and_counts_false_alarms(misrated):
    fleet, ratings, _ = misrated
    oddly_rated, lately, long_since = fleet.assets["remaining_life"].iloc[-3:]
    assert oddly_rated > lately > 1.5 * long_since
    failed = ratings[:, 13:] == 3
    ahead = fleet.forecast(3, interval=1)
    assert ahead.found == pytest.approx((failed[:, 1:] & ~failed[:, :-1]).sum(), rel=0.2)
    assert ahead.assets["chance"].mean() == pytest.approx(failed[:, -1].mean(), abs=0.04)
    shares = fleet.shares_in_grades([3]).iloc[0]
    assert shares.tolist() == pytest.approx(np.bincount(ratings[:, -1]) / 400, abs=0.04)


def test_the_remaining_life_is_where_the_chance_of_failing_is_a_half(misrated):
    model = misrated[0].posterior
    waits = model.remaining(0.5)
    assert model.chance_within(waits)[waits > 0] == pytest.approx(0.5, abs=0.01)
    again = pickle.loads(pickle.dumps(copy.deepcopy(misrated[0])))
    assert again.forecast(2).found == misrated[0].forecast(2).found


def test_assets_that_differ_widen_the_life_and_get_their_own():
    ratings, _, speeds = simulated(300, spread=0.6)
    fleet = es.estimate_fleet(graded(ratings, age=0))
    lives = STEADY_LIFE.rvs(10**5, random_state=1) / np.random.default_rng(2).lognormal(0, 0.6, 10**5)
    assert fleet.typical.quantile([0.1, 0.5]) == pytest.approx(np.quantile(lives, [0.1, 0.5]), rel=0.15)
    assert fleet.parameters["spread"] == pytest.approx(0.6, abs=0.12)
    assert ((fleet.assets["low"] < 12 / speeds) & (12 / speeds < fleet.assets["high"])).mean() > 0.8
    assert es.estimate_fleet(fleet.log, spread=False).parameters["spread"] == 0


def test_a_group_that_never_moved_has_only_a_lower_bound():
    ratings = np.vstack([simulated(40)[0], np.zeros((15, TIMES.size), dtype=int)])
    log = graded(ratings).with_attributes(pd.DataFrame({"site": ["a"] * 40 + ["b"] * 15}))
    effect = es.estimate_fleet(log, by="site").effects
    # Five times as slow, a first stay would be 20 ± 10, and four of the 15 would have moved within 13.
    assert 5 < effect["low"].item() < 20
    assert effect["high"].item() == np.inf


def test_lasting_repairs_are_moves_and_a_failure_between_them_counts():
    records = ["ggggffpgggggf", "gffppgggggggg", "gggggfffpgggf", "ggggggggggffp", "ffpgggggggggg", "gggffppgggggf"]
    names = {"g": "good", "f": "fair", "p": "poor"}
    ratings = [[names[letter] for letter in record] for record in records]
    log = es.InspectionLog.from_readings(ratings, 14 * np.arange(13), grades=[*names.values()], failed_values="poor")
    fleet = es.estimate_fleet(log)
    assets = fleet.forecast(180).assets
    # All six were poor within 168 days, but seldom for long.
    assert assets["chance_within"].min() > 0.5 > assets["chance"].max()
    assert any("without a recorded repair" in warning for warning in fleet.typical.warnings)


def test_a_unit_that_is_replaced_when_found_starts_its_first_stay_anew():
    rng, ratings = np.random.default_rng(5), np.zeros((60, 30), dtype=int)
    for record in ratings:
        born, moves = 0, rng.gamma(4, 1, 3).cumsum()
        for time in range(record.size):
            record[time] = (moves < time - born).sum()
            if record[time] == 3:
                born, moves = time, rng.gamma(4, 1, 3).cumsum()
    fleet = es.estimate_fleet(graded(ratings, np.arange(30), age=0, repair="when-found"))
    assert fleet.typical.quantile([0.1, 0.5]) == pytest.approx(STEADY_LIFE.ppf([0.1, 0.5]), rel=0.1)
    just_replaced = fleet.assets["remaining_life"][ratings[:, -1] == 3]
    assert just_replaced.to_numpy() == pytest.approx(fleet.typical.quantile(0.5), rel=0.05)


def test_ratings_that_count_down_to_a_limit_are_taken_as_grades():
    ratings = simulated(200, misrated=0.15)[0]
    model = fit_model("chain", History.of(es.InspectionLog.from_readings(9 - ratings, TIMES, fails_below=7)))
    assert model.share_worn(STEADY_LIFE.ppf([0.1, 0.5])).mean(axis=1) == pytest.approx([0.1, 0.5], abs=0.07)


def test_a_calendar_trend_shows_through_misratings():
    # Units of all ages wear at a speed that grows by 6% a year, to 1 at the end.
    rng, worn = np.random.default_rng(6), np.expm1(0.06 * TIMES) / 0.06 / np.exp(0.06 * 13)
    ages = rng.uniform(-4, 8, (500, 1)).clip(0) + worn
    grades = (rng.gamma(4, 1, (500, 3)).cumsum(axis=1)[:, None] < ages[..., None]).sum(axis=2)
    ratings = np.clip(grades + rng.choice([-1, 0, 1], grades.shape, p=[0.04, 0.92, 0.04]), 0, 3)
    fleet = es.estimate_fleet(graded(ratings))
    assert fleet.trend == "calendar"
    # Three standard errors each. A trend and steady stays are hard to tell apart.
    assert fleet.parameters["growth"] == pytest.approx(0.06, abs=0.036)
    assert fleet.typical.mean == pytest.approx(12, abs=1.9)
