"""The pictures of the checks, and the comparison of assets."""

from collections.abc import Sequence

import numpy as np

from estimator.analysis import Member
from estimator.checks import Check
from estimator.output.charts.base import ACCENT, ALARM, COLOURS, GREY, Chart, axis, dots, figure, log_axis, pale
from estimator.text import chart_text

CHECKS_CAPTION = "Dots are this log. Grey bars hold 90% of the logs simulated with the assumption true."


def check_chart(check: Check) -> Chart | None:
    """A check's picture, with its sentence as the caption. None where the log was too small to test."""
    picture = check.picture
    if picture is None:
        return None
    x = np.arange(len(picture.labels))
    expected = {
        "type": "bar",
        "x": x,
        "base": picture.low,
        "y": picture.high - picture.low,
        "width": 0.5,
        "marker": {"color": pale(GREY, 0.35)},
        "hoverinfo": "skip",
    }
    seen = dots(x, picture.observed, "This log", ALARM if check.fired else ACCENT, hovertemplate="%{y:.3~r}")
    ticks = (
        {"tickvals": x, "ticktext": [chart_text(label) for label in picture.labels]}
        if x.size <= 13
        else {"showticklabels": False}
    )
    plot = figure([expected, seen], axis(picture.x_title, **ticks), axis(picture.y_title), 200, showlegend=False)
    return Chart(check.title, check.sentence, plot)


def comparison_chart(compared: Sequence[Member], confidence_level: float = 0.9) -> Chart:
    """Each member's MTBF with its interval."""
    fits = [(row, member.fit) for row, member in enumerate(compared) if member.fit]
    traces, ends = [], []
    for row, fit in fits:
        low, high = fit.mean_interval(confidence_level)
        style = {
            "color": COLOURS[fit.method],
            "size": 10,
            "symbol": "triangle-left" if fit.only_upper_bound else "circle",
        }
        centre, low = (high, high) if fit.only_upper_bound else (fit.mean, low)
        ends += [low, high]
        bar = {"array": [high - centre], "arrayminus": [centre - low], "color": style["color"], "symmetric": False}
        traces.append(dots([centre], [row], "", marker=style, error_x=bar, hovertemplate="%{x:.3~r}"))
    names = [chart_text(member.name[:24]) + ("" if member.fit else " (no failure)") for member in compared]
    rows = axis("", tickvals=list(range(len(names))), ticktext=names, range=[len(names) - 0.5, -0.5], zeroline=False)
    caption = (
        f"Each is estimated on its own, with a {confidence_level:.0%} interval. Wide overlaps mean no clear difference."
    )
    if any(fit.only_upper_bound for _, fit in fits):
        caption += " A triangle is an upper bound: every interval failed."
    x = log_axis("MTBF", compared[0].log.time_unit, min(ends, default=1) / 1.1, max(ends, default=10) * 1.1)
    return Chart("MTBF compared", caption, figure(traces, x, rows, 90 + 26 * len(names), showlegend=False))
