import numpy as np
import pytest
from scipy import stats

import estimator as es
from estimator.studies.catalogue import make_truth
from estimator.studies.truth import Truth


def test_is_free_of_the_papers_bias():
    log = es.simulate_log(stats.expon(), period=5000, interval=1, rng=1)
    assert es.estimate(log, "wang").mean == pytest.approx(1.58, abs=0.05)
    assert es.estimate(log).mean == pytest.approx(1, abs=0.08)


def test_follows_a_shape_that_no_family_has_and_says_so():
    truth = make_truth("two-modes", 1)
    log = es.simulate_log(truth, period=1000, interval=0.1, rng=1)
    auto, weibull = es.estimate(log), es.estimate(log, "weibull")
    assert Truth.of(truth).max_cdf_error(auto) < Truth.of(truth).max_cdf_error(weibull) / 2
    assert "flexible curve of no named family 100%" in auto.basis


def test_warns_that_a_coarse_log_of_an_odd_shape_may_hide_failures():
    fit = es.estimate(es.simulate_log(make_truth("bathtub", 1), period=1000, interval=0.5, rng=1))
    assert any("may go unseen" in warning for warning in fit.warnings)


def test_intervals_cover_without_being_wide():
    truths = [stats.weibull_min(3), stats.weibull_min(0.8), stats.gamma(2)]
    table = es.run_study(truths, [150], [0.2], runs=40, methods=["auto"], rng=1)
    for column in ("mean_coverage", "cdf_coverage"):
        assert table[column].mean() > 0.9 - 3 * np.sqrt(0.09 / 120)
    exact = [3.29 * truth.std() * np.sqrt(truth.mean() / 150) for truth in truths]
    assert (table["mean_interval_width"] / exact).mean() < 1.4


@pytest.mark.parametrize(("beta", "verdict"), [(0.6, "early failures"), (1, "random"), (2.5, "wear-out")])
def test_a_good_log_gets_its_verdict_and_no_warning(beta, verdict):
    fit = es.estimate(es.simulate_log(stats.weibull_min(beta), period=1500, interval=0.1, rng=1))
    assert (fit.shape.verdict, fit.shape.determined, fit.warnings) == (verdict, True, ())


@pytest.mark.parametrize("method", ["auto", "weibull"])
@pytest.mark.parametrize(
    ("beta", "period", "interval"),
    [(5, 1000, 0.92), (1, 300, 3), (2, 5, 0.1)],
    ids=["t near the mean", "nearly all failed", "a handful"],
)
def test_an_undetermined_shape_is_admitted(method, beta, period, interval):
    for seed in range(4):
        fit = es.estimate(es.simulate_log(stats.weibull_min(beta), period, interval, rng=seed), method)
        assert not fit.shape.determined
        assert fit.shape.settling_interval <= interval
        assert any("does not determine the shape" in text and "would settle it" in text for text in fit.warnings)


def test_the_advised_interval_does_settle_the_shape():
    truth = stats.weibull_min(5)
    advised = es.estimate(es.simulate_log(truth, 1000, truth.mean(), rng=1)).shape.settling_interval
    assert es.estimate(es.simulate_log(truth, 100 * truth.mean(), advised, rng=2)).shape.determined


@pytest.mark.parametrize("method", ["auto", "weibull"])
def test_a_peak_at_the_edge_is_reported(method):
    fit = es.estimate(es.InspectionLog.from_indicators(([1] + [0] * 19) * 40, interval=1), method)
    assert any("edge of the searched shapes" in warning for warning in fit.warnings)
