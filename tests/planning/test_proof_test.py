import numpy as np
import pytest
from scipy import stats

import estimator as es

WEIBULL = stats.weibull_min(2.5, scale=10)


@pytest.mark.parametrize("renewal", ["when-failed", "every-test"])
@pytest.mark.parametrize("x", [1e-7, 5e-7 * 8760, 0.3, 5])
def test_random_failures_follow_the_closed_form(renewal, x):
    plan = es.plan_proof_test(stats.expon(), renewal=renewal)
    expected = x / 2 - x**2 / 6 if x < 1e-5 else 1 + np.expm1(-x) / x
    assert plan.unavailability(x) == pytest.approx(expected, rel=1e-5)
    assert plan.unavailability(plan.interval) == pytest.approx(0.01)


@pytest.mark.parametrize("life", [WEIBULL, stats.weibull_min(0.6, scale=10), stats.uniform(2, 9)])
@pytest.mark.parametrize("interval", [0.05, 1, 7])
def test_the_unavailability_is_the_share_of_simulated_time_dead(life, interval):
    lives = life.rvs(400_000, random_state=np.random.default_rng(1))
    cycles = np.ceil(lives / interval) * interval
    simulated = 1 - lives.sum() / cycles.sum()
    assert es.plan_proof_test(life).unavailability(interval) == pytest.approx(simulated, rel=0.012)  # 4 standard errors
    dead = np.maximum(interval - lives, 0) / interval
    renewed = es.plan_proof_test(life, renewal="every-test").unavailability(interval)
    assert renewed == pytest.approx(dead.mean(), abs=4 * dead.std() / np.sqrt(dead.size) + 1e-6)


def test_the_cheapest_interval_follows_the_square_root_rule():
    plan = es.plan_proof_test(stats.expon(scale=1e6), test_cost=50, downtime_cost=100)
    assert plan.cheapest_interval == pytest.approx(np.sqrt(2 * 50 * 1e6 / 100), rel=2e-3)
    assert es.plan_proof_test(stats.expon(), test_cost=50, downtime_cost=1).cheapest_interval == np.inf


def test_a_log_without_a_failure_plans_from_its_bound():
    log = es.InspectionLog.from_indicators(np.zeros((20, 5)), interval=1, repair="when-found", time_unit="years")
    plan = es.plan_proof_test(log, target=0.01, confidence_level=0.7)
    assert plan.from_bound
    assert plan.unavailability(1) == pytest.approx(1.204 / 100 / 2, rel=0.005)
    assert "83.1 years at 70% confidence" in plan.sentence


def test_an_estimate_gives_a_range_that_holds_the_truth():
    plan = es.plan_proof_test(es.estimate(es.simulate_log(WEIBULL, 20, 1, assets=60, repair="when-found", rng=1)))
    truth = es.plan_proof_test(WEIBULL)
    assert 0.8 * truth.interval < plan.interval_range.low < truth.interval < plan.interval_range.high
    assert plan.unavailability_interval(1).low < truth.unavailability(1) < plan.unavailability_interval(1).high


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"target": 0}, "above"),
        ({"target": "low"}, "must be a number"),
        ({"test_cost": 5}, "two costs"),
        ({"test_cost": 5, "downtime_cost": -1}, "above 0"),
        ({"renewal": "often"}, "renewal must be"),
    ],
)
def test_impossible_settings_are_refused(settings, cause):
    with pytest.raises(es.LogError, match=cause):
        es.plan_proof_test(WEIBULL, **settings)
