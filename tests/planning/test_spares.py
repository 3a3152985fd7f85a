import numpy as np
import pytest
from scipy import stats

import estimator as es

RUNS = 100_000
OTHERS = [stats.weibull_min(4), stats.weibull_min(0.6), stats.lognorm(0.8), stats.uniform(0.5, 1)]


@pytest.mark.parametrize(("spares", "interval"), [(0, 0.1), (1, 3), (3, 10), (60, 500)])
def test_the_exponential_is_poisson(spares, interval):
    plan = es.plan_spares(stats.expon(scale=10), spares=spares, interval=interval, limit=0.01)
    assert plan.risk == pytest.approx(stats.poisson.sf(spares, interval / 10), abs=1e-6)
    assert stats.poisson.sf(spares, plan.longest_interval / 10) == pytest.approx(0.01, rel=1e-3)


@pytest.mark.parametrize(("assets", "horizon", "limit"), [(1, 1, 0.05), (12, 35, 0.001), (900, 400, 0.1)])
def test_an_exponential_fleet_is_poisson(assets, horizon, limit):
    plan = es.plan_stock(stats.expon(scale=10), assets=assets, horizon=horizon, limit=limit)
    assert plan.stock == stats.poisson.isf(limit, assets * horizon / 10)
    assert plan.expected_failures == pytest.approx(assets * horizon / 10, rel=1e-4)


@pytest.mark.parametrize("distribution", OTHERS)
def test_other_distributions_match_simulation(distribution):
    counts = es.simulate_log(distribution, 2.3, 2.3, assets=4 * RUNS, counts=True, rng=1).counts.reshape(RUNS, 4)
    tolerance = 4 * 0.5 / np.sqrt(RUNS)
    for spares in range(4):
        risk = es.plan_spares(distribution, spares=spares, interval=2.3).risk
        assert risk == pytest.approx((counts[:, 0] > spares).mean(), abs=tolerance)
    curve = es.plan_stock(distribution, assets=4, horizon=2.3).curve
    assert curve.y[:25] == pytest.approx((counts.sum(axis=1)[:, None] > curve.x[:25]).mean(axis=0), abs=tolerance)


def test_an_estimate_brings_its_uncertainty_and_warnings():
    fit = es.estimate(es.simulate_log(stats.expon(), period=8, interval=0.1, rng=1), "exponential")
    known, plan = (es.plan_stock(source, assets=20, horizon=5) for source in (fit.distribution, fit))
    assert plan.stock > known.stock
    assert plan.stock_range.low < known.stock < plan.stock_range.high
    assert plan.doubts == fit.warnings != ()


def test_a_log_in_which_every_interval_failed_cannot_tell():
    with pytest.raises(es.LogError, match="cannot tell"):
        es.plan_spares(es.estimate(es.InspectionLog.from_indicators([1] * 20, interval=1)), spares=1, interval=1)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"spares": -1}, "whole number"),
        ({"interval": 0}, "above 0"),
        ({"limit": 5}, "below 1"),
        ({"interval": 1e9}, "1,000"),
    ],
)
def test_bad_arguments_are_refused(change, cause):
    with pytest.raises(es.LogError, match=cause):
        es.plan_spares(stats.expon(), **({"spares": 1, "interval": 1} | change))
