from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import estimator as es
from estimator.report.charts.plans import schedule_chart

WEIBULL = stats.weibull_min(2.5, scale=60)


@pytest.mark.parametrize(("goal", "precision"), [("mean", 0.03), ("cdf", 0.06)])
def test_a_fresh_simulation_bears_the_schedule_out(goal, precision):
    plan = es.plan_schedule(WEIBULL, precision=precision, goal=goal, assets=6)
    check = es.check_schedule(plan, runs=50, rng=1)
    assert check.error == pytest.approx(plan.expected_error, abs=3 * check.standard_error)
    assert not es.check_schedule(replace(plan, period=plan.period / 8), runs=12, rng=1).met


def test_no_schedule_on_the_map_is_cheaper():
    plan = es.plan_schedule(WEIBULL, precision=0.04, goal="cdf", assets=3)
    inspections = plan.assets * np.ceil(plan.periods / plan.intervals[:, None] - 1e-9)
    assert plan.expected_error <= 0.04
    assert plan.inspections <= inspections[plan.errors <= 0.04].min()


def test_frequent_inspections_approach_the_error_of_exact_times():
    plan = es.plan_schedule(WEIBULL, precision=0.01)
    exact = np.sqrt(2 / np.pi) * WEIBULL.std() / np.sqrt(WEIBULL.mean() * plan.periods)
    assert plan.errors[0] == pytest.approx(exact, rel=0.1)


def test_an_estimate_gives_a_range():
    plan = es.plan_schedule(es.estimate(es.simulate_log(WEIBULL, 3000, 7, rng=1)), precision=0.03)
    assert plan.error_range.low < plan.expected_error < plan.error_range.high


def test_an_unreachable_precision_is_refused():
    with pytest.raises(es.LogError, match="No schedule"):
        es.plan_schedule(WEIBULL, precision=0.01, longest_period=500)


def test_the_map_speaks_of_the_line_of_the_wanted_precision_only_if_it_has_one():
    assert "orange line" in schedule_chart(es.plan_schedule(WEIBULL, precision=0.01)).caption
    easy = es.plan_schedule(WEIBULL, precision=0.2, assets=1000)
    assert schedule_chart(easy).caption.startswith("Every schedule shown is precise enough.")
