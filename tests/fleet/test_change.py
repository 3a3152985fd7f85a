"""Did the fix work?"""

import copy
import pickle
from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import estimator as es

PLAIN = {"trend": "none", "spread": False, "method": "exponential"}
DAYS = np.arange(60)


def counted(rates, assets=40, seed=1):
    counts = np.random.default_rng(seed).poisson(rates, (assets, DAYS.size))
    return replace(es.InspectionLog.from_counts(counts, interval=1, time_unit="days"), origin=datetime(2024, 1, 1))


FIXED = counted(np.where(DAYS < 45, 1 / 6, 1 / 18))


def test_the_ratio_of_random_failures_is_that_of_two_poisson_rates():
    change = es.estimate_fleet(FIXED, change=45, **PLAIN).change
    before, after = (FIXED.counts[side].sum() for side in (FIXED.ends <= 45, FIXED.ends > 45))
    assert (change.before, change.after) == pytest.approx((40 * 45 / before, 40 * 15 / after), rel=0.05)
    # Given their sum, the failures before are binomial. The prior draws the ratio in by a few percent.
    shares = stats.beta(before, after).ppf([0.05, 0.95])
    assert change.ratio_interval(0.9) == pytest.approx(shares / (1 - shares) / 3, rel=0.08)
    assert (change.verdict, change.watch_longer, change.times.tolist()) == ("better", None, [45])
    assert "association" in change.sentence


def test_all_that_lies_ahead_is_that_after_the_change():
    fleet = es.estimate_fleet(FIXED, change="2024-02-15", method="exponential")
    fleet, mean = pickle.loads(pickle.dumps(copy.deepcopy(fleet))), fleet.change.after
    assert fleet.trend == "none"
    assert mean == pytest.approx(fleet.typical.mean) == pytest.approx(18, rel=0.25)
    assert fleet.assets["mean"].median() == pytest.approx(mean, rel=0.05)
    assert fleet.forecast(9).found == pytest.approx(40 * 9 / mean, rel=0.06)
    assert es.plan_stock(fleet, horizon=9).expected_failures == pytest.approx(fleet.forecast(9).found)
    assert fleet.chances_within([9]).mean() == pytest.approx(-np.expm1(-9 / mean), rel=0.06)
    row = fleet.effect_table(0.8).iloc[-1]
    assert row["attribute"] == "change"
    assert row[["ratio", "low", "high"]].tolist() == pytest.approx(
        [fleet.change.ratio, *fleet.change.ratio_interval(0.8)]
    )
    assert fleet.mean_cumulative.expected[-1] == pytest.approx(fleet.mean_cumulative.observed[-1], rel=0.06)
    assert pickle.loads(pickle.dumps(fleet)).change.sentence == fleet.change.sentence


@pytest.mark.parametrize("never", [None, np.nan, pd.NaT, " "])
def test_each_asset_may_have_its_own_date_or_none(never):
    days = np.append(np.arange(10, 40), np.full(10, np.inf))
    log = counted(np.where(days[:, None] > DAYS, 0.4, 0.1))
    dates = [f"{pd.Timestamp('2024-01-01') + pd.Timedelta(days=day):%F}" for day in days[:30]] + [never] * 10
    fleet = es.estimate_fleet(log.with_attributes(pd.DataFrame({"Fixed": dates})), change="fixed", **PLAIN)
    assert (
        fleet.change.ratio == es.estimate_fleet(log, change=dates, **PLAIN).change.ratio == pytest.approx(4, rel=0.25)
    )
    assert fleet.assets["mean"][[0, 39]].tolist() == pytest.approx([10, 2.5], rel=0.2)
    assert fleet.forecast(5).assets["found"][[0, 39]].tolist() == pytest.approx([0.5, 2], rel=0.2)
    assert len(fleet.change.by_asset) == 30


def test_a_smooth_trend_is_not_taken_for_the_change():
    log = counted(0.1 * np.exp(DAYS / 30), assets=100)
    fleet = es.estimate_fleet(log, change=30, spread=False, method="exponential")
    assert (fleet.trend, fleet.change.verdict) == ("calendar", "too early to tell")
    assert fleet.typical.mean == pytest.approx(10 * np.exp(-2), rel=0.1)


def test_watching_as_long_as_it_says_gives_the_promised_precision():
    def change_after(days):
        counts = np.repeat([10, 9], [60, days])
        return es.estimate_fleet(es.InspectionLog.from_counts(counts, interval=1), change=60, **PLAIN).change

    early = change_after(10)
    assert early.verdict == "too early to tell"
    assert "more would show a change" in early.sentence
    assert change_after(10 + round(early.watch_longer * 1.3)).verdict == "better"
    assert change_after(10 + round(early.watch_longer * 0.7)).verdict == "too early to tell"


def test_no_failure_since_the_change_gives_only_a_bound():
    fleet = es.estimate_fleet(counted(0.1 * (DAYS < 50)), change=50, **PLAIN)
    assert (fleet.change.verdict, fleet.effects["high"][0]) == ("better", np.inf)
    assert "nothing has failed since" in fleet.change.sentence


@pytest.mark.parametrize(("late", "is_unusual"), [(0.1, False), (0.25, True)])
def test_a_bad_time_just_before_the_change_is_warned_of(late, is_unusual):
    fleet = es.estimate_fleet(counted(np.where((DAYS >= 32) & (DAYS < 40), late, 0.1)), change=40, **PLAIN)
    assert any("unusually bad" in warning for warning in fleet.doubts) == is_unusual
    assert ("unusually bad" in fleet.change.sentence) == is_unusual


def test_bad_assets_that_alone_were_changed_are_no_bad_time():
    log = counted(np.where(np.arange(40) < 5, 1, 0.05)[:, None])
    fleet = es.estimate_fleet(log, change=[30] * 5 + [None] * 35, **PLAIN)
    assert ["of another kind" in warning for warning in fleet.doubts] == [True]
    assert "of another kind" in fleet.change.sentence


def test_dates_by_name_follow_the_names():
    dates = pd.Series([45] * 10 + [None] * 30, index=FIXED.assets)
    assert list(es.estimate_fleet(FIXED, change=dates[::-1], **PLAIN).change.by_asset) == list(FIXED.assets[:10])


def test_a_verdict_names_what_else_could_explain_it():
    half_leave = counted(0.3 * ((np.arange(40) < 20)[:, None] | (DAYS < 30)))
    half_a_year = replace(FIXED, time_unit="weeks")
    all_new = es.simulate_log(stats.weibull_min(4, scale=30), 60, 1, assets=60, age=0, rng=1)
    all_new = es.InspectionLog.from_indicators(all_new.counts.reshape(60, -1), interval=1)
    for log, time, rival in (
        (half_leave, 30, "joined or left"),
        (half_a_year, 45, "season"),
        (all_new, 22, "were new"),
    ):
        fleet = es.estimate_fleet(log, change=time, **PLAIN)
        assert "but in doubt" in fleet.change.sentence
        assert rival in fleet.change.sentence
        assert any(rival in warning for warning in fleet.warnings)
    assert es.estimate_fleet(FIXED, change=45, **PLAIN).change.sentence.startswith("Better: ")


def test_a_backtest_has_no_change_before_it_and_follows_it_afterwards():
    log = counted(np.where(DAYS < 39, 0.4, 0.05))
    cuts = es.backtest(log, 3, change=39, **PLAIN).cuts.set_index("cut")["expected"]
    assert cuts.loc[:39].tolist() == es.backtest(log, 3, **PLAIN).cuts["expected"][:2].tolist()
    assert cuts.iloc[-1] == pytest.approx(40 * -np.expm1(-0.15), rel=0.35)


@pytest.mark.parametrize(
    ("log", "change", "message"),
    [
        (FIXED, date(2025, 1, 1), "runs from 2024-01-01"),
        (FIXED, -1, "inside the log"),
        (FIXED, [None] * 40, "inside the log"),
        (FIXED, 59.5, "next to nothing after"),
        (FIXED, 0.3, "next to nothing before"),
        (FIXED, "fixed on", "unless it names an attribute"),
        (FIXED, {"nobody": 30}, "no asset of this log"),
        (FIXED, [10, 20], "each of the 40 assets"),
        (replace(FIXED, origin=None), "2024-02-01", "no dates"),
        (es.InspectionLog.from_readings([[1, 2, 3, 6]], [0, 1, 2, 3], fails_above=5), 1, "measurements or grades"),
        (es.InspectionLog.from_lives([1, 2, 3], [2, 3, 4]), 2, "never repaired"),
    ],
)
def test_a_change_that_cannot_be_tested_is_refused(log, change, message):
    with pytest.raises(es.LogError, match=message):
        es.estimate_fleet(log, change=change)
