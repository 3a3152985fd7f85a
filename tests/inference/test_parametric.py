import numpy as np
import pytest
from scipy import optimize, stats

import estimator as es
from estimator.inference import parametric

TRUTHS = {
    "exponential": (stats.expon(scale=30), {"scale": 30}),
    "weibull": (stats.weibull_min(3, scale=30), {"alpha": 30, "beta": 3}),
    "gamma": (stats.gamma(3, scale=10), {"scale": 10, "shape": 3}),
    "lognormal": (stats.lognorm(0.7, scale=25), {"median": 25, "sigma": 0.7}),
}


@pytest.mark.parametrize("family", TRUTHS)
def test_each_family_recovers_its_parameters_and_ranks_first(family):
    truth, parameters = TRUTHS[family]
    log = es.simulate_log(truth, period=90_000, interval=7, rng=1)
    fit = es.estimate(log, family)
    assert fit.parameters == pytest.approx(parameters, rel=0.1)
    for name, (low, high) in fit.parameter_intervals(0.995).items():
        assert low < parameters[name] < high
    assert fit.distribution.cdf(20) == pytest.approx(fit.cdf(20))
    ranking = es.estimate(log).ranking
    assert ranking[0].family == family
    assert {score.family for score in ranking} == set(TRUTHS)


@pytest.mark.parametrize(("failed", "size"), [(3, 40), (30, 100), (900, 1000)])
def test_the_exponential_is_the_closed_form_maximum(failed, size):
    outcomes = np.arange(size) < failed
    fit = es.estimate(es.InspectionLog.from_indicators(outcomes, interval=2), "exponential")
    assert fit.mean == pytest.approx(-2 / np.log(1 - failed / size), rel=0.01)


def test_the_weibull_sits_at_the_top_of_the_exact_likelihood():
    log = es.simulate_log(stats.weibull_min(1.8), period=400, interval=0.4, rng=2)
    fit = es.estimate(log, "weibull")
    top = optimize.minimize(
        lambda p: -es.log_likelihood(log, stats.weibull_min(p[0], scale=p[1])), [1.8, 1], method="Nelder-Mead", tol=1e-3
    )
    assert es.log_likelihood(log, fit.distribution) == pytest.approx(-top.fun, abs=0.1)


@pytest.mark.parametrize("per_interval", [0.5, 5, 400])
def test_counts_of_any_size_give_the_shape(per_interval):
    log = es.simulate_log(stats.weibull_min(2.5), 1500 * per_interval, per_interval, rng=1, counts=True)
    low, high = es.estimate(log, "weibull").parameter_intervals(0.995)["beta"]
    assert 2 < low < 2.5 < high < 3.1


def test_one_familys_failure_does_not_stop_the_others(monkeypatch):
    working = parametric.fit_family

    def failing(family, *arguments):
        if family.name == "weibull":
            raise FloatingPointError("overflow")
        return working(family, *arguments)

    monkeypatch.setattr(parametric, "fit_family", failing)
    log = es.simulate_log(stats.gamma(3), period=600, interval=1, rng=1)
    fit = es.estimate(log)
    assert fit.mean == pytest.approx(3, rel=0.15)
    assert "The Weibull fit failed: overflow" in fit.warnings
    assert [score.estimate is None for score in fit.ranking] == [False, False, False, True]
    with pytest.raises(es.LogError, match="Weibull fit failed"):
        es.estimate(log, "weibull")
