from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import estimator as es
from estimator._util.text import share_text
from estimator.examples import fan_fleet
from estimator.planning.due.curves import RiskCurves

WEIBULL = stats.weibull_min(2.5, scale=9)


def fitted(log, method="weibull"):
    return es.estimate_fleet(log, method=method, trend="none")


def valve_log(life=WEIBULL, repair="when-found", assets=150):
    log = es.simulate_log(life, 12, 1, assets=assets, repair=repair, age=0, rng=1)
    return replace(log, time_unit="years")


@pytest.fixture(scope="module")
def valves():
    return fitted(valve_log())


@pytest.mark.parametrize("repair", ["at-once", "when-found", "later", "never"])
def test_the_chances_are_those_of_the_forecast(repair):
    fleet, waits = fitted(valve_log(repair=repair)), [0.2, 1, 2.5]
    is_failed = (fleet.log.counts[fleet.log.closes_record] > 0) & fleet.log.upkeep.policy.stays_failed
    for wait, chances in zip(waits, fleet.chances_within(waits).T, strict=True):
        assert (chances[is_failed] == 1).all()
        # Both are read from tables, which are good to about a percent.
        assert chances[~is_failed] == pytest.approx(fleet.forecast(wait).assets["chance"][~is_failed], rel=0.02)


def test_the_chances_follow_a_trend():
    rates = 0.02 * np.exp(0.1 * np.arange(30))
    log = es.InspectionLog.from_indicators(np.random.default_rng(1).random((60, 30)) < -np.expm1(-rates), interval=1)
    fleet = es.estimate_fleet(log, method="exponential", trend="calendar", spread=False)
    hazards = -np.log1p(-fleet.chances_within([1, 4])[0])
    growth = fleet.parameters["growth"]
    assert hazards[1] / hazards[0] == pytest.approx(np.expm1(4 * growth) / np.expm1(growth), rel=0.02)


def test_todays_effort_is_placed_by_the_square_root_rule(valves):
    plan = es.plan_inspections(valves)
    table = plan.assets
    assert table["asset"].tolist() == list(valves.log.assets)
    assert (1 / table["interval"]).sum() == pytest.approx(150)
    assert table["due"].to_numpy() == pytest.approx(12 + table["interval"])
    free = table.query("interval < 1.999")
    assert np.ptp(np.log(free["interval"] * free["chance"])) < 1e-6
    assert table["interval"].max() == pytest.approx(2)
    assert plan.headline == f"The same 150 tests a year, with {share_text(plan.saving)} less time failed."
    assert f"For {150 - len(free)} assets, the limit of twice today's interval binds." in plan.sentence
    assert plan.due_list["reason"].iloc[0].startswith("Sooner: no failure for 12 years")
    assert plan.due_list["reason"].iloc[-1].startswith("Later: ")


def test_a_shorter_interval_is_promised_what_it_gives_and_never_does_harm():
    """One unit fails at random, and the other for certain just before its yearly test."""
    waits, years = np.geomspace(0.01, 2, 400), np.ones(2)
    curves = RiskCurves(waits, np.array([0.01 * waits, (waits / 0.95) ** 200]))
    sooner, yearly = (curves.shares_failed(share * years, years) for share in (0.7, 1))
    assert sooner[0] / yearly[0] == pytest.approx(0.7, rel=0.01)
    assert sooner[1] <= yearly[1]


def test_the_promised_time_failed_is_that_of_the_true_lives(valves):
    log, plan = valves.log, es.plan_inspections(valves)
    ages = 12 - pd.Series(log.ends * log.counts).groupby(log.asset_index).max().to_numpy()

    def share_failed(intervals):
        """Over one interval, or over a year of them."""
        spans, shares = np.maximum(intervals, 1), (np.arange(2000)[:, None] + 0.5) / 2000
        working, at_last_test = (
            WEIBULL.sf(ages + t) for t in (shares * spans, shares * spans // intervals * intervals)
        )
        return np.mean(1 - working.sum(axis=0) / at_last_test.sum(axis=0))

    by_list, today = share_failed(plan.assets["interval"].to_numpy()), share_failed(1)
    assert (plan.time_failed, plan.time_failed_today) == pytest.approx((by_list, today), rel=0.25)  # 150 failures
    assert plan.saving == pytest.approx(1 - by_list / today, abs=0.04)
    assert (np.diff(plan.trade_off.by_risk) < 0).all()
    assert (plan.trade_off.by_risk <= plan.trade_off.by_calendar * (1 + 1e-9)).all()


@pytest.mark.parametrize("budget", [100, 400, 1e5])
def test_another_budget_is_spent(valves, budget):
    plan = es.plan_inspections(valves, budget=budget)
    assert (1 / plan.assets["interval"]).sum() == pytest.approx(budget)
    assert "in place of 150" in plan.headline


def test_a_cap_is_reached_unless_the_longest_interval_comes_first(valves):
    plan = es.plan_inspections(valves, risk=0.1, longest=3)
    intervals = plan.assets["interval"].to_numpy()
    distinct, own = np.unique(intervals, return_inverse=True)
    chances = valves.chances_within(distinct)[np.arange(150), own]
    assert chances[intervals < 2.999] == pytest.approx(0.1, rel=0.01)
    assert intervals.max() == pytest.approx(3)
    assert chances.max() < 0.101
    assert "the longest interval that you gave binds" in plan.sentence
    assert "No interval within reason" in es.plan_inspections(valves, risk=1e-7).doubts[0]


@pytest.mark.parametrize(
    ("settings", "interval", "reason"),
    [
        ({"longest": 0.5}, 0.5, "Sooner: the longest interval asks for it"),
        ({"budget": 10}, 2, "Later: the budget allows it"),
    ],
)
def test_the_longest_interval_holds_against_the_budget(valves, settings, interval, reason):
    plan = es.plan_inspections(valves, **settings)
    assert plan.assets["interval"].to_numpy() == pytest.approx(interval)
    assert "over the budget" in plan.doubts[0]
    assert set(plan.assets["reason"]) == {reason}


def test_identical_random_assets_keep_the_calendar():
    fleet = es.estimate_fleet(valve_log(stats.expon(scale=8)))
    plan = es.plan_inspections(fleet)
    assert plan.keep_calendar
    assert plan.headline.startswith("Keep the calendar: ")
    assert (plan.assets["interval"] == 1).all()
    assert es.plan_inspections(fleet, budget=300).assets["interval"].to_numpy() == pytest.approx(0.5)


def test_a_failed_backtest_keeps_the_calendar(valves):
    tested = es.backtest(valves.log, 1, method="weibull", trend="none")
    assert not es.plan_inspections(valves, backtest=tested).keep_calendar
    failed = replace(tested, verdict="no better")
    assert "Keep the calendar: in a backtest" in es.plan_inspections(valves, backtest=failed).headline
    assert es.plan_inspections(valves, risk=0.1, backtest=failed).assets["interval"].nunique() == 1


def test_repair_at_once_changes_what_the_list_means():
    plan = es.plan_inspections(fan_fleet())
    assert "an inspection shortens no failure" in plan.sentence
    assert "less time failed" not in plan.sentence
    assert plan.due_list["reason"].iloc[0].startswith("Sooner: its MTBF is about")


def test_overdue_assets_come_first_and_silent_ones_last():
    log = replace(valve_log(), origin=datetime(2000, 1, 1))
    last_years = np.select([log.asset_index < 20, log.asset_index < 23], [11, 5], 12)
    plan = es.plan_inspections(fitted(log.subset(log.ends <= last_years)))
    listed, n_overdue = plan.due_list, (plan.assets["status"] == "overdue").sum()
    assert listed["status"].drop_duplicates().tolist() == ["overdue", "planned", "silent"]
    assert (listed["due"].head(n_overdue) < "2012-01-01").all()
    assert listed["chance_now"].head(n_overdue).is_monotonic_decreasing
    assert listed.query("status == 'planned'")["due"].is_monotonic_increasing
    assert plan.headline.endswith(f"; {n_overdue} assets are overdue.")
    assert plan.effort == pytest.approx(147)

    work = plan.workload.set_index("period")
    planned = listed.query("status == 'planned'")["due"].dt.to_period("M").dt.start_time.value_counts()
    assert work["next"][planned.index].tolist() == planned.tolist()
    assert work["overdue"].iloc[0] == n_overdue


def test_a_failed_unit_awaits_its_repair_or_leaves_the_list():
    awaiting = es.plan_inspections(fitted(valve_log(repair="later")))
    failed = awaiting.assets.query("status == 'failed'")
    assert len(failed) == awaiting.log.counts[awaiting.log.closes_record].sum() > 0
    assert (failed[["interval", "chance"]] == 1).all(axis=None)
    assert awaiting.effort == pytest.approx(150)
    for_good = es.plan_inspections(fitted(valve_log(stats.weibull_min(2.5, scale=15), "never")))
    gone = for_good.due_list.tail(for_good.log.n_failed)
    assert (gone["status"] == "out of service").all()
    assert gone[["interval", "due", "chance"]].isna().all(axis=None)
    assert for_good.effort == pytest.approx(150 - len(gone))


def test_readings_beyond_the_limit_need_a_repair():
    rng = np.random.default_rng(1)
    walls = 10 - rng.uniform(0.2, 0.7, (80, 1)) * np.arange(11) + rng.normal(0, 0.05, (80, 11))
    log = es.InspectionLog.from_readings(walls.round(1), np.arange(11), fails_below=4.5, age=0)
    table = es.plan_inspections(es.estimate_fleet(log), risk=0.1).assets
    is_beyond = walls[:, -1].round(1) < 4.5
    assert table["status"].isin(["failed", "out of service"]).tolist() == is_beyond.tolist()
    assert (table["interval"][~is_beyond] > 0).all()


def test_an_inspection_just_before_a_failure_is_not_counted_as_preventing_it():
    rng = np.random.default_rng(1)
    wear = rng.uniform(0.5, 0.99, (40, 1)) * np.arange(11) + rng.normal(0, 0.01, (40, 11))
    near, far = (
        es.plan_inspections(es.estimate_fleet(es.InspectionLog.from_readings(wear, np.arange(11), fails_above=limit)))
        for limit in (10, 100)
    )
    inspected = near.assets[near.actions["action"].sort_index() != "renew"]
    assert inspected["chance"].max() < 0.05  # Yet several will fail within today's interval.
    assert 0.3 < near.saving < 0.99
    assert far.headline == "Keep the calendar: no asset is likely to fail before its next inspection."


def test_todays_effort_is_what_was_counted_where_intervals_vary():
    """As under a due list, each asset's intervals shrink with the age of its unit, and grow again after a repair."""
    rng, cycle = np.random.default_rng(1), [2, 1.2, 0.5, 0.4, 0.3, 0.3, 0.3]
    records = [np.cumsum(np.append(0, np.tile(cycle, 5))) for _ in range(200)]
    records = [times[: rng.integers(21, 28)] for times in records]
    logs = [es.InspectionLog.from_indicators(rng.random(t.size - 1) < 0.1, times=t - t[-1] + 20) for t in records]
    fleet = fitted(es.InspectionLog.from_fleet(logs), "exponential")
    made, by_latest = 200 * 7 / 5, np.sum(1 / fleet.forecast(1, retests=False).service.intervals)
    assert by_latest > 1.35 * made
    assert es.plan_inspections(fleet, retests=False).effort_today == pytest.approx(made, rel=0.12)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"budget": 100, "risk": 0.1}, "not both"),
        ({"budget": 0}, "budget"),
        ({"risk": 10}, "below 1"),
        ({"longest": float("inf")}, "longest interval must be"),
        ({"longest": [1, 2]}, "one for each asset"),
        ({"backtest": True}, "answer of backtest"),
        ({"in_service": False}, "No asset is both"),
    ],
)
def test_impossible_settings_are_refused(valves, settings, cause):
    with pytest.raises(es.LogError, match=cause):
        es.plan_inspections(valves, **settings)


def test_anything_but_a_fleet_and_rising_waits_is_refused(valves):
    with pytest.raises(es.LogError, match="estimate_fleet"):
        es.plan_inspections(valves.log)
    with pytest.raises(es.LogError, match="each longer than"):
        valves.chances_within([2, 1])
