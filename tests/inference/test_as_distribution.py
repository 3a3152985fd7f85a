"""An estimate behaves like a frozen SciPy distribution, and is right far out in its tails."""

import inspect
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from scipy import integrate, stats

import estimator as es
from estimator.examples import pump_estimate

PUMPS = pump_estimate().log
indicators = es.InspectionLog.from_indicators


@pytest.fixture(scope="module", params=["auto", "weibull", "wang"])
def fit(request):
    return es.estimate(PUMPS, request.param)


def test_the_density_the_quantiles_and_the_draws_agree_with_the_cdf(fit):
    ages = np.linspace(0, 70, 701)
    assert integrate.simpson(fit.pdf(ages), x=ages) == pytest.approx(fit.cdf(70), abs=0.002)
    assert (fit.pdf(-1), fit.pdf(np.inf), fit.pdf([[1, 2]]).shape) == (0, 0, (1, 2))
    assert fit.cdf(fit.ppf([0.1, 0.7])) == pytest.approx([0.1, 0.7], abs=1e-3)
    assert fit.cdf(ages) + fit.sf(ages) == pytest.approx(1)
    assert stats.kstest(fit.rvs(2000, rng=1), fit.cdf).pvalue > 0.001
    assert fit.rvs(rng=1) == fit.rvs(random_state=1)


def test_an_estimate_is_accepted_as_a_distribution(fit):
    assert es.log_likelihood(PUMPS, fit) == pytest.approx(-403, abs=10)
    log = es.simulate_log(fit, 1000, 7, assets=200, counts=True, rng=1)
    assert log.observed_time / log.n_failures == pytest.approx(fit.mean, rel=0.04)
    table = es.run_study([fit], [3000], [7], runs=5, methods=["weibull"], repair="when-found", rng=1)
    assert table["max_cdf_error"].item() < 0.15


def test_the_summary_and_the_notebook_show_the_figures_as_text(fit):
    assert fit.summary(0.8).loc["MTBF"].tolist() == [fit.mean, *fit.mean_interval(0.8)]
    page = es.estimate(replace(PUMPS, time_unit="<b>", notes=("<script>",)), fit.method)._repr_html_()
    assert ("MTBF" in page, "<script>" in page, "&lt;b&gt;" in page) == (True, False, True)


@pytest.mark.parametrize("kind", ["cdf", "clean_chance", "wait_density", "hazard", "weibull"])
def test_each_chart_is_a_plotly_figure(fit, kind):
    figure = fit.plot(kind)
    assert isinstance(figure, go.Figure)
    assert figure.layout.title.text


def test_the_library_never_loads_streamlit_and_only_a_chart_loads_plotly():
    code = (
        "import sys, estimator as es; loaded = lambda: print(sorted({'plotly', 'streamlit'} & set(sys.modules)));"
        "fit = es.estimate(es.read_log(b'day,failed\\n1,no\\n2,yes\\n3,no'));"
        "fit._repr_html_(); loaded(); fit.plot(); loaded()"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["[]", "['plotly']"]


def test_time_deltas_are_converted_or_refused():
    fit = pump_estimate()
    assert fit.cdf(pd.to_timedelta([30], "D")) == pytest.approx([0.128], abs=0.001)
    assert fit.sf(np.timedelta64(720, "h")) == fit.sf(30)
    with pytest.raises(es.LogError, match="as numbers"):
        es.estimate(replace(PUMPS, time_unit="km")).cdf(pd.Timedelta(days=30))
    with pytest.raises(es.LogError, match="dates need a unit"):
        fit.cdf(pd.to_datetime(["2024-01-01"]))


def test_the_survival_function_keeps_its_far_tail():
    fit = es.estimate(PUMPS, "weibull")
    assert fit.sf(250) == pytest.approx(fit.distribution.sf(250), rel=1e-9, abs=0)
    assert 1e-19 < fit.sf(250) < 1e-17


def test_wangs_estimator_says_that_it_knows_nothing_beyond_the_longest_record():
    failed = np.zeros((100, 12))
    failed[np.arange(24), np.arange(24) % 12] = 1
    fit = es.estimate(indicators(failed, interval=30), "wang")
    assert any("knows nothing beyond the longest record" in warning for warning in fit.warnings)
    assert (fit.quantile_interval(0.5).high, fit.cdf_band(400).high) == (np.inf, 1)
    assert fit.quantile_interval(0.5).low <= 330
    assert fit.cdf_band(400).low < 0.3


@pytest.fixture(scope="module")
def three_failures():
    return es.estimate(es.InspectionLog.from_counts(np.arange(480) % 160 == 0, interval=30), "exponential")


@pytest.mark.parametrize("limit", [1e-5, 1e-3, 0.05])
def test_a_stock_for_a_tiny_risk_is_the_negative_binomials(three_failures, limit):
    plan = es.plan_stock(three_failures, assets=200, horizon=1800, limit=limit)
    assert plan.stock == pytest.approx(stats.nbinom(3.5, 14_400 / (14_400 + 200 * 1800)).isf(limit), rel=0.01)


@pytest.mark.parametrize("level", [0.99, 0.999, 0.99999])
def test_an_interval_at_a_very_high_level_is_the_gammas(three_failures, level):
    expected = 14_400 / stats.gamma(3.5).isf([(1 - level) / 2, (1 + level) / 2])
    assert three_failures.mean_interval(level) == pytest.approx(expected, rel=0.02)


def public_functions():
    functions = [value for name in es.__all__ if inspect.isfunction(value := getattr(es, name))]
    for owner in (es.InspectionLog, es.Estimate, es.FleetEstimate):
        functions += [member for name, member in inspect.getmembers(owner, inspect.isroutine) if name[0] != "_"]
    return [function for function in functions if callable(function)]


@pytest.mark.parametrize("function", public_functions(), ids=lambda function: function.__qualname__)
def test_public_docstrings_have_parameters_returns_and_examples(function):
    assert [part for part in ("Parameters", "Returns", "Examples") if f"{part}\n" not in function.__doc__] == []
