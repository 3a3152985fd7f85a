import pickle

import numpy as np
import pytest
from scipy import stats

import estimator as es
from estimator.inference.methods import METHODS

COUNTS = es.simulate_log(stats.weibull_min(1.5), period=120, interval=0.4, rng=1, counts=True).counts
AWKWARD = {
    "ordinary": es.InspectionLog.from_indicators(COUNTS > 0, interval=0.4),
    "one interval": es.InspectionLog.from_indicators([1], interval=1),
    "one failure": es.InspectionLog.from_indicators([0] * 40 + [1] + [0] * 20, interval=1),
    "all failed": es.InspectionLog.from_indicators([1] * 30, interval=1),
    "clockwork": es.InspectionLog.from_indicators([1, 0, 0] * 50, interval=1),
    "one burst": es.InspectionLog.from_counts([0] * 40 + [60] + [0, 1] * 5, interval=1),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("log", AWKWARD.values(), ids=AWKWARD)
def test_bounds_are_ordered_finite_and_in_range(log, method):
    fit = es.estimate(log, method)
    x = fit.mean * np.array([0, 1e-3, 0.3, 1, 3, 1e4])
    low, high = fit.cdf_band(x)
    assert np.all(np.diff([0 * x, low, fit.cdf(x), high, 0 * x + 1], axis=0) >= 0)
    assert np.all(np.diff([low, fit.cdf(x), high]) >= 0)
    assert fit.cdf_band(0) == (0, 0)
    assert (fit.cdf(-1), fit.cdf(np.inf)) == (0, 1)
    for (low, high), value in [
        (fit.mean_interval(), fit.mean),
        (fit.hazard_band(x), fit.hazard(x)),
        (fit.quantile_interval([0.1, 0.5]), fit.quantile([0.1, 0.5])),
    ]:
        assert np.all((low >= 0) & (low <= value) & (value <= high) & np.isfinite(high))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("unit", [1e-6, 24, 1e9])
@pytest.mark.parametrize("spacing", ["even", "a little uneven", "counts"])
def test_a_change_of_unit_changes_nothing_else(method, unit, spacing):
    times = np.arange(COUNTS.size + 1) + (spacing == "a little uneven") * 0.05 * np.sin(np.arange(COUNTS.size + 1))

    def figures(scale):
        make = es.InspectionLog.from_counts if spacing == "counts" else es.InspectionLog.from_indicators
        fit = es.estimate(make(COUNTS if spacing == "counts" else COUNTS > 0, times=times * scale), method)
        lengths = np.array([fit.mean, *fit.mean_interval(), fit.quantile(0.1)]) / scale
        return [*lengths, *fit.cdf_band(2.2 * scale), fit.hazard(2.2 * scale) * scale, len(fit.warnings)]

    # Finite differences in the flexible fit magnify rounding.
    assert figures(unit) == pytest.approx(figures(1), rel=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_the_figures_agree_with_each_other_and_with_a_second_fit(method):
    fit, again = (es.estimate(AWKWARD["ordinary"], method) for _ in range(2))
    assert fit.mean_interval() == again.mean_interval() == pickle.loads(pickle.dumps(fit)).mean_interval()
    assert fit.cdf(fit.quantile([0.1, 0.5])) == pytest.approx([0.1, 0.5], abs=0.002)
    assert fit.mean_interval(0.99).high > fit.mean_interval(0.8).high
    assert fit.cdf(np.ones((2, 3))).shape == (2, 3)
    assert isinstance(fit.cdf(1), float)


@pytest.mark.parametrize("method", METHODS)
def test_a_log_without_failures_gets_a_lower_bound(method):
    with pytest.raises(es.LogError, match=r"lower bound.*constant failure rate.*at least 43\.4"):  # 100 / ln 10
        es.estimate(es.InspectionLog.from_indicators([0] * 10, interval=10), method)


@pytest.mark.parametrize("method", METHODS)
def test_thin_logs_get_plain_warnings(method):
    crowded = es.estimate(AWKWARD["all failed"], method)
    assert "only an upper bound" in crowded.warnings[0]
    assert crowded.mean_interval().low == 0
    assert "very few failures" in es.estimate(AWKWARD["one failure"], method).warnings[0]


def test_impossible_requests_are_refused():
    fit = es.estimate(AWKWARD["ordinary"], "wang")
    for request, cause in [
        (lambda: fit.mean_interval(90), "between 0 and 1"),
        (lambda: fit.quantile(10), "between 0 and 1"),
        (lambda: fit.cdf(np.nan), "NaN"),
        (lambda: es.estimate(fit.log, "normal"), "no method 'normal'"),
        (lambda: es.estimate([0, 1]), "Expected an InspectionLog"),
    ]:
        with pytest.raises(es.LogError, match=cause):
            request()
