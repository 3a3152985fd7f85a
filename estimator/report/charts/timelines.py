"""Logs along the time axis."""

import numpy as np

from estimator._util.arrays import Floats, Ints
from estimator._util.escaping import chart_text
from estimator._util.text import counted
from estimator.data.dates import as_dates, is_dated
from estimator.data.log import InspectionLog
from estimator.data.repair_policies import REPAIR_POLICIES
from estimator.report.charts.base import Axis, Chart, axis, bars, dots, line, row_axis
from estimator.report.charts.colours import ACCENT, ALARM, GREY, pale
from estimator.studies.simulate import SimulatedHistory

_MAX_ASSETS = 25
_MAX_COLUMNS = 240
_SHOWN_INTERVALS = 40


def time_axis(log: InspectionLog, times: Floats) -> tuple[np.ndarray, Axis]:
    """Times as a chart shows them, as dates if the log has any; and their axis."""
    return (as_dates(log, times).astype(str), axis("Date")) if is_dated(log) else (times, axis("Time", log.time_unit))


def log_timeline(log: InspectionLog, assets: Ints | None = None) -> Chart:
    """Failed, clean and unobserved time of some assets, by default those with the most failures.

    The size of the picture does not grow with the log.
    """
    busiest = np.argsort(-np.bincount(log.asset_index, weights=log.new_failures), kind="stable")
    shown = np.sort(busiest[:_MAX_ASSETS]) if assets is None else assets
    first, last = log.starts.min(), log.ends.max()
    # Equal intervals get a column each. Others need fine columns, which show where each record ends.
    n_intervals = round((last - first) / log.typical_interval) if log.is_even else _MAX_COLUMNS
    n_columns = int(np.clip(n_intervals, 1, _MAX_COLUMNS))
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
        shares = np.divide(failed, observed, out=np.full(n_columns, np.nan), where=seen)
        # A failed interval far shorter than a column, or an exact failure, must still show.
        ends = log.ends[start:stop][log.counts[start:stop] > 0]
        columns = np.clip(np.searchsorted(edges, ends - 1e-6 * (edges[1] - edges[0])) - 1, 0, n_columns - 1)
        shares[columns] = np.fmax(shares[columns], 0.5)
        rows.append(shares)

    middles, x = time_axis(log, (edges[1:] + edges[:-1]) / 2)
    heat = {
        "type": "heatmap",
        "x": middles,
        "z": np.array(rows).round(3),
        "zmin": 0,
        "zmax": 1,
        "colorscale": [[0, pale(GREY, 0.25)], [1, ALARM]],
        "showscale": False,
        "ygap": 2,
        "hovertemplate": "%{x}<extra></extra>",
        "hoverongaps": False,
    }
    y = row_axis([chart_text(log.assets[i][:24]) for i in shown], showgrid=False)
    caption = "Orange intervals had a failure, grey ones were clean, and blank time was not observed."
    if assets is None and log.n_assets > shown.size:
        caption += f" Shown: the {shown.size} of {log.n_assets:,} assets with the most failures."
    title = "The log as a timeline" if assets is None else "Their timelines"
    return Chart(title, caption, [heat], x, y, 90 + 18 * max(shown.size, 2))


def hidden_failures(history: SimulatedHistory) -> Chart:
    """The first failures of a simulation, above what the inspections saw of them."""
    log = history.log
    n = min(log.n_intervals // log.n_assets, _SHOWN_INTERVALS)
    failed, times = log.counts[:n] > 0, history.failure_times[history.failure_times <= log.ends[n - 1]]
    middles, heights = (log.starts + log.widths / 2)[:n], np.full(n, 0.6)
    look = {"base": -0.3, "width": 0.9 * log.typical_interval, "hoverinfo": "name"}
    thinned = times[:: times.size // 1000 + 1]
    cross = {"symbol": "x-thin", "size": 9, "line": {"width": 2, "color": GREY}}
    traces = [
        dots(thinned, np.ones(thinned.size), "A failure", marker=cross),
        bars(middles[failed], heights[failed], "Failed", ALARM, **look),
        bars(middles[~failed], heights[~failed], "Clean", pale(GREY, 0.35), **look),
    ]
    caption = f"The first {counted(n, 'interval')}{' of the first asset' * (log.n_assets > 1)}."
    if hidden := history.n_failures - log.n_failed:
        caption += f" In the whole log, {hidden:,} of {counted(history.n_failures, 'failure')} hid behind another."
    traces = [trace for trace in traces if len(trace["x"])]
    x = axis("Time", log.time_unit, range=[0, log.ends[n - 1]])
    y = axis("", tickvals=[0, 1], ticktext=["Seen", "Happened"], range=[-0.5, 1.5], zeroline=False)
    return Chart("What happened, and what the inspections saw", caption, traces, x, y, 190, barmode="overlay")


def the_idea() -> Chart:
    """An invented repair meter, read at each inspection."""
    failures, repairs = np.array([0.55, 1.25, 1.7, 3.45, 5.6]), np.array([2, 1, 2.5, 1.5, 2])
    totals, visits = np.append(0, repairs.cumsum()), np.arange(7)
    readings = totals[np.searchsorted(failures, visits)]
    steps = line(
        [0, *failures, 6], [*totals, totals[-1]], "Meter, unseen", line={"shape": "hv", "color": GREY, "dash": "dash"}
    )
    failed, clean = {"text": "failed", "font": {"color": ALARM}}, {"text": "clean", "font": {"color": GREY}}
    verdicts = [
        {"x": k + 0.5, "y": 10.5, "showarrow": False, **(failed if rose else clean)}
        for k, rose in enumerate(np.diff(readings) > 0)
    ]
    return Chart(
        "The idea: a meter that rose means at least one failure",
        "Each step is a repair. The second interval holds two, but the readings show only that the meter rose.",
        [steps, dots(visits, readings, "Reading at an inspection", ACCENT, 11)],
        axis("Inspection", dtick=1, showgrid=True),
        axis("Accumulated repair time", "hours", range=[-0.5, 11.3], showgrid=False),
        300,
        annotations=verdicts,
    )


def repair_policies() -> Chart:
    """One invented unit under each repair policy, with what its inspections find."""
    policies, times = [policy.labels for policy in REPAIR_POLICIES.values()], np.arange(1, 7)
    dead_spans = [(*span, row) for row, policy in enumerate(policies) for span in policy.dead_spans]
    begins, ends, row = np.transpose(dead_spans)
    ends = np.minimum(ends, times[-1])
    # With axes (span, inspection): an inspection fails if the unit has failed since the last one, or is still dead.
    fails = (begins[:, None] < times) & (times <= np.maximum(ends, np.ceil(begins))[:, None])
    found = np.array([fails[row == own].any(axis=0) for own in range(len(policies))])
    (passed_row, passed_at), (failed_row, failed_at) = np.nonzero(~found), np.nonzero(found)
    gaps, cross = np.full(row.size, np.nan), {"symbol": "x-thin", "size": 10, "line": {"width": 2.5, "color": ALARM}}
    dead_x, dead_y = np.column_stack([begins, ends, gaps]).ravel(), np.column_stack([row, row, gaps]).ravel()
    traces = [
        line(dead_x, dead_y, "Unit is dead", line={"color": pale(ALARM, 0.4), "width": 9}),
        dots(begins, row, "It fails", marker=cross),
        dots(times[passed_at], passed_row, "Inspection: pass", GREY, 11),
        dots(times[failed_at], failed_row, "Inspection: failed", ALARM, 11),
    ]
    x, y = axis("Inspection", dtick=1, range=[0, 6.3]), row_axis([policy.brief for policy in policies])
    caption = "The first two leave the same log from different lives. Only you can say which one is yours."
    return Chart("One unit under each repair policy", caption, traces, x, y, 300, hovermode=False)
