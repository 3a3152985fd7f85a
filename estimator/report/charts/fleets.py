"""A fleet's effects, its cumulative failures with the forecast, its season, and its backtest."""

from calendar import month_abbr

import numpy as np
import pandas as pd

from estimator._util.arrays import Ints
from estimator._util.escaping import chart_text
from estimator._util.text import level_text
from estimator.report.analysis import DegradationAnalysis, FleetAnalysis
from estimator.report.charts.base import Chart, Trace, axis, band, bars, dots, line, log_axis, row_axis
from estimator.report.charts.colours import ACCENT, ALARM, GREY
from estimator.report.charts.degradation import prediction_chart
from estimator.report.charts.timelines import log_timeline, time_axis
from estimator.validation.backtest import Backtest

#: An open bound is drawn to this factor beyond the widest closed one.
_OPEN = 2
_RISK_GROUPS = 5


def _whiskers(low: np.ndarray, centre: np.ndarray, high: np.ndarray, colour: str) -> Trace:
    return {"array": high - centre, "arrayminus": centre - low, "color": colour, "symmetric": False}


def forest_plot(analysis: FleetAnalysis, confidence_level: float = 0.9) -> Chart | None:
    """Each effect's ratio of MTBFs with its interval. None without attributes."""
    table, effects = analysis.fleet.effect_table(confidence_level), analysis.fleet.design.effects
    if not effects:
        return None
    # A change has the table's last row, and a sentence of its own.
    values, names = table[["low", "ratio", "high"]].to_numpy(copy=True)[: len(effects)], []
    for row, effect in zip(values, effects, strict=True):
        name = f"{effect.level[:20]} against {effect.baseline[:20]}"
        if effect.round_step:
            row **= effect.steps_in_round
            name = f"{effect.round_step:,g} more"
        names.append(chart_text(f"{effect.attribute[:20]}: {name}"))
    closed = np.append(values[(values > 0) & np.isfinite(values)], 1)
    reach = closed.min() / _OPEN, closed.max() * _OPEN
    is_open = ((values[:, 0] == 0) | np.isinf(values[:, 2])).tolist()
    low, ratio, high = np.clip(values, *reach).T
    rows = np.arange(len(effects))
    marks = {"color": ACCENT, "size": 10, "opacity": [0 if one else 1 for one in is_open]}
    traces = [
        line([1, 1], [-0.5, rows.size - 0.5], "No effect", GREY, "dash", hoverinfo="skip", hovertemplate=None),
        dots(ratio, rows, "", marker=marks, error_x=_whiskers(low, ratio, high, ACCENT), hovertemplate="%{x:.3~r}"),
    ]
    caption = (
        f"Right of the dashed line, assets last longer. A {level_text(confidence_level)} interval that crosses it "
        "shows no clear effect."
    )
    caption += " A bar without a dot has only one bound." * any(is_open)
    shown = reach if any(is_open) else (closed.min() / 1.15, closed.max() * 1.15)
    x = log_axis(f"Ratio of {analysis.lives}", "", *shown)
    y = row_axis([name.replace(": ", ":<br>", 1) for name in names])
    title = f"What makes an asset last: ratios of {analysis.lives}"
    return Chart(title, caption, traces, x, y, max(90 + 38 * rows.size, 280), showlegend=False)


def cumulative_chart(analysis: FleetAnalysis, confidence_level: float = 0.9) -> Chart | None:
    """The mean cumulative function with the model and the forecast. None for units that are never repaired."""
    curves, log, ahead = analysis.fleet.mean_cumulative, analysis.log, analysis.ahead
    if curves is None:
        return None
    times, x = time_axis(log, np.append(curves.times, curves.times[-1] + ahead.horizon))
    so_far = curves.observed[-1]
    fewest, most = ahead.found_interval(confidence_level)
    low, centre, high = so_far + np.array([[fewest], [ahead.found], [most]]) / max(ahead.assets["in_service"].sum(), 1)
    hover = {"hovertemplate": "%{x}<br>%{y:.3~r}"}
    traces = [
        line(times[:-1], curves.observed, "Seen", GREY, **hover),
        line(times[:-1], curves.expected, "Model", **hover),
        line(times[-2:], [so_far, centre[0]], "Forecast", ALARM, "dot", **hover),
        dots(times[-1:], centre, "Forecast", ALARM, error_y=_whiskers(low, centre, high, ALARM), showlegend=False),
    ]
    caption = "A straight line means a steady failure rate. The model should follow what was seen."
    if log.kind == "indicator" and log.upkeep.policy.hides_failures:
        caption += " A failed inspection counts once."
    if change := analysis.fleet.change:
        # Where each asset has its own date, the first and the last are marked.
        for position, time in enumerate(time_axis(log, np.unique(np.asarray(change.times)[[0, -1]]))[0]):
            traces.append(line([time, time], [0, high[0]], "Change", ALARM, "dash", showlegend=position == 0, **hover))
        caption = (
            "A fix that worked makes the line flatter from the dashed mark on. The model should follow what was seen."
        )
    y = axis("Failures per asset", rangemode="tozero")
    return Chart("Cumulative failures (the mean cumulative function)", caption, traces, x, y)


def season_chart(analysis: FleetAnalysis, confidence_level: float = 0.9) -> Chart | None:
    """The failure rate over the year. None without a season."""
    season = analysis.fleet.season
    if season is None:
        return None
    shares = np.linspace(0, 1, 73)
    low, high = season.band(shares, confidence_level)
    hover = {"hovertemplate": "%{y:.2f} times the average"}
    traces = [
        band(shares, low, high, f"{level_text(confidence_level)} band"),
        line(shares, season.rates(shares), "Season", **hover),
        line([0, 1], [1, 1], "Average", GREY, "dash", **hover),
    ]
    x = axis("", tickvals=(np.arange(12) + 0.5) / 12, ticktext=list(month_abbr)[1:], range=[0, 1], zeroline=False)
    caption = "The forecast follows this season. An MTBF is that of the whole year."
    return Chart("The season", caption, traces, x, axis("Failure rate ÷ average", rangemode="tozero"))


def fleet_charts(analysis: FleetAnalysis, confidence_level: float = 0.9) -> list[Chart]:
    """The effects, the cumulative failures and the season, as far as the fleet has them."""
    charts = (make(analysis, confidence_level) for make in (forest_plot, cumulative_chart, season_chart))
    return [chart for chart in charts if chart]


def records_chart(analysis: FleetAnalysis, assets: Ints, confidence_level: float, *, are_picked: bool) -> Chart:
    """The records of some assets, which the user has picked or which head the ranking."""
    if isinstance(analysis, DegradationAnalysis):
        return prediction_chart(analysis, assets if are_picked else assets[:1], confidence_level)
    return log_timeline(analysis.log, assets)


def backtest_chart(tested: Backtest) -> Chart:
    """The forecast chance against the share that did fail, in groups from the safest assets to the riskiest."""
    forecasts = tested.forecasts
    n_groups = int(np.clip(len(forecasts) // 10, 1, _RISK_GROUPS))
    groups = forecasts["chance"].rank(method="first").sub(1) * n_groups // len(forecasts)
    means: pd.DataFrame = forecasts[["chance", "flat", "failed"]].astype(float).groupby(groups).mean()
    x = np.arange(n_groups)
    hover = {"hovertemplate": "%{y:.1%}"}
    traces = [
        bars(x, means["failed"], "Did fail", GREY, **hover),
        dots(x, means["chance"], "Forecast", ACCENT, 12, **hover),
        line([-0.4, n_groups - 0.6], [means["flat"].mean()] * 2, "Flat rate", ALARM, "dash", **hover),
    ]
    ends = {"tickvals": [0, n_groups - 1], "ticktext": ["Safest", "Riskiest"]} if n_groups > 1 else {"tickvals": []}
    y = axis("Share that failed", tickformat=".0%", rangemode="tozero")
    caption = "Good forecasts have their dots near the tops of the bars, and the bars rise from left to right."
    return Chart("Backtest on this log", caption, traces, axis("Assets, by their forecast", **ends), y)
