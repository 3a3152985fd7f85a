import numpy as np
import pytest
from scipy import integrate, optimize, stats

import estimator as es


@pytest.mark.parametrize(
    ("distribution", "unplanned"),
    [
        (stats.weibull_min(2, scale=1000), 5),
        (stats.weibull_min(1.4), 200),
        (stats.gamma(6), 3),
        (stats.lognorm(0.3), 10),
    ],
)
def test_matches_the_root_of_the_first_order_condition(distribution, unplanned):
    def lived(age):
        return integrate.quad(distribution.sf, 0, age)[0]

    def condition(age):
        return distribution.pdf(age) / distribution.sf(age) * lived(age) - distribution.cdf(age) - 1 / (unplanned - 1)

    age = optimize.brentq(condition, 1e-4 * distribution.mean(), 1.5 * distribution.mean())
    rate = (distribution.sf(age) + unplanned * distribution.cdf(age)) / lived(age)
    plan = es.plan_replacement(distribution, planned_cost=1, unplanned_cost=unplanned)
    assert (plan.age, plan.cost_rate) == pytest.approx((age, rate), rel=1e-4)
    assert plan.saving == pytest.approx(1 - rate * distribution.mean() / unplanned, abs=1e-6)


@pytest.mark.parametrize(("beta", "unplanned"), [(1, 10), (0.7, 10), (3, 1), (3, 0.5)])
def test_says_when_no_finite_age_pays(beta, unplanned):
    plan = es.plan_replacement(stats.weibull_min(beta), planned_cost=1, unplanned_cost=unplanned)
    assert (plan.outcome, plan.age) == ("run to failure", None)


@pytest.mark.parametrize(
    ("beta", "period", "interval", "outcome"),
    [
        (3, 400, 0.1, "replace"),
        (0.6, 2000, 0.1, "run to failure"),
        (3, 6, 0.1, "cannot tell"),
        (5, 500, 0.92, "cannot tell"),
    ],
)
def test_from_a_log(beta, period, interval, outcome):
    truth = stats.weibull_min(beta)
    plan = es.plan_replacement(
        es.estimate(es.simulate_log(truth, period, interval, rng=1)), planned_cost=1, unplanned_cost=5
    )
    assert plan.outcome == outcome
    if outcome == "replace":
        assert (
            plan.age_interval.low
            < es.plan_replacement(truth, planned_cost=1, unplanned_cost=5).age
            < plan.age_interval.high
        )


def ageing_assets(**maintenance):
    times = np.arange(0, 30.1, 0.5)
    counts = np.random.default_rng(2).poisson(np.diff((times / 11.27) ** 2.5), (30, 60))
    return es.InspectionLog.from_counts(counts, times=times, **maintenance)


@pytest.mark.parametrize("fit", [es.estimate, es.estimate_fleet])
def test_an_asset_that_repairs_do_not_make_young_is_renewed_whole(fit):
    plan = es.plan_replacement(fit(ageing_assets(age=0)), planned_cost=1, unplanned_cost=5)
    assert (plan.outcome, plan.renews_asset) == ("replace", True)
    # Barlow and Hunter's age is 11.27 · (1 / 7.5)^0.4. The tolerances are about two standard errors.
    assert plan.age == pytest.approx(5.03, rel=0.13)
    assert 1 - plan.saving == pytest.approx(1 / 6, abs=0.04)


def test_a_plan_carries_the_warnings_of_the_checks():
    fit = es.estimate(ageing_assets())
    plans = es.plan_replacement(fit, planned_cost=1, unplanned_cost=5), es.plan_stock(fit, assets=3, horizon=5)
    assert all(any("more frequent over time" in warning for warning in plan.doubts) for plan in plans)
