from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import estimator as es
from estimator.data.maintenance import Maintenance
from estimator.distributions.families import lifetimes_of
from estimator.processes import process_of

#: Each row is the share of up to four million simulated assets that left this log.
PATTERNS = pd.read_csv(Path(__file__).with_name("maintenance_probabilities.csv"))
SCIPY = {"weibull": stats.weibull_min, "lognormal": stats.lognorm}
indicators, lives = es.InspectionLog.from_indicators, es.InspectionLog.from_lives
WEIBULL = stats.weibull_min(2.5)


def numbers(text):
    return list(map(float, text.split()))


@pytest.mark.parametrize("shift", [0, 1e-12], ids=["closed form", "numerically"])
@pytest.mark.parametrize("row", list(PATTERNS.itertuples()), ids=lambda row: f"{row.repair}-{row.Index}")
def test_matches_simulated_probabilities(row, shift):
    maintenance = {"repair": row.repair, "age": row.age, "replaced": numbers(row.replaced)}
    log = indicators(numbers(row.failed), times=numbers(row.times), **maintenance)
    chance = np.exp(es.log_likelihood(log, SCIPY[row.family](row.shape, loc=shift, scale=row.scale)))
    assert chance == pytest.approx(row.probability, abs=4 * row.standard_error)


@pytest.mark.parametrize("life", [stats.weibull_min(0.6), stats.weibull_min(8), stats.uniform(0.3, 1)])
@pytest.mark.parametrize(("repair", "age"), list(product(["at-once", "when-found"], [None, 0, 0.25, 3.1])))
def test_the_chances_of_all_logs_sum_to_one(repair, age, life):
    maintenance = {"repair": repair, "age": age, "replaced": [0, 1, 0]}
    logs = [indicators(outcomes, times=[0, 0.4, 1.1, 1.6], **maintenance) for outcomes in product((0, 1), repeat=3)]
    assert sum(np.exp(es.log_likelihood(log, life)) for log in logs) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    "maintenance",
    [
        {"age": 0.7},
        {"age": 0, "replace_every": 2},
        {"repair": "when-found"},
        {"repair": "when-found", "age": 1.15},
        {"repair": "when-found", "age": 0, "replace_every": 2},
        {"repair": "never", "age": 0.4},
    ],
    ids=str,
)
@pytest.mark.parametrize("life", [WEIBULL, stats.gamma(0.7)], ids=["wear-out", "early failures"])
def test_the_simulator_leaves_each_log_as_often_as_the_likelihood_says(maintenance, life):
    size = 60_000
    fleet = es.simulate_log(life, 1.6, 0.4, assets=size, rng=1, **maintenance)
    _, examples, seen = np.unique(fleet.counts.reshape(size, 4), axis=0, return_index=True, return_counts=True)
    chances = np.exp([es.log_likelihood(fleet.subset(fleet.asset_index == asset), life) for asset in examples])
    assert np.all(np.abs(seen - size * chances) < 4 * np.sqrt(size * chances) + 1)


def test_a_later_repair_is_uniform_in_the_interval_before_the_first_pass():
    def excess(x):
        return integrate.quad(WEIBULL.sf, x, np.inf)[0]

    first_life = WEIBULL.sf(0.5) - WEIBULL.sf(1)
    second_life = (excess(0.5) - excess(0.5 + 0.25)) / (excess(0) - excess(0.25))
    log = indicators([0, 1, 1, 0, 0], times=[0, 0.5, 1, 1.5, 1.75, 2.25], repair="later", age=0)
    assert es.log_likelihood(log, WEIBULL) == pytest.approx(np.log(first_life * second_life), abs=1e-6)
    first_life = (excess(0.5) - excess(1)) / excess(0)
    assert es.log_likelihood(log.with_upkeep(age=np.nan), WEIBULL) == pytest.approx(np.log(first_life * second_life))


def test_a_backlog_of_failed_units_at_the_start_is_not_taken_for_fresh_failures():
    whole = es.simulate_log(WEIBULL, 11.25, 0.25, assets=3000, repair="later", repair_delay=0.6, rng=1)
    for log in (whole.subset(whole.ends <= 1.25), whole.subset(whole.starts >= 10)):
        assert es.estimate(log, "weibull").mean == pytest.approx(WEIBULL.mean(), rel=0.03)


@pytest.mark.parametrize("repair", ["later", "when-found", "never"])
def test_a_dated_renewal_inside_an_interval_begins_a_new_life_there(repair):
    log = replace(indicators([1, 0, 1], interval=1), upkeep=Maintenance(repair, [0], [0], [1.7]))
    expected = WEIBULL.cdf(1) * (WEIBULL.sf(0.3) - WEIBULL.sf(1.3))
    assert es.log_likelihood(log, WEIBULL) == pytest.approx(np.log(expected))


@pytest.mark.parametrize("repair", ["at-once", "when-found"])
def test_unobserved_time_adds_up_what_may_have_happened_in_it(repair):
    both = [indicators([first, 0, 1], interval=0.4, repair=repair, age=0) for first in (0, 1)]
    expected = np.logaddexp(*(es.log_likelihood(log, WEIBULL) for log in both))
    assert es.log_likelihood(both[0].subset(both[0].starts > 0), WEIBULL) == pytest.approx(expected, abs=1e-3)


def test_a_unit_that_is_never_repaired_may_have_failed_while_nobody_looked():
    log = indicators([0, 0, 1, 1], interval=0.5, repair="never", age=0)
    expected = np.log(WEIBULL.sf(0.5) - WEIBULL.sf(1.5))
    assert es.log_likelihood(log.subset(log.starts != 0.5), WEIBULL) == pytest.approx(expected)


@pytest.mark.parametrize("life", [WEIBULL, stats.gamma(30, scale=0.1), stats.lognorm(3), stats.fisk(3)])
def test_lives_match_the_textbook_formula(life):
    log = lives([0, 0.5, 0.8, 1.2], [0.3, 0.9, 0.8, np.inf], counts=[2, 1, 3, 4], entry=[0, 0.2, 0.1, 1])
    expected = (
        2 * life.logcdf(0.3)
        + np.log((life.cdf(0.9) - life.cdf(0.5)) / life.sf(0.2))
        + 3 * (life.logpdf(0.8) - life.logsf(0.1))
        + 4 * (life.logsf(1.2) - life.logsf(1))
    )
    assert es.log_likelihood(log, life) == pytest.approx(expected, abs=1e-4)


def test_without_ages_only_random_failures_have_a_likelihood():
    log = indicators([0, 1, 1], interval=1, repair="never")
    assert es.log_likelihood(log, stats.expon()) == pytest.approx(-1 + np.log(1 - np.exp(-1)))
    with pytest.raises(es.LogError, match="ages are unknown"):
        es.log_likelihood(log, WEIBULL)


@pytest.mark.parametrize("repair", ["at-once", "when-found", "later", "never"])
def test_the_fast_scorer_follows_the_exact_likelihood_on_an_uneven_fleet_of_mixed_ages(repair):
    rng = np.random.default_rng(1)
    logs = []
    for interval in rng.uniform(0.15, 0.3, 12):
        ages = np.where(rng.random(30) < (0 if repair == "never" else 0.2), np.nan, rng.uniform(-0.5, 1.2, 30).clip(0))
        logs.append(es.simulate_log(WEIBULL, 2, interval, assets=30, repair=repair, age=ages, rng=rng))
    log = es.InspectionLog.from_fleet(logs)
    log = log.subset(rng.random(log.n_intervals) < 0.95)
    pair = WEIBULL, stats.weibull_min(1.9, scale=1.1)
    exact = np.diff([es.log_likelihood(log, one) for one in pair])
    fast = np.diff([process_of(log).scorer(log).totals(lifetimes_of(one))[0] for one in pair])
    assert exact < -8
    assert fast == pytest.approx(exact, rel=0.05)  # That would change the width of an interval by 2.5%.
