"""The list of work, and what keeps an interval from growing."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import estimator as es
from estimator.planning.due.actions import GROUPS
from estimator.planning.due.calendar import interval_text

PIPES = {"fails_below": 4.5, "installed": "installed", "time_unit": "years"}


def fitted(log, method="weibull"):
    return es.estimate_fleet(log, method=method, trend="none")


@pytest.fixture(scope="module")
def pipes():
    return es.estimate_fleet(es.read_log("estimator/examples/pipe_walls.csv", **PIPES))


@pytest.fixture(scope="module")
def valves():
    """Dated yearly tests to 2012, of which 20 valves missed the last, and three more all since 2005."""
    log = es.simulate_log(stats.weibull_min(2.5, scale=9), 12, 1, assets=150, repair="when-found", age=0, rng=1)
    log = replace(log, time_unit="years", origin=datetime(2000, 1, 1))
    return fitted(log.subset(log.ends <= np.select([log.asset_index < 20, log.asset_index < 23], [11, 5], 12)))


def test_each_asset_stands_once_in_the_order_of_the_groups(valves):
    plan, log = es.plan_inspections(valves), valves.log
    actions = plan.actions
    assert actions.columns[:5].tolist() == ["asset", "action", "due", "last_result", "reason"]
    assert sorted(actions["asset"]) == sorted(log.assets)
    assert actions["action"].map(list(GROUPS).index).is_monotonic_increasing
    failed = np.array(log.assets)[log.counts[log.closes_record] > 0]
    assert set(plan.groups["Repair"]["asset"]) == set(actions.query("last_result == 'failed'")["asset"]) == set(failed)
    silent = actions[actions["asset"].isin(log.assets[20:23])]
    assert silent["reason"].str.contains("No entry for 7 years: still in service?", regex=False).all()
    assert set(silent["action"]) <= {"overdue", "repair"}
    assert plan.summary.startswith(f"As of 2012-01-01: {failed.size} to repair, ")
    assert f"{plan.headline.split('; ')[1].split()[0]} overdue and " in plan.summary


def test_the_first_groups_stand_where_the_calendar_is_kept(valves):
    tested = replace(es.backtest(valves.log, 1, method="exponential", trend="none"), verdict="no better")
    plan = es.plan_inspections(valves, backtest=tested)
    assert plan.keep_calendar
    assert list(plan.groups) == ["Repair", "Overdue", "As usual"]


def test_today_moves_what_is_overdue_and_nothing_else(valves):
    at_end, later = es.plan_inspections(valves), es.plan_inspections(valves, today="2013-03-01")
    assert later.today == pd.Timestamp("2013-03-01")
    assert later.assets["interval"].to_numpy() == pytest.approx(at_end.assets["interval"], rel=0.01)
    is_overdue, heard_of = later.assets["status"] == "overdue", later.assets["status"] != "silent"
    assert is_overdue[heard_of & (later.assets["due"] < "2013-02-20")].all()
    assert not is_overdue[later.assets["due"] > "2013-03-01"].any()
    assert heard_of.tolist() == (at_end.assets["status"] != "silent").tolist()


@pytest.mark.parametrize(
    ("today", "cause"), [("2011-06-01", "before the end"), ("1/2/2024", "such as"), (np.nan, "finite")]
)
def test_an_impossible_today_is_refused(valves, today, cause):
    with pytest.raises(es.LogError, match=cause):
        es.plan_inspections(valves, today=today)


def test_a_pipe_at_its_limit_is_renewed_and_stays_out_of_the_effort(pipes):
    plan = es.plan_inspections(pipes, risk=0.05)
    assert {"L-05", "L-13"} <= set(plan.groups["Renew or measure again"]["asset"])
    assert plan.effort < plan.effort_today
    assert not plan.keep_calendar
    assert len(plan.groups["Repair"]) == pipes.assets["beyond_limit"].sum()


@pytest.mark.parametrize("settings", [{}, {"risk": 0.1, "longest": 10}, {"risk": 0.001}, {"budget": 100}])
def test_a_reason_agrees_with_the_direction_of_its_date(pipes, valves, settings):
    for fleet in (pipes, valves):
        table = es.plan_inspections(fleet, **settings).assets
        growth = table["interval"] / table["interval_today"]
        assert (growth[table["reason"].str.startswith("Sooner")] < 1).all()
        assert (growth[table["reason"].str.startswith("Later")] > 1).all()
        assert table["reason"].str.startswith(("Sooner", "Later")).any()


def test_no_interval_grows_if_the_model_disagrees_with_the_recent_inspections():
    rng = np.random.default_rng(1)
    rates = np.exp(rng.normal(-3.3, 1, (200, 1))) * np.where(np.arange(40) == 37, 15, 1)
    outcomes = rng.random(rates.shape) < rates
    calm, worse = (
        es.plan_inspections(fitted(es.InspectionLog.from_indicators(part, interval=1, repair="when-found")), risk=0.3)
        for part in (outcomes[:, :37], outcomes)
    )
    assert calm.assets["interval"].max() > 1.5
    assert not any("beyond chance" in warning for warning in calm.doubts)
    assert worse.assets["interval"].max() == pytest.approx(1)
    assert f"{outcomes[:, -3:].sum()} of the latest 600 inspections did" in worse.doubts[0]
    assert worse.assets["reason"].str.contains("the model disagrees").sum() > 100


def test_an_asset_that_is_getting_worse_says_so_and_keeps_its_interval():
    outcomes = np.random.default_rng(1).random((30, 60)) < 0.05
    outcomes[7] = (np.arange(60) > 47) & (np.arange(60) % 2 == 0)
    plan = es.plan_inspections(fitted(es.InspectionLog.from_indicators(outcomes, interval=1)), risk=0.9)
    row = plan.actions.loc[7]
    assert "Getting worse: 6 of its 6 failures fell in the last quarter" in row["reason"]
    assert (row["interval"], plan.assets["interval"].max()) == (1, 2)


@pytest.mark.parametrize(
    ("length", "unit", "text"),
    [
        (0.126, "years", "7 weeks"),
        (1, "years", "12 months"),
        (900, "days", "2.5 years"),
        (1, "days", "1 day"),
        (500, "hours", "500 h"),
    ],
)
def test_intervals_are_said_as_people_say_them(length, unit, text):
    assert interval_text(length, es.InspectionLog.from_indicators([0, 1], interval=1, time_unit=unit)) == text


def test_an_interval_grows_no_further_than_half_the_life_by_the_hand_rule():
    rng = np.random.default_rng(1)
    walls = (10 - 0.15 * np.exp(rng.normal(0, 0.3, (30, 1))) * np.arange(10) + rng.normal(0, 0.1, (30, 10))).round(2)
    fleet = es.estimate_fleet(es.InspectionLog.from_readings(walls, np.arange(10), fails_below=6))
    table = es.plan_inspections(fleet, risk=0.05, longest=30).assets
    by_rule = (walls[:, -1] - 6) / np.maximum(walls[:, -2] - walls[:, -1], (walls[:, 0] - walls[:, -1]) / 9)
    assert (table["interval"] <= np.maximum(by_rule / 2, 1) + 1e-6).all()
    assert table["interval"].max() > 5
    is_held = np.isclose(table["interval"], by_rule / 2)
    assert is_held.any()
    assert table["reason"][is_held].str.contains("by the hand rule it has").all()


ORDERS = pd.DataFrame(
    [("P-1", f"2024-{month:02}-05", "seal" if month > 2 else "bearing") for month in range(1, 11)]
    + [(f"P-{pump}", f"2024-0{pump}-17", "bearing") for pump in range(2, 9)],
    columns=["pump", "date", "cause"],
)


def test_work_orders_get_their_repeat_offenders_and_a_schedule_only_on_request():
    options = {"layout": "failure-list", "outcome": "cause", "failed_values": ["seal", "bearing"], "window": "shared"}
    options |= {"fleet_size": 8}
    fleet = fitted(es.read_log(ORDERS, asset="pump", time="date", **options), "exponential")
    plan = es.plan_inspections(fleet)
    assert plan.headline == "1 repeat offender among the 8 assets had 10 of the 17 failures in the log."
    first = plan.actions.iloc[0]
    assert (first["asset"], first["action"]) == ("P-1", "repeat offender")
    assert first["reason"] == "10 failures in the log, 8 of them “seal”"
    assert first["last_inspection"] == pd.Timestamp("2024-10-05")
    assert plan.effort == 0
    assert plan.due_list["due"].isna().all()
    for settings in ({"interval": 30}, {"budget": 8 / 30}):
        assert es.plan_inspections(fleet, **settings).effort == pytest.approx(8 / 30)
    assert "in place of" not in es.plan_inspections(fleet, risk=0.2).headline


def test_no_date_falls_after_the_life_by_the_hand_rule():
    """One new pipe loses over ten times as much as the others, which a model of the fleet will not believe."""
    walls = np.vstack(
        [10 - 0.2 * np.arange(8) + np.random.default_rng(1).normal(0, 0.03, (8, 8)), [np.nan] * 6 + [10, 7.8]]
    )
    fleet = es.estimate_fleet(es.InspectionLog.from_readings(walls, np.arange(8), fails_below=6))
    for settings in ({}, {"risk": 0.05}):
        assert es.plan_inspections(fleet, **settings).assets["interval"].iloc[-1] <= 1.8 / 2.2 / 2 + 1e-6


def test_instruments_that_keep_drifting_out_come_sooner():
    rng = np.random.default_rng(1)
    found = np.where(np.arange(14) < 2, 0.7, 0.15)[:, None] + rng.normal(0, 0.08, (14, 7))
    log = es.InspectionLog.from_readings(found, np.arange(7), fails_below=-0.5, fails_above=0.5, as_left=0)
    first = es.plan_inspections(es.estimate_fleet(log)).actions.head(2)
    assert (sorted(first.index), set(first["action"])) == ([0, 1], {"sooner"})
    assert first["reason"].str.endswith("it was out of tolerance at its last visit").all()


def test_a_grade_next_to_the_failed_one_keeps_its_interval():
    ratings = (
        [["good"] * 5] * 4 + [["good", "good", "fair", "fair", "fair"]] * 3 + [["fair", "poor", "poor", "poor", "poor"]]
    )
    log = es.InspectionLog.from_readings(ratings, range(5), grades=["good", "fair", "poor", "bad"], failed_values="bad")
    intervals = es.plan_inspections(es.estimate_fleet(log), risk=0.5).assets["interval"]
    assert (intervals.iloc[0], intervals.iloc[-1]) == pytest.approx((2, 1))


@pytest.mark.parametrize("repair", ["later", "never"])
def test_a_fleet_in_which_nothing_works_still_gets_its_repairs(repair):
    log = es.InspectionLog.from_indicators([[0, 0, 1, 1], [0, 0, 0, 1]], interval=1, repair=repair, age=0)
    assert es.plan_inspections(fitted(log)).summary.endswith(": 2 to repair.")


def test_a_doubtful_reading_is_pointed_out_even_if_nothing_works():
    log = es.InspectionLog.from_readings([[9, 7, 5, 3], [9, 8, 6, 3.5], [9, 8.5, 8, 1]], range(4), fails_below=4, age=0)
    reasons = es.plan_inspections(es.estimate_fleet(log, trend="none")).actions["reason"].sort_index()
    assert reasons.str.endswith("That reading may be a slip").tolist() == [False, False, True]


def test_an_instrument_that_was_left_out_of_tolerance_is_to_be_repaired():
    found, left = np.random.default_rng(1).normal(0.1, 0.05, (12, 6)), np.zeros((12, 6))
    found[3, -1], left[3, -1] = 0.05, 0.65
    log = es.InspectionLog.from_readings(found, range(6), fails_below=-0.5, fails_above=0.5, as_left=left)
    repairs = es.plan_inspections(es.estimate_fleet(log)).actions.query("action == 'repair'")
    assert repairs[["asset", "last_result"]].to_numpy().tolist() == [[log.assets[3], "0.05, left at 0.65"]]
