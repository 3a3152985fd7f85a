from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import estimator as es
from estimator.inference.checks.replicas import replicas

LIFE = stats.weibull_min(2.5, scale=100)


def past_and_future(maintenance, interval, past, horizon, assets=4000):
    log = es.simulate_log(
        LIFE, past + horizon, interval, assets=assets, rng=1, counts="repair" not in maintenance, **maintenance
    )
    before = log.ends <= past
    known = log.upkeep.replaced_times <= past
    so_far = {name: getattr(log.upkeep, name)[known] for name in ("replaced_assets", "replaced_times")}
    past_log = replace(log, upkeep=replace(log.upkeep, **so_far)).subset(before)
    return past_log, np.bincount(log.asset_index, log.new_failures * ~before)


@pytest.mark.parametrize(
    ("maintenance", "interval", "past", "horizon"),
    [
        ({"age": 0}, 10, 60, 40),
        ({"age": 0}, 10, 100, 600),
        ({"age": 0, "replace_every": 6}, 10, 200, 300),
        ({"repair": "when-found"}, 50, 300, 400),
        ({"repair": "later", "age": 0}, 10, 200, 900),
        ({"repair": "never", "age": 0}, 10, 80, 40),
    ],
    ids=str,
)
def test_the_stock_expects_what_the_same_equipment_goes_on_to_use(maintenance, interval, past, horizon):
    log, future = past_and_future(maintenance, interval, past, horizon)
    working = log.n_assets - (log.n_failed if log.repair == "never" else 0)
    plan = es.plan_stock(es.estimate(log, "weibull"), assets=working, horizon=horizon, limit=0.01)
    assert plan.expected_failures == pytest.approx(future.sum(), rel=0.07)
    assert plan.expected_failures < plan.stock < 1.2 * plan.expected_failures


def test_irregular_replacements_go_on_as_irregularly_as_they_were():
    rng = np.random.default_rng(1)
    failures, replaced = np.zeros((2, 1500, 60), dtype=int)
    ages, lives = np.zeros(1500), LIFE.rvs(1500, random_state=rng)
    for step in range(60):
        ages += 10
        failures[:, step], replaced[:, step] = ages > lives, rng.random(1500) < 0.2
        ages = np.where(failures[:, step], ages - lives, ages) * (1 - replaced[:, step])
        lives = np.where(failures[:, step] | replaced[:, step], LIFE.rvs(1500, random_state=rng), lives)
    log = es.InspectionLog.from_counts(failures[:, :40], interval=10, age=0, replaced=replaced[:, :40])
    fit = es.estimate(log, "weibull")
    for horizon in (50, 200):
        plan = es.plan_stock(fit, assets=1500, horizon=horizon)
        used = failures[:, 40 : 40 + horizon // 10].sum()
        assert plan.expected_failures == pytest.approx(used, abs=4 * np.sqrt(used))
    simulated = replicas(log, fit.draws.sample(8), rng)
    assert np.mean([one.counts.sum() for one in simulated]) == pytest.approx(log.n_failures, rel=0.08)


def test_the_spares_of_a_young_system_start_from_its_age():
    log, future = past_and_future({"age": 0}, 10, 90, 100)
    plan = es.plan_spares(es.estimate(log, "weibull"), spares=1, interval=100)
    assert plan.risk == pytest.approx((future > 1).mean(), abs=0.03)


def test_a_unit_that_waits_for_its_inspection_needs_only_one_spare():
    fit = es.estimate(es.simulate_log(LIFE, 300, 50, assets=50, repair="when-found", rng=1))
    assert (es.plan_spares(fit, spares=1, interval=500).risk, es.plan_spares(fit, spares=0, interval=500).risk) == (
        0,
        pytest.approx(1, abs=0.01),
    )


def test_a_unit_renewed_at_inspections_is_replaced_at_the_cheapest_of_them():
    fit = es.estimate(es.simulate_log(LIFE, 400, 20, assets=2000, repair="when-found", rng=1), "weibull")
    plan = es.plan_replacement(fit, planned_cost=1, unplanned_cost=4)
    ages = 20 * np.arange(1, 40)
    rates = (1 + 3 * LIFE.cdf(ages)) / (20 * LIFE.sf(ages - 20).cumsum())
    assert plan.age == ages[rates.argmin()]
    assert (plan.cost_rate, plan.saving) == pytest.approx((rates.min(), 1 - rates.min() / rates[-1]), rel=0.04)


@pytest.mark.parametrize("maintenance", [{"repair": "when-found"}, {"repair": "later"}, {"repair": "never", "age": 0}])
def test_a_schedule_is_borne_out_under_the_logs_own_repair(maintenance):
    fit = es.estimate(es.simulate_log(LIFE, 300, 20, assets=200, rng=1, **maintenance))
    plan = es.plan_schedule(fit, precision=0.04, assets=150)
    check = es.check_schedule(plan, runs=25, rng=1)
    assert plan.repair == maintenance["repair"]
    assert check.error == pytest.approx(plan.expected_error, abs=3 * check.standard_error)


def test_a_large_fleet_with_little_time_gets_a_schedule():
    life = stats.weibull_min(2.5, scale=3650 / stats.weibull_min(2.5).mean())
    plan = es.plan_schedule(life, precision=0.2, assets=1000, longest_period=730)
    check = es.check_schedule(plan, runs=25, rng=1)
    assert plan.period <= 730
    assert check.error == pytest.approx(plan.expected_error, abs=3 * check.standard_error)
    assert plan.expected_error < 0.08


@pytest.mark.parametrize("cost", ["100", None])
def test_a_cost_must_be_a_number(cost):
    with pytest.raises(es.LogError, match="must be a number"):
        es.plan_replacement(LIFE, planned_cost=cost, unplanned_cost=5)


@pytest.mark.parametrize("life", [stats.expon(), stats.weibull_min(0.8), stats.gamma(1, scale=1e6)])
def test_no_age_pays_without_wear_out_however_cheap_a_planned_replacement_is(life):
    assert es.plan_replacement(life, planned_cost=1e-13, unplanned_cost=1).outcome == "run to failure"


def test_valves_overhauled_at_each_test_have_one_unavailability():
    failed = np.random.default_rng(3).random((40, 10)) < 0.077
    log = es.InspectionLog.from_indicators(failed, interval=1, repair="when-found", replaced=np.ones_like(failed))
    fleet, rate = es.estimate_fleet(log, trend="none"), -np.log1p(-failed.mean())
    plans = [es.plan_proof_test(source) for source in (log, fleet)]
    figures = [*(plan.unavailability(1) for plan in plans), es.plan_inspections(fleet).time_failed_today]
    # The fits leave out each valve's first year, whose age is unknown, and with it a fifth of the failures.
    assert figures == pytest.approx([1 + np.expm1(-rate) / rate] * 3, rel=0.15)
    assert "renewed at every test" in plans[0].sentence
    assert any("constant rate" in warning for warning in plans[0].doubts)


def test_a_proof_test_plan_takes_regular_replacements_as_overhauls():
    life = stats.weibull_min(3, scale=6)
    log = es.simulate_log(life, 24, 1, assets=150, repair="when-found", age=0, replace_every=4, rng=1)
    fit = es.estimate(log, "weibull")
    plan, truth = es.plan_proof_test(fit), es.plan_proof_test(life, overhaul=4).unavailability(1)
    assert plan.group.overhaul == 4
    assert plan.unavailability(1) == pytest.approx(truth, rel=4 / np.sqrt(log.n_failed))
    assert es.plan_proof_test(fit, overhaul=np.inf).unavailability(1) > 2 * truth


def test_replacements_at_random_ages_are_no_overhauls():
    rng = np.random.default_rng(1)
    failed, replaced = rng.random((2, 40, 60)) < 0.08
    log = es.InspectionLog.from_indicators(failed, interval=1, repair="when-found", age=0, replaced=replaced)
    assert not es.plan_proof_test(es.estimate(log, "exponential")).group.has_overhaul


def test_pipes_left_in_service_beyond_their_limit_do_not_make_running_to_failure_cheap():
    rng, years = np.random.default_rng(1), np.arange(16.0)
    walls = 10 - 0.5 * rng.lognormal(0, 0.2, (40, 1)) * years + rng.normal(0, 0.05, (40, 16))
    log = es.InspectionLog.from_readings(walls, years, fails_below=6, age=0, repair="later")
    assert es.plan_replacement(es.estimate(log), planned_cost=1, unplanned_cost=5).outcome == "replace"
