"""What every kind of fleet promises, and the one story that its figures tell with the plain counts of its log."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import estimator as es
from estimator.report.analysis import Analysis, FleetAnalysis

GRADES, HORIZON = ["good", "fair", "poor", "bad"], 2


def simulated(life, period, **equipment):
    return lambda rng: es.simulate_log(life, period, 1, rng=rng, **equipment)


def lives(rng):
    ages, looks = 12 * rng.weibull(2, 200), rng.uniform(1, 12, 200).round()
    return es.InspectionLog.from_lives(np.where(ages < looks, 0, looks), np.where(ages < looks, looks, np.inf))


def measurements(rng):
    walls = 10 - 0.35 * np.exp(rng.normal(0, 0.25, (40, 1))) * np.arange(10) + rng.normal(0, 0.05, (40, 10))
    return es.InspectionLog.from_readings(walls.round(2), np.arange(10), fails_below=6, age=0)


def grades(rng):
    passed = (rng.gamma(2, 2, (60, 1, 3)).cumsum(axis=2) < np.arange(11)[:, None]).sum(axis=2)
    return es.InspectionLog.from_readings(
        np.array(GRADES)[passed], np.arange(11), grades=GRADES, failed_values="bad", age=0
    )


KINDS = {
    "pass/fail": simulated(stats.weibull_min(2, scale=8), 20, assets=40),
    "when found": simulated(stats.weibull_min(2, scale=8), 16, assets=50, repair="when-found", age=0),
    "later": simulated(stats.expon(scale=8), 20, assets=40, repair="later"),
    "never": simulated(stats.weibull_min(2, scale=12), 9, assets=150, repair="never", age=0),
    "counts": simulated(stats.expon(scale=2), 20, assets=15, counts=True),
    "lives": lives,
    "measurements": measurements,
    "grades": grades,
}


@pytest.fixture(scope="module", params=KINDS)
def analysis(request):
    log = KINDS[request.param](np.random.default_rng(1))
    return FleetAnalysis.of(log, by=(), horizon=HORIZON)


@pytest.fixture(scope="module")
def fleet(analysis):
    return analysis.fleet


def test_every_member_answers(fleet):
    assets, narrow = fleet.assets, fleet.asset_table(0.5)
    assert isinstance(fleet, es.FleetEstimate)
    assert assets["asset"].tolist() == list(fleet.log.assets)
    assert (
        (assets["low"] <= narrow["low"]) & (narrow["low"] <= assets["mean"]) & (assets["mean"] <= narrow["high"])
    ).all()
    assert fleet.effects.empty
    assert fleet.parameter_intervals().keys() == fleet.parameters.keys()
    assert 0 <= min(fleet.trend_chance, fleet.spread_chance, fleet.season_chance) <= 1
    assert fleet.estimate_of(fleet.log.assets[0]).mean > 0
    assert (np.diff(fleet.central_clock(np.zeros(3, dtype=int), np.array([1.0, 2, 3]))) > 0).all()
    if fleet.times_in_grades():
        assert fleet.shares_in_grades([0, 5]).sum(axis=1).tolist() == pytest.approx([1, 1], abs=0.01)
    else:
        with pytest.raises(es.LogError, match="grades"):
            fleet.shares_in_grades([0, 5])


def test_without_a_spread_the_assets_are_alike(fleet):
    alike = es.estimate_fleet(fleet.log, spread=False, trend="none")
    assert (alike.parameters["spread"], alike.spread_chance) == pytest.approx((0, 0), abs=1e-3)


REFUSED = {
    "unsorted waits": lambda fleet: fleet.chances_within([5, 1]),
    "no wait": lambda fleet: fleet.chances_within([0, 1]),
    "text for waits": lambda fleet: fleet.chances_within(["soon"]),
    "no horizon": lambda fleet: fleet.forecast(0),
    "text for a horizon": lambda fleet: fleet.forecast("long"),
    "too few horizons": lambda fleet: fleet.forecast([1, 2]),
    "a negative interval": lambda fleet: fleet.forecast(1, -1),
    "numbers for marks": lambda fleet: fleet.forecast(1, in_service=[1, 0]),
    "an unknown asset": lambda fleet: fleet.estimate_of("no such"),
    "a level in percent": lambda fleet: fleet.asset_table(90),
    "the same for effects": lambda fleet: fleet.effect_table(90),
    "the same for parameters": lambda fleet: fleet.parameter_intervals(90),
    "the same for grades": lambda fleet: fleet.times_in_grades(90),
    "a time before the end": lambda fleet: fleet.shares_in_grades([-1]),
    "an unknown attribute": lambda fleet: es.estimate_fleet(fleet.log, by="no such"),
}


def test_every_refusal_is_a_log_error(fleet):
    for call in REFUSED.values():
        with pytest.raises(es.LogError):
            call(fleet)


@pytest.mark.parametrize("again", [copy.copy, copy.deepcopy, lambda result: pickle.loads(pickle.dumps(result))])
def test_results_survive_pickling_and_copying_after_use(fleet, again):
    ahead, plan = fleet.forecast(HORIZON), es.plan_inspections(fleet)
    claim = es.check_claim(fleet, fleet.typical.mean)
    used = (plan.due_list, plan.workload, plan.trade_off, plan.summary, claim.sentence)
    pd.testing.assert_frame_equal(again(fleet).forecast(HORIZON).assets, ahead.assets)
    assert again(ahead).found_interval() == ahead.found_interval()
    assert (again(plan).summary, again(claim).sentence) == used[-2:]


def test_a_backtest_survives_pickling():
    tested = es.backtest(KINDS["counts"](np.random.default_rng(1)), HORIZON, trend="none", method="exponential")
    assert pickle.loads(pickle.dumps(tested)).cuts.equals(tested.cuts)


def test_the_chances_agree_with_each_other_and_with_the_remaining_lives(fleet):
    assets, chances = fleet.forecast(HORIZON).assets, fleet.chances_within([HORIZON / 2, HORIZON, 2 * HORIZON])
    assert (np.diff(chances, axis=1) >= 0).all()
    assert assets["chance_within"].to_numpy() == pytest.approx(chances[:, 1], abs=0.02)
    if "remaining_life" in assets:
        is_soon, is_late = assets["remaining_life"] < 0.95 * HORIZON, assets["remaining_life"] > 1.05 * HORIZON
        assert is_soon.any()
        assert (assets["chance_within"][is_soon] > 0.5).all()
        assert (assets["chance_within"][is_late] < 0.5).all()


def test_the_page_ranks_by_the_chance_that_it_shows(analysis):
    ranking = analysis.ranking().query("in_service and not failed_now")
    assert (ranking["chance_within"].diff().dropna() < 0.0101).all()
    assert analysis.headline()[-1].value == ranking["chance_within"].iloc[0]
    assert analysis.ahead.found == pytest.approx(analysis.ranking()["found"].sum())


def test_the_model_expects_of_the_logs_own_span_what_the_log_counts(fleet):
    log = fleet.log
    if curves := fleet.mean_cumulative:
        expected = curves.expected[-1] / curves.observed[-1] * log.n_failures
    else:
        # Each unit had one life, from new.
        expected = fleet.typical.cdf(log.record_ends if log.n_intervals == log.n_assets else log.ends.max())
        expected = np.broadcast_to(expected, log.n_assets).sum()
    assert expected == pytest.approx(log.n_failures, abs=2 * np.sqrt(log.n_failures))  # Two standard errors.


def test_the_pooled_page_and_the_fleets_give_one_life(analysis):
    pooled = Analysis.of(analysis.log, fleet=analysis).fit
    age = min(pooled.quantile(0.5), pooled.oldest_age)
    low, high = pooled.cdf_band(age, 0.95)
    assert low <= analysis.fleet.typical.cdf(age) <= high


def test_the_count_of_the_last_period_is_the_files(analysis):
    log, before = analysis.log, analysis.ahead.found_before
    assert before in (None, log.new_failures[log.ends > log.ends.max() - HORIZON].sum())
    assert before is not None or log.n_intervals == log.n_assets


def test_the_list_of_work_agrees_with_the_last_results(fleet):
    plan, log = es.plan_inspections(fleet, risk=0.15), fleet.log
    work, table = plan.actions.sort_index(), plan.assets
    last_failed = (log.counts[log.closes_record] > 0) & (log.kind == "indicator")
    assert (work["action"] == "repair").tolist() == last_failed.tolist()
    growth = table["interval"] / table["interval_today"]
    assert (growth[work["action"] == "sooner"] < 1).all()
    assert (growth[work["action"] == "later"] > 1).all()
    assert not any("beyond chance" in warning for warning in plan.doubts)
