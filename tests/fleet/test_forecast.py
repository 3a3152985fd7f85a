import numpy as np
import pandas as pd
import pytest
from scipy import stats

import estimator as es
from estimator.fleet.service import Service

MEANS = np.exp(0.5 * stats.norm.ppf((np.arange(200) + 0.5) / 200))


@pytest.mark.parametrize(
    "upkeep",
    [
        {"counts": True},
        {"counts": True, "age": 0, "replace_every": 8},
        {"repair": "when-found"},
        {"repair": "never", "age": 0, "period": 1.5},
    ],
    ids=str,
)
def test_chances_and_the_total_are_borne_out(make_fleet, upkeep):
    whole = make_fleet(MEANS, **upkeep)
    known = whole.ends < whole.ends.max() - 0.55
    ahead = es.estimate_fleet(whole.subset(known), trend="none").forecast(0.6)
    failures, chances = np.bincount(whole.asset_index, whole.new_failures * ~known), ahead.assets["chance"]
    low, high = ahead.total_interval(0.995)
    assert low <= failures.sum() <= high < 2 * ahead.total
    for half in (chances > chances.median(), chances <= chances.median()):
        deviation = np.sqrt((chances * (1 - chances))[half].sum())
        assert abs((failures > 0)[half].sum() - chances[half].sum()) <= 4 * deviation


def test_a_unit_that_has_just_been_renewed_is_less_likely_to_wear_out():
    records = np.zeros((20, 60))
    for asset, row in enumerate(records):
        row[asset % 10 :: 10] = 1
        row[[20 + asset % 10, 21 + asset % 10]] = 0, 1
    chances = es.estimate_fleet(es.InspectionLog.from_indicators(records, interval=1)).forecast(2).assets["chance"]
    assert chances[8] < 0.05 < 0.8 < chances[0]


def test_the_total_of_random_failures_is_negative_binomial():
    log = es.InspectionLog.from_counts(np.eye(20, 10), interval=1)
    ahead = es.estimate_fleet(log, trend="none", spread=False, method="exponential").forecast(100)
    # Ten failures in 200, and 2,000 ahead. The fleet's posterior of the log rate is normal, and not log-gamma.
    assert ahead.total == pytest.approx(100, rel=0.08)
    assert ahead.total_interval(0.9) == pytest.approx(stats.nbinom(10, 1 / 11).ppf([0.05, 0.95]), rel=0.15)


def test_many_failures_within_the_horizon_are_all_counted():
    fleet = es.estimate_fleet(es.simulate_log(stats.gamma(3, scale=1 / 3), 100, 1, assets=5, counts=True, rng=1))
    assert fleet.forecast(200).total == pytest.approx((200 / fleet.assets["mean"]).sum(), rel=0.03)


def test_the_stock_comes_from_the_forecast(make_fleet):
    fleet = es.estimate_fleet(make_fleet(MEANS[::5]))
    plan, ahead = es.plan_stock(fleet, horizon=2, limit=0.05), fleet.forecast(2)
    assert (plan.expected_failures, plan.stock) == (ahead.total, pytest.approx(ahead.total_interval(0.9).high, abs=1))
    worst, best = (es.plan_spares(fleet.estimate_of(name), spares=1, interval=1).risk for name in ("1", "40"))
    assert worst > 10 * best
    with pytest.raises(es.LogError, match="its own 40 assets"):
        es.plan_stock(fleet, assets=3, horizon=2)
    with pytest.raises(es.LogError, match="horizon must be"):
        fleet.forecast(-1)


def test_the_search_is_not_led_astray_where_nearly_every_inspection_fails():
    fleet = es.estimate_fleet(es.InspectionLog.from_indicators([1, 1, 0] + [1] * 46, interval=7))
    assert fleet.typical.mean < 7
    assert 4.5 < fleet.forecast(35).found <= fleet.forecast(35).found_interval().high == 5


@pytest.mark.parametrize(("step", "horizon", "rounds"), [("YS", 731, 2), ("YS", 900, 2), ("MS", 93, 3)])
def test_visits_by_the_calendar_come_once_a_round(step, horizon, rounds):
    dates = pd.date_range("2010-01-01", periods=12, freq=step)
    log = es.InspectionLog.from_indicators(
        np.random.default_rng(1).random((30, 11)) < 0.2, times=(dates - dates[0]).days
    )
    service = Service.of(log, retests=True)
    assert service.inspections_within(log, np.full(30, float(horizon))) == pytest.approx(rounds, abs=0.2)
