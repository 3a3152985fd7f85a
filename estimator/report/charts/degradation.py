"""Readings on their way to the limit: the fleet's paths, its grades ahead, and each asset's prediction band."""

import numpy as np

from estimator._util.arrays import Floats, Ints, even_picks
from estimator._util.escaping import chart_text
from estimator._util.text import level_text
from estimator.data.log import InspectionLog
from estimator.data.readings import Scale
from estimator.report.analysis import DegradationAnalysis, FleetAnalysis
from estimator.report.charts.base import Axis, Chart, Trace, axis, band, line, row_axis
from estimator.report.charts.colours import ACCENT, ALARM, DISTINCT, GREY, pale
from estimator.report.charts.timelines import time_axis

#: The paths of so many assets are drawn, each with at most so many readings. The riskiest few stand out.
_PATHS, _POINTS, _RISKIEST = 50, 200, 3
#: The grades are followed for so many horizons, and a prediction band for at least so many.
_HORIZONS_OF_GRADES, _HORIZONS_OF_BAND = 5, 2


def condition_charts(analysis: FleetAnalysis | None, height: int = 340) -> list[Chart]:
    """The chart that stands beside the CDF: the readings on their way to the limit, if the model follows them."""
    if not isinstance(analysis, DegradationAnalysis):
        return []
    return [grades_chart(analysis, height) if analysis.fleet.times_in_grades() else paths_chart(analysis, height)]


def path_of(log: InspectionLog, asset: int) -> tuple[Floats, Floats]:
    """One asset's times and readings."""
    assert log.readings is not None
    own = slice(*np.searchsorted(log.asset_index, [asset, asset + 1]))
    times = np.append(log.starts[own][0], log.ends[own])
    values = np.append(log.readings.at_starts[own][0], log.readings.at_ends[own])
    shown = np.flatnonzero(~np.isnan(values))[:: -(values.size // _POINTS + 1)][::-1]
    return times[shown], values[shown]


def _value_axis(scale: Scale) -> Axis:
    if not scale.grades:
        return axis(scale.name or "Reading", scale.unit, zeroline=False)
    return row_axis([chart_text(grade) for grade in scale.grades], scale.name or "Grade")


def _limit_lines(log: InspectionLog, scale: Scale, first: float, last: float) -> list[Trace]:
    ends, _ = time_axis(log, np.array([first, last]))
    return [
        line(ends, [limit, limit], "Limit", ALARM, "dash", showlegend=position == 0, hovertemplate="%{y}")
        for position, limit in enumerate(scale.limits)
    ]


def paths_chart(analysis: DegradationAnalysis, height: int = 340) -> Chart:
    """The readings of a cross-section of the assets, with the riskiest in colour."""
    log, ranking = analysis.log, analysis.ranking()
    riskiest = ranking.index[:_RISKIEST][~ranking["beyond_limit"].iloc[:_RISKIEST]].tolist()
    others = np.setdiff1d(even_picks(np.ones(log.n_assets), _PATHS), riskiest)
    traces = []
    for asset in [*others, *riskiest]:
        times, values = path_of(log, asset)
        name, colour = chart_text(log.assets[asset][:20]), pale(GREY, 0.45)
        look: Trace = {"line": {"color": colour, "width": 1}, "showlegend": False}
        if asset in riskiest:
            colour, look = DISTINCT[riskiest.index(asset)], {}
        look |= {"mode": "markers", "marker": {"color": colour}} if times.size == 1 else {}
        traces.append(line(time_axis(log, times)[0], values, name, colour, hovertemplate="%{x}<br>%{y}", **look))
    traces += _limit_lines(log, analysis.scale, log.starts.min(), log.ends.max())
    caption = "Each line is one asset. Those in colour are the likeliest to pass the limit next."
    if log.n_assets > others.size + len(riskiest):
        caption += f" Shown: {others.size + len(riskiest)} of {log.n_assets:,}."
    x = time_axis(log, log.ends[:1])[1]
    return Chart("The paths toward the limit", caption, traces, x, _value_axis(analysis.scale), height)


def grades_chart(analysis: DegradationAnalysis, height: int = 340) -> Chart:
    """The share of the fleet in each grade, from the end of the log on."""
    log, scale = analysis.log, analysis.scale
    reach = min(_HORIZONS_OF_GRADES * analysis.ahead.horizon, max(analysis.fleet.typical.mean, analysis.ahead.horizon))
    shares = analysis.fleet.shares_in_grades(np.linspace(0, max(reach, analysis.fleet.typical.mean / 4), 21))
    ahead = shares.index.to_numpy()
    times, x = time_axis(log, log.ends.max() + ahead) if log.origin else (ahead, axis("Time ahead", log.time_unit))
    fails = scale.is_beyond(np.arange(len(scale.grades), dtype=np.float64))
    traces = []
    for position, grade in reversed(list(enumerate(scale.grades))):
        # The failed grades are orange and the others blue, each the deeper the further it is from the limit.
        depth = abs(position - scale.highest) / (fails == fails[position]).sum()
        fill = pale(ALARM if fails[position] else ACCENT, 0.25 + 0.6 * depth)
        look: Trace = {"stackgroup": "grades", "fillcolor": fill, "line": {"width": 0}, "legendrank": position}
        traces.append(line(times, shares[grade], chart_text(grade), hovertemplate="%{x}<br>%{y:.0%}", **look))
    caption = "Orange grades count as failed. Repairs go on as they did in the log, and no asset is added."
    y = axis("Share of the fleet", tickformat=".0%", range=[0, 1])
    return Chart("The fleet's grades ahead", caption, traces, x, y, height)


def prediction_chart(analysis: DegradationAnalysis, assets: Ints, confidence_level: float) -> Chart:
    """The readings of the first few of these assets, and the range of those to come."""
    log, model, traces = analysis.log, analysis.fleet.posterior, []
    assets = assets[: len(DISTINCT)]
    remaining = analysis.ahead.assets["remaining_life"].to_numpy()[assets]
    record = float((log.record_ends - log.record_starts)[assets].max())
    reach = max(min(1.3 * remaining.max(), record), _HORIZONS_OF_BAND * analysis.ahead.horizon)
    waits, shares = reach * np.linspace(0, 1, 25), np.array([1 - confidence_level, 1, 1 + confidence_level]) / 2
    for asset, colour in zip(assets, DISTINCT, strict=False):
        (times, values), name = path_of(log, asset), chart_text(log.assets[asset][:20])
        (low, middle, high), (ahead, _) = model.prediction_band(asset, waits, shares), time_axis(log, times[-1] + waits)
        own = {"legendgroup": name, "hovertemplate": "%{x}<br>%{y:.3~r}"}
        traces += [
            band(ahead, low, high, name, colour) | {"showlegend": False, "legendgroup": name},
            line(ahead, middle, name, colour, "dot", showlegend=False, **own),
            line(time_axis(log, times)[0], values, name, colour, mode="lines+markers", **own),
        ]
    traces += _limit_lines(log, analysis.scale, log.record_starts[assets].min(), log.record_ends[assets].max() + reach)
    y = _value_axis(analysis.scale)
    if not analysis.scale.grades:
        # A band can run far beyond the limit, where it no longer matters.
        seen = np.concatenate([analysis.scale.limits, *(path_of(log, asset)[1] for asset in assets)])
        y["range"] = [seen.min() - 0.3 * np.ptp(seen), seen.max() + 0.3 * np.ptp(seen)]
    caption = (
        f"The dotted line is the likely course, and the band holds {level_text(confidence_level)} of the readings."
    )
    return Chart("Their readings, and the prediction band", caption, traces, time_axis(log, waits)[1], y, 340)
