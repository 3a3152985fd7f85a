from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import pytest
from scipy import stats

import estimator as es
from estimator.examples import EXAMPLES
from estimator.report.analysis import Analysis, FleetAnalysis
from estimator.report.charts import base, diagnostics, fleets, plans, studies, timelines
from estimator.report.charts.curves import Plots
from estimator.studies.simulate import Equipment
from estimator.studies.study import Study
from estimator.studies.truth import Trial


def five(plots):
    return [plots.cdf(), plots.clean_chance(), plots.wait_density(), plots.hazard(), plots.weibull_plot()]


def test_every_figure_is_valid_plotly_with_a_titled_axis():
    trial = Trial.of(stats.weibull_min(2), 200, 0.3, ["auto", "wang"], 1, Equipment())
    fit, study = trial.fits[0], Study([stats.expon()], [20], [0.5, 1], runs=5, rng=1)
    list(study.advance())
    fleet = FleetAnalysis.of(es.read_log(EXAMPLES[-1].read_bytes()), trend="none", method="weibull")
    proof_test = es.plan_proof_test(fit, test_cost=1, downtime_cost=100)
    charts = [
        *five(Plots(trial.fits, trial.truth)),
        timelines.hidden_failures(trial.history),
        timelines.log_timeline(fit.log),
        timelines.the_idea(),
        *filter(None, map(diagnostics.check_chart, es.check_assumptions(fit))),
        timelines.repair_policies(),
        fleets.forest_plot(fleet),
        fleets.cumulative_chart(fleet),
        fleets.backtest_chart(fleet.backtest()),
        plans.proof_test_chart(proof_test),
        plans.proof_cost_chart(proof_test),
        studies.heat_map(study.table(), "mean_bias", "wang"),
        studies.error_boxes(study.errors(), "mean_error"),
        plans.schedule_chart(es.plan_schedule(fit, precision=0.1)),
        plans.spares_chart(es.plan_spares(fit, spares=1, interval=1), 0.05),
        plans.stock_chart(es.plan_stock(fit, assets=3, horizon=4), 0.05),
        plans.replacement_chart(es.plan_replacement(fit, planned_cost=1, unplanned_cost=5)),
    ]
    for chart in charts:
        assert go.Figure(chart.figure.to_dict()).layout.xaxis.title.text
        assert [trace.name for trace in chart.figure.data if trace.x is not None and len(trace.x) == 0] == []


@pytest.mark.parametrize("upkeep", [{}, {"age": 0, "counts": True}, {"repair": "when-found"}, {"repair": "later"}])
def test_the_models_cumulative_failures_follow_the_log(upkeep):
    lives = [stats.weibull_min(2, scale=scale) for scale in np.geomspace(0.5, 2, 40)]
    log = es.InspectionLog.from_fleet([es.simulate_log(life, 5, 0.2, rng=i, **upkeep) for i, life in enumerate(lives)])
    seen, model = fleets.cumulative_chart(FleetAnalysis.of(log, trend="none")).figure.data[:2]
    assert seen.y[-1] == pytest.approx(log.n_failures / 40)
    assert model.y == pytest.approx(seen.y, abs=0.08 * seen.y[-1])


def test_plainly_censored_lives_show_their_model_free_points():
    log = es.InspectionLog.from_lives([0, 1, 2], [1, 2, None], counts=[10, 20, 70])
    points = Plots.of(Analysis.of(log), 0.9).cdf().figure.data[-1]
    assert (points.name, points.y) == ("Model-free (Turnbull)", pytest.approx([0.1, 0.3], abs=1e-4))


def test_a_figure_is_drawn_even_if_plotly_drops_its_private_switch(monkeypatch):
    real = go.Figure
    monkeypatch.setattr(base.go, "Figure", lambda content: real(content))
    assert timelines.the_idea().figure.layout.xaxis.title.text == "Inspection"


def test_a_weibull_is_straight_on_the_weibull_plot():
    fit = es.estimate(es.simulate_log(stats.weibull_min(2), 200, 0.3, rng=1), "weibull")
    curve = Plots([fit]).weibull_plot().figure.data[1]
    assert np.diff(curve.y) / np.diff(np.log(curve.x)) == pytest.approx(fit.parameters["beta"])


def test_the_timeline_tells_failed_clean_and_unobserved_apart():
    log = es.InspectionLog.from_indicators([0, 1, 1, 0], interval=1).subset(np.array([True, True, False, True]))
    np.testing.assert_array_equal(timelines.log_timeline(log).figure.data[0].z, [[0, 1, np.nan, 0]])


def test_charts_of_a_long_log_stay_light():
    failed = np.random.default_rng(1).random((100, 10_000)) < 0.001
    analysis = Analysis.of(es.InspectionLog.from_indicators(failed, interval=1))
    for chart in [*five(Plots(analysis.fits)), timelines.log_timeline(analysis.log)]:
        assert len(chart.figure.to_json()) < 150_000


def test_a_files_text_stays_text():
    log = replace(es.InspectionLog.from_indicators([0, 1], interval=1), assets=("<b>%{x}",), time_unit="<i>")
    layout = timelines.log_timeline(log).figure.layout
    assert (layout.yaxis.ticktext[0], layout.xaxis.title.text) == ("&lt;b&gt;%&#123;x}", "Time (&lt;i&gt;)")


def test_a_timeline_ends_each_record_where_it_ends():
    ages = np.array([160, 170, 200, 280])
    lives = es.InspectionLog.from_lives(ages, [160, None, None, None])
    observed = np.isfinite(np.array(timelines.log_timeline(lives).figure.data[0].z, dtype=float)).mean(axis=1)
    assert observed == pytest.approx(ages / 280, abs=0.01)
