"""What inspections will find: the schedule ahead, the assets in service, and the replay."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import estimator as es
from estimator.data.routine import Routine
from estimator.inference.checks.signs import signs_of_maintenance
from estimator.report.analysis import FleetAnalysis

indicators = es.InspectionLog.from_indicators
PLAIN = {"trend": "none", "spread": False, "method": "exponential"}


def random_failures(times, mean=12, assets=100, seed=1, **upkeep):
    chances = -np.expm1(-np.diff(times) / mean)
    return indicators(np.random.default_rng(seed).random((assets, chances.size)) < chances, times=times, **upkeep)


def with_retests(seed=1, fail_again=0):
    """Yearly tests, of which a third fail and are followed by a re-test ten days later, which may fail too."""
    logs, rng = [], np.random.default_rng(seed)
    for failed in rng.random((60, 6)) < 1 / 3:
        visits = [(365 * (year + 1), fails) for year, fails in enumerate(failed)]
        retests = [(time + 10, rng.random() < fail_again) for time, fails in visits if fails]
        times, outcomes = zip(*sorted(visits + retests), strict=True)
        logs.append(indicators(outcomes, times=[0, *times]))
    return es.InspectionLog.from_fleet(logs)


@pytest.mark.parametrize("repair", ["at-once", "when-found"])
@pytest.mark.parametrize("interval", [None, 0.25, 12, np.tile([1, 2, 3, 4, 6, 8, 12, 24, 0.5, 0.1], 10)], ids=str)
def test_random_failures_are_found_as_the_formula_says(repair, interval):
    fleet = es.estimate_fleet(random_failures(np.arange(0, 121, 3), repair=repair), **PLAIN)
    ahead, mean, tau = fleet.forecast(24, interval), fleet.typical.mean, 3 if interval is None else interval
    np.testing.assert_allclose(ahead.assets["found"], 24 / tau * -np.expm1(-np.divide(tau, mean)), rtol=0.015)
    assert ahead.total == pytest.approx(2400 / mean if repair == "at-once" else ahead.found, rel=0.015)


def test_the_variance_is_that_of_the_inspections_and_of_the_rate():
    log = random_failures(np.arange(0, 601, 6), assets=200)
    ahead, share = es.estimate_fleet(log, **PLAIN).forecast(60), log.n_failed / log.n_intervals
    exact = stats.betabinom(2000, log.n_failed, log.n_intervals - log.n_failed)
    assert ahead.found_interval(0.9) == pytest.approx(exact.ppf([0.05, 0.95]), rel=0.01)
    np.testing.assert_allclose(ahead.failures_found.variances, 2000 * share * (1 - share), rtol=0.03)
    np.testing.assert_allclose(ahead.all_failures.variances, ahead.all_failures.means, rtol=0.03)


@pytest.mark.parametrize("upkeep", [{}, {"repair": "later", "repair_delay": 0.3}], ids=str)
def test_failures_in_bursts_count_as_inspections_see_them(upkeep):
    whole = es.simulate_log(stats.weibull_min(0.5, scale=0.2), 12, 0.25, assets=300, rng=1, **upkeep)
    known = whole.ends < 8.1
    ahead = es.estimate_fleet(whole.subset(known), trend="none", spread=False, method="weibull").forecast(4)
    low, high = ahead.found_interval(0.99)
    assert low <= whole.new_failures[~known].sum() <= high < 1.3 * low < ahead.total
    assert ahead.found_before == whole.new_failures[known & (whole.ends > 4.1)].sum()


def test_the_schedule_ahead_is_the_recent_one_also_for_the_stock():
    log = random_failures(np.append(np.arange(0, 60, 12), np.arange(60, 69)), assets=400, repair="when-found")
    fleet, truth = es.estimate_fleet(log, **PLAIN), 400 * 24 * -np.expm1(-1 / 12)
    assert fleet.forecast(24).found == pytest.approx(truth, rel=0.08)  # About three standard errors of the rate
    for source in (fleet, es.estimate(log, "exponential")):
        monthly, yearly = (es.plan_stock(source, assets=400, horizon=24, interval=step) for step in (None, 12))
        assert monthly.expected_failures == pytest.approx(truth, rel=0.08)
        assert yearly.expected_failures == pytest.approx(800 * -np.expm1(-1), rel=0.08)


def test_each_asset_keeps_its_own_routine():
    logs = [random_failures(np.arange(0, 49, step), assets=5, seed=step) for step in (1, 6)]
    assert Routine.of(es.InspectionLog.from_fleet(logs)).intervals.tolist() == [1] * 5 + [6] * 5


def test_retests_are_no_part_of_the_routine_unless_the_user_says_so():
    log = with_retests()
    routine, fleet = Routine.of(log), es.estimate_fleet(log, **PLAIN)
    assert (routine.is_retest.sum(), set(routine.intervals)) == (log.n_failed, {365})
    assert fleet.forecast(365).found == pytest.approx(log.n_failed / 6, rel=0.1)
    assert fleet.forecast(365, retests=False).service.intervals.mean() < 330
    assert f"{log.n_failed} re-tests after a failure" in " ".join(FleetAnalysis.of(log, trend="none").remarks())
    assert signs_of_maintenance(log)[0].repair == "when-found"


def test_retests_that_fail_are_found_too():
    log = with_retests(fail_again=0.3)
    at_retests = log.counts[Routine.of(log).is_retest].sum()
    ahead = es.estimate_fleet(log, **PLAIN).forecast(365)
    share_failed = np.mean(ahead.assets["chance"])  # That of the routine test which each asset has within the year
    assert at_retests > 25
    assert ahead.found == pytest.approx(60 * share_failed * log.n_failed / (log.n_failed - at_retests), rel=0.05)


def test_visits_at_random_times_are_not_taken_for_follow_ups():
    rng = np.random.default_rng(1)
    logs = [random_failures(rng.exponential(2, 30).cumsum(), assets=1, seed=seed) for seed in range(30)]
    routine = Routine.of(es.InspectionLog.from_fleet(logs))
    assert not routine.is_extra.any()
    assert routine.intervals.mean() == pytest.approx(2, rel=0.2)


@pytest.mark.parametrize("origin", [None, datetime(2020, 1, 1)])
def test_assets_that_left_service_are_left_out_of_found_and_of_the_stock(origin):
    log = replace(random_failures(np.arange(49), assets=40), origin=origin)
    last_heard = np.repeat([24, 47, 48, 48], 10)
    retired = np.repeat([np.nan, np.nan, 48, np.nan], 10)
    log = replace(log, upkeep=replace(log.upkeep, retired=retired)).subset(log.ends <= last_heard[log.asset_index])
    analysis = FleetAnalysis.of(log, trend="none", method="exponential", horizon=12)
    fleet, ahead = analysis.fleet, analysis.ahead
    assert ahead.assets["in_service"].tolist() == np.repeat([False, True, False, True], 10).tolist()
    assert "10 assets that the register retires, and 10 assets with no entry" in " ".join(analysis.remarks())
    assert not analysis.ranking()["in_service"].iloc[20:].any()
    everyone = fleet.forecast(12, in_service=True)
    assert (everyone.total, everyone.found) == (ahead.total, pytest.approx(2 * ahead.found, rel=0.05))
    assert es.plan_stock(fleet, horizon=12).expected_failures == pytest.approx(ahead.total / 2, rel=0.05)
    assert fleet.forecast(12, in_service=np.arange(40) == 0).found == pytest.approx(everyone.assets["found"][0])


def test_records_of_different_lengths_without_dates_are_all_in_service():
    logs = [random_failures(np.arange(size), assets=1, seed=size) for size in range(20, 80, 3)]
    assert es.estimate_fleet(es.InspectionLog.from_fleet(logs), **PLAIN).forecast(5).assets["in_service"].all()


def test_a_horizon_without_an_inspection_finds_nothing_and_says_so():
    analysis = FleetAnalysis.of(random_failures(np.arange(0, 60, 12)), trend="none", method="exponential", horizon=3)
    assert (analysis.ahead.found, analysis.ahead.found_interval(), analysis.ahead.total > 10) == (0, (0, 0), True)
    assert "No inspection is due" in analysis.sentence()


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"interval": 0}, "above 0"),
        ({"interval": [1, 2]}, "one for each asset"),
        ({"in_service": "1"}, "True or False"),
    ],
)
def test_a_wrong_schedule_is_refused(wrong, message):
    with pytest.raises(es.LogError, match=message):
        es.estimate_fleet(random_failures(np.arange(20), assets=5), **PLAIN).forecast(3, **wrong)


@pytest.mark.parametrize(("last_rate", "missed"), [(2, False), (5, True)])
def test_the_replay_notices_a_last_period_that_the_forecast_missed(last_rate, missed):
    counts = np.random.default_rng(1).poisson(np.append(np.full(27, 2), np.full(3, last_rate)) / 5, (40, 30))
    analysis = FleetAnalysis.of(es.InspectionLog.from_counts(counts, interval=1), method="exponential", horizon=3)
    replay = analysis.replay
    assert (replay.came, replay.missed, bool(analysis.replay_warnings)) == (counts[:, 27:].sum(), missed, missed)
    assert replay.expected == pytest.approx(48, rel=0.2)
    assert f"and {replay.came} occurred" in replay.sentence


def test_the_replay_leaves_out_the_assets_that_joined_after_its_cut():
    counts = np.random.default_rng(1).poisson(0.4, (60, 30))
    log = es.InspectionLog.from_counts(counts, interval=1)
    log = log.subset((log.asset_index < 40) | (log.starts >= 28))
    analysis = FleetAnalysis.of(log, trend="none", method="exponential", horizon=3)
    known, everyone = counts[:40, 27:].sum(), counts[:40, 27:].sum() + counts[40:, 28:].sum()
    assert (analysis.replay.came, analysis.ahead.found_before) == (known, everyone)
    assert f"{known} occurred in the assets known by then. With those that joined later, it was {everyone}." in (
        analysis.replay.sentence
    )


def test_the_last_month_is_one_month_whatever_its_length():
    counts, times = np.arange(1, 12) * np.ones((5, 1)), np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])
    assert (
        es.estimate_fleet(es.InspectionLog.from_counts(counts, times=times), **PLAIN).forecast(30.4).found_before == 55
    )


def test_a_list_that_lacks_the_assets_without_a_failure_still_gives_the_fleets_total():
    counts = np.random.default_rng(3).poisson(0.01, (1500, 100))
    fleet = es.estimate_fleet(es.InspectionLog.from_counts(counts[counts.any(axis=1)], interval=1))
    assert fleet.forecast(10).found == pytest.approx(150, rel=0.1)
    assert fleet.typical.shape is None
    assert any("have not failed yet" in warning for warning in fleet.doubts)


def test_the_forecast_carries_a_steep_trend_on():
    rates = 0.02 * np.exp(0.05 * np.arange(70))
    log = es.InspectionLog.from_counts(np.random.default_rng(5).poisson(rates[:50], (200, 50)), interval=1)
    ahead = es.estimate_fleet(log, trend="calendar", method="exponential").forecast(20)
    # The present rate, held level, would give 40% less.
    assert (ahead.found, ahead.total) == pytest.approx([200 * rates[50:].sum()] * 2, rel=0.15)


def visits_in_rounds(every, periods=14, lasting=0):
    """Each round takes so many days, and finds exactly every fifth of 200 pumps failed."""
    rounds = pd.date_range("2020-01-01", periods=periods, freq=every)
    rows = [
        (pump, day + pd.Timedelta(days=lasting * pump // 200), "pass" if (pump + number) % 5 else "fail")
        for number, day in enumerate(rounds)
        for pump in range(200)
    ]
    return pd.DataFrame(rows, columns=["pump", "date", "result"])


def analysis_of_visits(visits):
    log = es.read_log(visits.to_csv(index=False).encode(), asset="pump", repair="when-found")
    return FleetAnalysis.of(log, method="exponential", trend="none", seasons=False)


def test_a_round_that_is_still_under_way_leaves_the_rest_of_the_one_before_in_the_last_period():
    visits = visits_in_rounds("YS", periods=6, lasting=40)
    analysis = analysis_of_visits(visits[visits["date"] < "2025-02-02"])
    assert (analysis.ahead.found_before, analysis.replay.missed) == (pytest.approx(40, abs=2), False)


def test_the_replay_holds_the_whole_round_of_a_group_that_is_visited_less_often():
    visits = visits_in_rounds("MS", periods=19)
    replay = analysis_of_visits(visits[(visits["pump"] < 60) | (visits["date"].dt.month % 3 == 1)]).over(30).replay
    assert (replay.came, replay.expected) == (40, pytest.approx(40, rel=0.3))


@pytest.mark.parametrize(
    ("every", "lasting"), [("MS", 0), ("2MS", 0), ("QS", 0), ("WOM-1MON", 0), ("100D", 0), ("56D", 8), ("56D", 30)]
)
def test_rounds_count_alike_in_the_forecast_the_last_period_and_the_replay(every, lasting):
    analysis = analysis_of_visits(visits_in_rounds(every, lasting=lasting))
    assert analysis.replay.expected == pytest.approx(analysis.replay.came, rel=0.1)
    if lasting < 30:  # Longer rounds blur into staggered visits, of which a horizon holds a part.
        assert (analysis.ahead.found, analysis.ahead.found_before) == (pytest.approx(40, rel=0.05), 40)
