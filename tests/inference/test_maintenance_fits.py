import numpy as np
import pytest
from scipy import optimize, stats

import estimator as es

indicators, lives = es.InspectionLog.from_indicators, es.InspectionLog.from_lives
LIFE = stats.weibull_min(2.5, scale=100)
MAINTENANCES = [
    {"age": 0},
    {"age": np.linspace(0, 150, 600)},
    {"age": 0, "replace_every": 4},
    {"replace_every": 3},
    {"repair": "when-found"},
    {"repair": "when-found", "age": 60, "replace_every": 5},
    {"repair": "later"},
    {"repair": "later", "age": 0, "replace_every": 5},
    {"repair": "never", "age": 30},
]


@pytest.mark.parametrize("maintenance", MAINTENANCES, ids=lambda maintenance: str(maintenance)[:50])
def test_every_process_gives_back_its_weibull_and_its_verdict(maintenance):
    log = es.simulate_log(LIFE, 300, 25, assets=600, rng=1, **maintenance)
    intervals = es.estimate(log, "weibull").parameter_intervals(0.995)
    assert 90 < intervals["alpha"].low < 100 < intervals["alpha"].high < 110
    assert 2 < intervals["beta"].low < 2.5 < intervals["beta"].high < 3.1
    auto = es.estimate(log)
    assert auto.cdf(70) == pytest.approx(LIFE.cdf(70), abs=0.04)
    assert (auto.shape.verdict, auto.ranking[0].family) == ("wear-out", "weibull")
    with pytest.raises(es.LogError, match="does not apply"):
        es.estimate(log, "wang")


@pytest.mark.parametrize("family", ["weibull", "gamma", "lognormal"])
def test_a_large_table_of_exact_lives_gets_scipys_maximum(family):
    rng = np.random.default_rng(1)
    ages, ends = LIFE.rvs(3000, random_state=rng), rng.uniform(20, 200, 3000)
    fit = es.estimate(lives(np.minimum(ages, ends), np.where(ages < ends, ages, np.inf)), family)
    data = stats.CensoredData.right_censored(np.minimum(ages, ends), ages >= ends)
    shape, _, scale = fit.distribution.dist.fit(data, floc=0)
    assert list(fit.parameters.values()) == pytest.approx([scale, shape], rel=0.005)  # A quarter of a standard error.


@pytest.mark.parametrize(("family", "life"), [("weibull", stats.weibull_min(0.2)), ("lognormal", stats.lognorm(9))])
def test_lives_may_scatter_over_many_powers_of_ten(family, life):
    edges = life.ppf([0, 0.004, 0.008, 0.012, 0.016, 0.02, 1])
    fit = es.estimate(lives(edges[:-1], edges[1:], counts=[20] * 5 + [4900]), family)
    assert list(fit.parameters.values())[1] == pytest.approx(life.args[0], rel=0.05)


def test_twenty_detectors_give_the_textbook_mtbf():
    failed = (np.arange(80) % 10 == 0).reshape(20, 4)
    fit = es.estimate(indicators(failed, interval=1, repair="when-found"), "exponential")
    assert fit.mean == pytest.approx(9.49, abs=0.05)


def test_a_young_fleet_says_that_its_mtbf_is_extrapolated_and_what_it_does_know():
    fit = es.estimate(es.simulate_log(LIFE, 50, 10, assets=300, age=0, rng=1))
    assert (fit.extrapolated, fit.oldest_age) == (True, 50)
    assert "MTBF is extrapolated" in fit.doubts[0]
    assert f"{fit.cdf(50):.0%} fail by that age" in fit.doubts[0]
    assert not es.estimate(es.simulate_log(LIFE, 50, 10, assets=300, rng=1)).extrapolated
    assert not es.estimate(es.simulate_log(LIFE, 200, 10, assets=50, age=0, rng=1)).extrapolated


def test_random_failures_so_far_do_not_promise_that_wear_out_never_comes():
    log = es.simulate_log(stats.expon(scale=1000), 50, 10, assets=5000, repair="never", age=0, rng=1)
    assert es.estimate(log).mean_interval().low < 150 < es.estimate(log, "weibull").mean_interval().low


def test_without_ages_units_that_are_never_repaired_get_only_a_constant_rate():
    log = indicators([[0, 0, 1, 1], [0, 1, 1, 1], [0, 0, 0, 0]] * 10, interval=1, repair="never")
    fit = es.estimate(log)
    assert fit.mean == pytest.approx(-1 / np.log(7 / 9), rel=0.03)
    assert fit.shape.verdict == "cannot tell"
    assert "only if the failures come at random" in fit.doubts[0]
    with pytest.raises(es.LogError, match="ages are unknown"):
        es.estimate(log, "weibull")


def test_units_that_were_failed_from_the_start_give_no_estimate():
    with pytest.raises(es.LogError, match="already failed at its first inspection"):
        es.estimate(indicators([1, 1, 0, 0, 0], interval=1, repair="later"))


def test_five_early_failures_leave_room_for_a_short_b10_life():
    life, rng, covered = stats.weibull_min(0.6), np.random.default_rng(1), []
    for _ in range(60):
        log = es.simulate_log(life, life.mean() / 4, life.mean() / 20, assets=20, rng=rng)
        if log.n_failed:
            low, high = es.estimate(log).quantile_interval([0.1, 0.5])
            covered.append((low <= life.ppf([0.1, 0.5])) & (life.ppf([0.1, 0.5]) <= high))
    assert np.mean(covered, axis=0).min() > 0.8


def test_turnbull_is_kaplan_and_meiers_estimate_for_exact_lives():
    rng = np.random.default_rng(1)
    ages, ends = LIFE.rvs(200, random_state=rng).round(), rng.uniform(20, 200, 200).round()
    estimate = es.turnbull(lives(np.minimum(ages, ends), np.where(ages <= ends, ages, np.inf)))
    theirs = stats.ecdf(stats.CensoredData.right_censored(np.minimum(ages, ends), ages > ends)).cdf
    assert estimate.cdf(theirs.quantiles) == pytest.approx(theirs.probabilities, abs=1e-5)


def test_turnbull_is_isotonic_regression_for_units_inspected_once():
    rng = np.random.default_rng(1)
    ages = np.sort(rng.uniform(10, 200, 400))
    failed = LIFE.rvs(400, random_state=rng) < ages
    estimate = es.turnbull(lives(np.where(failed, 0, ages), np.where(failed, ages, np.inf)))
    assert estimate.cdf(ages) == pytest.approx(optimize.isotonic_regression(failed.astype(float)).x, abs=1e-3)


def test_turnbull_counts_a_unit_only_from_its_entry():
    estimate = es.turnbull(lives([1, 3, 3, 4], [1, 3, np.inf, np.inf], entry=[0, 0, 2, 2]))
    assert estimate.cdf([1, 3]) == pytest.approx([1 / 2, 1 - 1 / 2 * 2 / 3], abs=1e-5)
    with pytest.raises(es.LogError, match="whose age is known"):
        es.turnbull(indicators([0, 1], interval=1))


def test_turnbull_begins_where_enough_units_that_enter_late_are_at_risk():
    for seed in range(30):
        rng = np.random.default_rng(seed)
        entry = rng.uniform(0, 40, 200)
        bounds = np.column_stack([entry, entry[:, None] + rng.uniform(2, 15, (200, 2)).cumsum(axis=1), entry + np.inf])
        passed = (bounds < (entry + rng.exponential(30, 200))[:, None]).sum(axis=1)
        lower, upper = (bounds[np.arange(200), column] for column in (passed - 1, passed))
        log = es.InspectionLog.from_lives(lower, upper, entry=entry)
        points = es.turnbull(log)
        assert 0 < points.given_age < 12
        assert points.cdf(30) == pytest.approx(-np.expm1((points.given_age - 30) / 30), abs=0.3)
    assert any("given an age of" in trace.name for trace in es.estimate(log, "weibull").plot().data)
