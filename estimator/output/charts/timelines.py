"""Logs along the time axis."""

import numpy as np
import pandas as pd

from estimator.log import InspectionLog
from estimator.output.charts.base import ACCENT, ALARM, GREY, Chart, axis, dots, figure, line, pale
from estimator.studies.simulate import History
from estimator.text import chart_text, counted

_MAX_ASSETS = 25
_MAX_COLUMNS = 240
_SHOWN_INTERVALS = 40
_DAYS = {"seconds": 1 / 86400, "minutes": 1 / 1440, "hours": 1 / 24, "days": 1, "weeks": 7}


def log_timeline(log: InspectionLog) -> Chart:
    """Each asset's failed, clean and unobserved time, in a picture whose size does not grow with the log."""
    busiest = np.argsort(-np.bincount(log.asset_index, weights=log.counts), kind="stable")
    shown = np.sort(busiest[:_MAX_ASSETS])
    first, last = log.starts.min(), log.ends.max()
    n_columns = int(np.clip(round((last - first) / log.typical_interval), 1, _MAX_COLUMNS))
    edges = np.linspace(first, last, n_columns + 1)
    rows = []
    for start, stop in zip(
        *(np.searchsorted(log.asset_index, shown, side=side) for side in ("left", "right")), strict=True
    ):
        corners = np.column_stack([log.starts[start:stop], log.ends[start:stop]]).ravel()
        widths = log.widths[start:stop]
        observed, failed = (
            np.diff(np.interp(edges, corners, np.append(0, spans.cumsum()).repeat(2)[1:-1]))
            for spans in (widths, widths * (log.counts[start:stop] > 0))
        )
        seen = observed > 1e-6 * (edges[1] - edges[0])
        rows.append(np.divide(failed, observed, out=np.full(n_columns, np.nan), where=seen))

    middles, time_axis = (edges[1:] + edges[:-1]) / 2, axis("Time", log.time_unit)
    if log.origin and log.time_unit in _DAYS:
        dates = pd.Timestamp(log.origin).as_unit("s") + (middles * _DAYS[log.time_unit] * 86400).astype(
            "timedelta64[s]"
        )
        middles, time_axis = np.asarray(pd.DatetimeIndex(dates).astype(str)), axis("Date")
    heat = {
        "type": "heatmap",
        "x": middles,
        "z": np.array(rows).round(3),
        "zmin": 0,
        "colorscale": [[0, pale(GREY, 0.25)], [1, ALARM]],
        "showscale": False,
        "ygap": 2,
        "hovertemplate": "%{x}<br>%{z:.0%} failed<extra></extra>",
        "hoverongaps": False,
    }
    names = [chart_text(log.assets[i][:24]) for i in shown]
    assets = axis(
        "", tickvals=list(range(shown.size)), ticktext=names, autorange="reversed", showgrid=False, zeroline=False
    )
    caption = "Orange intervals held a failure, grey ones were clean, and blank time was not observed."
    if log.n_assets > shown.size:
        caption += f" Shown: the {shown.size} of {log.n_assets:,} assets with the most failures."
    return Chart("The log as a timeline", caption, figure([heat], time_axis, assets, 90 + 18 * max(shown.size, 2)))


def hidden_failures(history: History) -> Chart:
    """The first failures of a simulation, above what the inspections saw of them."""
    log = history.log
    n = min(log.n_intervals, _SHOWN_INTERVALS)
    failed, times = log.counts[:n] > 0, history.failure_times[history.failure_times <= log.ends[n - 1]]
    bars = [
        {
            "type": "bar",
            "name": name,
            "x": (log.starts + log.widths / 2)[:n][chosen],
            "y": np.full(chosen.sum(), 0.6),
            "base": -0.3,
            "width": 0.9 * log.typical_interval,
            "marker": {"color": colour},
            "hoverinfo": "name",
        }
        for name, chosen, colour in (("Failed", failed, ALARM), ("Clean", ~failed, pale(GREY, 0.35)))
    ]
    thinned = times[:: times.size // 1000 + 1]
    marks = dots(
        thinned,
        np.ones(thinned.size),
        "A failure",
        marker={"symbol": "x-thin", "size": 9, "line": {"width": 2, "color": GREY}},
    )
    hidden = history.n_failures - log.n_failed
    return Chart(
        "What happened, and what the inspections saw",
        f"The first {counted(n, 'interval')}. In the whole log, {hidden:,} of "
        f"{counted(history.n_failures, 'failure')} hid behind another in the same interval.",
        figure(
            [marks, *bars],
            axis("Time", range=[0, log.ends[n - 1]]),
            axis("", tickvals=[0, 1], ticktext=["Seen", "Happened"], range=[-0.5, 1.5], zeroline=False),
            190,
            barmode="overlay",
        ),
    )


def the_idea() -> Chart:
    """An invented repair meter, read at each inspection."""
    failures, repairs = np.array([0.55, 1.25, 1.7, 3.45, 5.6]), np.array([2, 1, 2.5, 1.5, 2])
    totals, visits = np.append(0, repairs.cumsum()), np.arange(7)
    readings = totals[np.searchsorted(failures, visits)]
    steps = line(
        [0, *failures, 6], [*totals, totals[-1]], "Meter, unseen", line={"shape": "hv", "color": GREY, "dash": "dash"}
    )
    verdicts = [
        {
            "x": k + 0.5,
            "y": 10.5,
            "text": "failed" if rose else "clean",
            "showarrow": False,
            "font": {"color": ALARM if rose else GREY},
        }
        for k, rose in enumerate(np.diff(readings) > 0)
    ]
    return Chart(
        "The idea: a meter that rose means at least one failure",
        "Each step is a repair. The second interval holds two, but the readings show only that the meter rose.",
        figure(
            [steps, dots(visits, readings, "Reading at an inspection", ACCENT, 11)],
            axis("Inspection", dtick=1, showgrid=True),
            axis("Accumulated repair time", "hours", range=[-0.5, 11.3], showgrid=False),
            300,
            annotations=verdicts,
        ),
    )
