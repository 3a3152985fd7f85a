from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import estimator as es
from estimator.estimation import fit_fleet
from estimator.fleet.renewal import mixed_model
from estimator.fleet.renewal.search import QUICK, ROUGH, THOROUGH, _climb
from estimator.studies.catalogue import make_truth

MEANS = np.exp(0.5 * stats.norm.ppf((np.arange(80) + 0.5) / 80))
indicators = es.InspectionLog.from_indicators


@pytest.mark.parametrize(
    "upkeep",
    [{}, {"counts": True}, {"age": 0}, {"age": 0, "replace_every": 9}, {"repair": "when-found"}, {"repair": "later"}],
    ids=str,
)
def test_each_asset_gets_its_mtbf_and_the_shape_is_net_of_their_differences(make_fleet, upkeep):
    log = make_fleet(MEANS, period=6, **upkeep)
    fleet = es.estimate_fleet(log, method="weibull")
    table, intervals = fleet.assets, fleet.parameter_intervals(0.99)
    assert table["asset"].tolist() == list(log.assets)
    own_rates = np.log(6 / np.maximum(np.bincount(log.asset_index, log.new_failures), 0.5) / MEANS)
    assert np.mean(np.log(table["mean"] / MEANS) ** 2) < np.mean(own_rates**2)
    assert np.mean((table["low"] < MEANS) & (table["high"] > MEANS)) > 0.9 - 3 * np.sqrt(0.09 / 80)
    assert intervals["beta"].low < 2.5 < intervals["beta"].high
    assert intervals["spread"].low < 0.5 < intervals["spread"].high
    assert es.estimate(log, "weibull").parameters["beta"] < intervals["beta"].low


def test_a_long_ridge_of_shape_and_trend_is_followed_to_its_end():
    # In new assets, early failures and a rate that rises with age nearly cancel.
    rng, times = np.random.default_rng(1), 0.3 * np.arange(5)
    failed = [np.histogram(rng.weibull(0.5, 300).cumsum(), times**2.5)[0] > 0 for _ in range(1500)]
    log = indicators(failed, times=times, age=0)
    intervals = es.estimate_fleet(log, trend="age", method="weibull", spread=False).parameter_intervals()
    assert intervals["power"].low < 2.5 < intervals["power"].high
    assert intervals["beta"].low < 0.5 < intervals["beta"].high


def test_a_rough_fit_has_the_mtbf_of_a_thorough_one(make_fleet):
    log = make_fleet(MEANS[::2], age=0)
    rough, thorough = (
        fit_fleet(log, effort, by=None, trend="calendar", method="auto", seasons=False) for effort in (ROUGH, THOROUGH)
    )
    assert len(rough.posterior.nodes) < len(thorough.posterior.nodes)
    low, high = thorough.typical.mean_interval()
    assert rough.typical.mean == pytest.approx(thorough.typical.mean, abs=(high - low) / 10)


def test_a_quick_fit_has_the_chances_of_a_thorough_one(make_fleet):
    log = make_fleet(MEANS[::2], period=6)
    quick, thorough = (
        fit_fleet(log, effort, by=None, trend="auto", method="auto", seasons=False) for effort in (QUICK, THOROUGH)
    )
    assert len(quick.posterior.nodes) < len(thorough.posterior.nodes)
    # A difference of 0.03 adds at most 0.001 to a Brier score.
    assert quick.chances_at(0.5) == pytest.approx(thorough.chances_at(0.5), abs=0.03)


def test_the_finer_quadrature_follows_the_cliff_of_a_short_record():
    # A record that survived has the likelihood Φ(θ / s), whose mean under Normal(η, σ²) is Φ(η / √(σ² + s²)).
    s, sigma, eta = 0.4, 2.0, np.tile(np.linspace(0.5, 3, 11), (2, 1))

    def derivatives(theta):
        ratio = np.exp(stats.norm.logpdf(theta / s) - special.log_ndtr(theta / s))
        return special.log_ndtr(theta / s), ratio / s, -ratio * (theta / s + ratio) / s**2

    table = SimpleNamespace(values=lambda theta: special.log_ndtr(theta / s), derivatives=derivatives)
    coarse, fine = (
        mixed_model._integrate(table, eta, np.full((2, 1), sigma**2), eta, 1, rule)[0]
        - special.log_ndtr(eta / np.hypot(sigma, s))
        for rule in (mixed_model._GAUSS, mixed_model._TRAPEZOIDAL)
    )
    assert np.abs(fine).max() < np.abs(coarse).max() / 5


def test_short_records_of_assets_that_differ_widely_give_the_typical_mtbf():
    rng, rows = np.random.default_rng(2), []
    for mean in 2 * np.exp(rng.normal(0, 1.8, 400)):
        lives = mean / special.gamma(1.5) * rng.weibull(2, int(60 + 12 / mean))
        rows.append(np.histogram(lives.cumsum() - 30 * mean * rng.uniform(0.7, 1), range(4))[0] > 0)
    typical = es.estimate_fleet(indicators(rows, interval=1), trend="none").typical
    assert typical.mean == pytest.approx(2, rel=0.25)  # Five nodes alone give under half of it.


def test_a_climb_that_goes_round_in_a_circle_stops_at_its_best_cell():
    places = []

    def evaluate(x, near):  # Far from this peak the weights curve upward, so each parabola overshoots it.
        places.append(x)
        return SimpleNamespace(x=x, log_weight=-3 * abs(x) ** 0.5)

    best, _ = _climb(evaluate, evaluate(1.05, None), 1.05, 0.7, (-5, 5))
    assert abs(best.x) == min(map(abs, places))
    assert len(places) < 10


def test_very_regular_assets_that_differ_show_no_false_trend(make_fleet):
    fleet = es.estimate_fleet(make_fleet(MEANS[::3], beta=15, period=8))
    assert fleet.trend == "none"
    assert fleet.typical.shape.beta_range.low > 9


@pytest.mark.parametrize("life", [stats.weibull_min(2), make_truth("two-modes", 1), make_truth("bathtub", 1)])
def test_alike_and_steady_assets_get_nearly_the_pooled_estimate(life):
    log = es.simulate_log(life, 20, 0.1, assets=20, rng=1)
    fleet, pooled = es.estimate_fleet(log), es.estimate(log)
    ages = np.linspace(0, 3, 31)
    assert fleet.typical.cdf(ages) == pytest.approx(pooled.cdf(ages), abs=0.02)
    assert fleet.assets["mean"].to_numpy() == pytest.approx(pooled.mean, rel=0.03)
    assert (fleet.trend, fleet.parameters["spread"] < 0.05) == ("none", True)


def test_the_marginal_likelihood_of_counts_is_the_poisson_lognormal_one():
    rng = np.random.default_rng(1)
    counts = rng.poisson(np.exp(rng.normal(-1.5, 1, (300, 1))), (300, 10))
    fleet = es.estimate_fleet(es.InspectionLog.from_counts(counts, interval=1), trend="none", method="exponential")
    scores, weights = special.roots_hermitenorm(80)

    def loss(point):
        means = 10 * np.exp(-point[0] - point[1] * scores)
        return -np.log(stats.poisson.pmf(counts.sum(axis=1)[:, None], means) @ weights).sum()

    log_mean, spread = optimize.minimize(loss, [1, 1]).x
    assert fleet.parameters["spread"] == pytest.approx(spread, abs=0.02)  # A third of a standard error.
    assert np.log(fleet.typical.mean) == pytest.approx(log_mean, abs=0.02)


@pytest.mark.parametrize("assets", [15, 1500], ids=["each time its own", "pooled into eras"])
@pytest.mark.parametrize("repair", ["at-once", "when-found"])
@pytest.mark.parametrize(
    ("trend", "name", "truth", "clock"),
    [("calendar", "growth", 0.03, lambda t, g: np.expm1(g * t) / g), ("age", "power", 1.8, lambda t, p: t**p / 20)],
)
def test_a_trend_in_random_failures_is_that_of_the_binomial_regression(trend, name, truth, clock, repair, assets):
    times = np.arange(61.0)
    failed = np.random.default_rng(1).random((assets, 60)) < -np.expm1(-0.1 * np.diff(clock(times, truth)))
    log = indicators(failed, times=times, age=0, repair=repair)
    fleet = es.estimate_fleet(log, trend=trend, spread=False, method="exponential")

    def loss(point):
        chances = -np.expm1(-np.exp(point[0]) * np.diff(clock(times, point[1])))
        return -stats.binom.logpmf(failed.sum(axis=0), assets, chances).sum()

    log_rate, best = optimize.minimize(loss, [np.log(0.1), truth], method="Nelder-Mead", tol=1e-7).x
    error = np.ptp(fleet.parameter_intervals()[name]) / 3.29
    assert fleet.parameters[name] == pytest.approx(best, abs=0.5 * error)
    present_rate = np.exp(log_rate) * (clock(60.001, best) - clock(60, best)) / 0.001
    assert fleet.typical.mean == pytest.approx(1 / present_rate, rel=0.03)


def test_auto_finds_a_trend_and_reports_the_present():
    rng, times = np.random.default_rng(1), np.arange(101) / 10
    failures = rng.weibull(2.5, (12, 80)).cumsum(axis=1) / special.gamma(1.4) - rng.uniform(10, 20, (12, 1))
    log = indicators([np.histogram(row, np.expm1(0.12 * times) / 0.12)[0] > 0 for row in failures], times=times)
    fleet = es.estimate_fleet(log)
    assert (fleet.trend, fleet.typical.shape.verdict) == ("calendar", "wear-out")
    assert fleet.typical.mean == pytest.approx(np.exp(-1.2), rel=0.12)
    assert es.estimate_fleet(log, trend="none").typical.mean > 1.5 * np.exp(-1.2)


def test_labels_and_numbers_give_ratios_of_mtbfs(make_fleet):
    rng = np.random.default_rng(1)
    facts = pd.DataFrame({"site": rng.choice(["south", "east", "north"], 90), "load": rng.uniform(10, 30, 90)})
    means = facts["site"].map({"east": 1, "north": 1.5, "south": 0.7}) * 0.96 ** (facts["load"] - 20)
    fleet = es.estimate_fleet(make_fleet(means).with_attributes(facts), by=["site", "load"])
    effects = fleet.effect_table(0.99)
    assert effects[["attribute", "level"]].to_numpy().tolist() == [
        ["site", "north"],
        ["site", "south"],
        ["load", "per unit"],
    ]
    assert np.all((effects["low"] < [1.5, 0.7, 0.96]) & (effects["high"] > [1.5, 0.7, 0.96]))
    assert np.all(effects["high"] / effects["low"] < [1.5, 1.5, 1.03])


def test_lives_with_an_attribute_give_the_accelerated_failure_time_fit():
    rng = np.random.default_rng(1)
    stress = rng.choice([1.0, 2, 3], 600)
    ages = rng.weibull(2, 600) * np.exp(2 - 0.8 * stress)
    seen, failed = np.minimum(ages, 2), ages < 2
    log = es.InspectionLog.from_lives(seen, np.where(failed, ages, np.inf), attributes={"stress": stress})
    fleet = es.estimate_fleet(log, by="stress", method="weibull")

    def loss(point):
        life = stats.weibull_min(point[2], scale=np.exp(point[0] + point[1] * stress))
        return -np.where(failed, life.logpdf(seen), life.logsf(seen)).sum()

    _, slope, beta = optimize.minimize(loss, [2, -0.8, 2], method="Nelder-Mead").x
    assert (np.log(fleet.effects["ratio"][0]), fleet.parameters["beta"]) == pytest.approx((slope, beta), rel=0.015)


@pytest.fixture(scope="module")
def awkward(make_fleet):
    log = make_fleet([1] * 10 + [1e6] * 2)
    return log.with_attributes(
        {
            "site": list("aaaaabbbbbcc"),
            "region": list("xxxxxyyyyyyy"),
            "model": ["m", "n", None, " "] * 3,
            "duty": [1.5, np.nan, 3, 2] * 3,
            "tag": [f"T{i}" for i in range(12)],
            "number": range(12),
            "owner": ["us"] * 12,
        }
    )


def test_a_level_without_a_failure_has_only_a_lower_bound(awkward):
    fleet = es.estimate_fleet(awkward, by="site")
    assert fleet.effects["high"].tolist()[1] == np.inf
    assert fleet.effects["low"][1] > 1.5
    assert any("only a lower bound" in warning for warning in fleet.doubts)
    assert np.isfinite(fleet.assets[["mean", "low", "high"]].to_numpy()).all()


@pytest.mark.parametrize(
    ("name", "levels", "warning"),
    [
        ("model", ["n", "(missing)"], "missing for 6 assets"),
        ("duty", ["per unit", "(missing)"], "missing for 3 assets"),
        ("owner", [], "explains nothing"),
    ],
)
def test_missing_and_constant_values_get_an_answer_and_a_doubt(awkward, name, levels, warning):
    fleet = es.estimate_fleet(awkward, by=[name], trend="none", method="weibull")
    assert fleet.effects["level"].tolist() == levels
    assert any(warning in text for text in fleet.doubts)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"by": ["model", "site", "region"]}, "attributes 'site' and 'region' are confounded"),
        ({"by": "tag"}, "like an id"),
        ({"by": "number"}, "like an id"),
        ({"by": "colour"}, "no attribute 'colour'.*'site'"),
        ({"trend": "up"}, "trend must be"),
        ({"method": "wang"}, "cannot fit a fleet"),
    ],
)
def test_what_cannot_be_fitted_is_named(awkward, options, cause):
    with pytest.raises(es.LogError, match=cause):
        es.estimate_fleet(awkward, **options)


def test_the_limits_are_refused():
    many = indicators(np.eye(100_001, 2), interval=1)
    with pytest.raises(es.LogError, match="at most 100,000"):
        es.estimate_fleet(many)
    few = many.subset(many.asset_index < 200)
    with pytest.raises(es.LogError, match="limit is 50"):
        es.estimate_fleet(replace(few, groups=[str(i % 60) for i in range(200)]), by="group")


def test_the_same_log_gives_the_same_result_and_reports_its_progress(make_fleet):
    log, shares = make_fleet(MEANS[::4]), []
    first, second = es.estimate_fleet(log, progress=shares.append), es.estimate_fleet(replace(log))
    pd.testing.assert_frame_equal(first.assets, second.assets, check_exact=True)
    assert len(shares) > 10
    assert (shares == sorted(shares), shares[-1]) == (True, 1)
