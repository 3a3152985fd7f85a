import numpy as np
import pandas as pd
import pytest
from scipy import stats

import estimator as es
from estimator.degradation.paths.outlook import both_below
from estimator.validation.model_choice import choice_for

readings = es.InspectionLog.from_readings
TIMES = np.arange(11.0)


def wearing(n_assets=60, seed=1, noise=0.2):
    rng = np.random.default_rng(seed)
    slopes = rng.normal(0.7, 0.14, (n_assets, 1))
    return slopes[:, 0], slopes * TIMES + rng.normal(0, noise, (n_assets, TIMES.size))


def test_the_bivariate_normal_matches_scipys():
    points = np.array([[0.3, -1, -0.9], [0, 0.5, -0.3], [-2, -0.1, 0.5]])
    expected = [stats.multivariate_normal.cdf([x, y], cov=[[1, r], [r, 1]]) for x, y, r in points]
    assert both_below(*points.T) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("limit", [10, 30])
def test_the_life_and_each_crossing_time_follow_the_slopes_also_before_any_failure(limit):
    slopes, values = wearing(200)
    fleet = es.estimate_fleet(readings(values, TIMES, fails_above=limit, age=0))
    # The median of 200 slopes has a standard error of 1.6%.
    assert fleet.typical.quantile(0.5) == pytest.approx(limit / 0.7, rel=0.05)
    assert fleet.typical.shape.verdict == "wear-out"
    assert fleet.parameters["spread"] == pytest.approx(0.2, abs=0.04)
    assets, remaining = fleet.assets, np.maximum(limit / slopes - TIMES[-1], 0)
    assert 0.84 < ((assets["remaining_low"] <= remaining) & (remaining <= assets["remaining_high"])).mean() < 0.99
    assert any("No reading is above" in warning for warning in fleet.typical.doubts) == (limit == 30)


def test_found_counts_the_crossings_that_noise_repeats():
    rng = np.random.default_rng(2)
    values = rng.normal(0.5, 0.1, (400, 1)) * np.arange(23) + rng.normal(0, 1, (400, 23))
    beyond = values > 9
    fleet = es.estimate_fleet(readings(values[:, :15], np.arange(15), fails_above=9))
    ahead, came = fleet.forecast(8), (beyond[:, 15:] & ~beyond[:, 14:-1]).sum()
    assert came > 1.3 * (beyond[:, -1].sum() - beyond[:, 14].sum())
    assert ahead.found == pytest.approx(came, rel=0.12)
    assert ahead.assets["chance"].sum() == pytest.approx(beyond[:, -1].sum(), rel=0.08)


def test_wear_that_speeds_up_is_followed_on_a_bent_axis():
    rates = np.random.default_rng(3).normal(0.15, 0.02, (30, 1))
    values = np.exp(rates * TIMES) + np.random.default_rng(4).normal(0, 0.01, (30, 11))
    # A straight line through these readings would take 14.4 to reach the limit.
    assert es.estimate(readings(values, TIMES, fails_above=6)).quantile(0.5) == pytest.approx(
        np.log(6) / 0.15, rel=0.08
    )


def test_the_side_the_unit_and_the_time_unit_change_no_answer():
    _, values = wearing(20)
    rising = es.estimate_fleet(readings(values, TIMES, fails_above=10))
    falling = es.estimate_fleet(readings(500 - 40 * values, 24 * TIMES, fails_below=100))
    assert falling.typical.mean == pytest.approx(24 * rising.typical.mean, rel=0.01)
    # The two fits differ by their rounding, which moves a middling chance by about 0.02.
    assert falling.forecast(72).assets["chance"].tolist() == pytest.approx(
        rising.forecast(3).assets["chance"], abs=0.03
    )


def test_an_instrument_may_drift_out_on_either_side():
    rng = np.random.default_rng(5)
    slopes = rng.normal(0, 0.1, (200, 1))
    fleet = es.estimate_fleet(
        readings(slopes * TIMES + rng.normal(0, 0.03, (200, 11)), TIMES, fails_below=-2, fails_above=2)
    )
    assert fleet.forecast(10).assets["chance"].mean() == pytest.approx(np.mean(np.abs(slopes) > 0.1), abs=0.03)
    assert fleet.typical.quantile(0.5) == pytest.approx(2 / 0.0674, rel=0.2)


@pytest.mark.parametrize("is_recorded", [False, True])
def test_a_repair_starts_a_new_line(is_recorded):
    slopes, values = wearing()
    values[:30, 7:] -= 6 * slopes[:30, None]
    replaced = np.zeros(values.shape)
    replaced[:30, 6] = is_recorded
    fleet = es.estimate_fleet(readings(values, TIMES, fails_above=10, age=0, replaced=replaced))
    assert fleet.typical.quantile(0.5) == pytest.approx(10 / np.median(slopes), rel=0.05)
    assert fleet.assets["remaining_life"][:30].median() == pytest.approx(np.median(10 / slopes[:30] - 4), rel=0.1)


def test_an_attribute_acts_on_the_speed_of_wear():
    _, values = wearing()
    values[30:] *= 0.5
    log = readings(values, TIMES, fails_above=20).with_attributes(pd.DataFrame({"site": np.repeat(["a", "b"], 30)}))
    effect = es.estimate_fleet(log, by="site").effects.iloc[0]
    assert 1.6 < effect["low"] < 2 < effect["high"] < 2.5


def test_assets_that_were_read_once_at_known_ages_give_a_life():
    rng = np.random.default_rng(6)
    ages = rng.uniform(1, 12, 150)
    values = 8 - rng.normal(0.25, 0.04, 150) * ages + rng.normal(0, 0.05, 150)
    fit = es.estimate(readings(values[:, None], [0], fails_below=4, age=ages))
    assert fit.quantile(0.5) == pytest.approx(16, rel=0.06)


def test_every_plan_and_the_backtest_take_readings():
    log = readings(wearing()[1], TIMES, fails_above=6)
    fit, fleet = es.estimate(log), es.estimate_fleet(log)
    assert "did best in a backtest" in choice_for(log).sentence == fit.basis
    assert fit.quantile(0.01) < es.plan_replacement(fit, planned_cost=1, unplanned_cost=3).age < fit.quantile(0.5)
    assert es.plan_stock(fleet, horizon=100).expected_failures == pytest.approx(
        (~fleet.assets["beyond_limit"]).sum(), abs=1
    )
    assert 0 < es.plan_proof_test(fit).interval < fit.mean
    assert es.backtest(log, 2).skill > 0.6
    assert es.estimate(log, "weibull").parameters.keys() == {"alpha", "beta"}


def test_a_limit_that_every_reading_passes_is_refused():
    with pytest.raises(es.LogError, match="Every reading is below 100"):
        es.estimate(readings(wearing()[1], TIMES, fails_below=100))


def test_fast_units_that_are_also_the_worn_ones_do_not_pass_for_a_bend():
    fit = es.estimate(readings(wearing(noise=0.05)[1][:, [3, 7]], [3, 7], fails_above=10, age=3))
    assert fit.quantile(0.5) == pytest.approx(10 / 0.7, rel=0.06)


def test_a_code_among_the_readings_is_named_and_does_not_change_the_life():
    _, values = wearing()
    clean = es.estimate(readings(values, TIMES, fails_above=12))
    values[[3, 9, 20], [4, 10, 0]] = 9999
    fit = es.estimate(readings(values, TIMES, fails_above=12))
    assert fit.mean == pytest.approx(clean.mean, rel=0.02)
    assert "9,999 for asset 10 at time 10; 9,999 for asset 4 at time 4; 9,999 for asset 21" in fit.doubts[0]


def test_readings_that_leave_the_limit_behind_get_a_doubt_and_no_verdict():
    fit = es.estimate(readings(wearing()[1], TIMES, fails_below=-3))
    assert fit.shape.verdict == "cannot tell"
    assert any("Check the side" in warning for warning in fit.doubts)
