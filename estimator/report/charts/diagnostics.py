"""The pictures of the checks."""

import numpy as np

from estimator._util.escaping import chart_text
from estimator.inference.checks import Check
from estimator.report.charts.base import ACCENT, ALARM, GREY, Chart, axis, dots, figure, pale

CHECKS_CAPTION = "Dots are this log. Grey bars show where nine logs in ten would fall if the assumption were true."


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
