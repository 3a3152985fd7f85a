"""The pictures of the checks."""

import numpy as np

from estimator._util.escaping import chart_text
from estimator.inference.checks import Check
from estimator.report.charts.base import Chart, axis, bars, dots
from estimator.report.charts.colours import ACCENT, ALARM, GREY, pale

CHECKS_CAPTION = "Dots are this log. Grey bars show where nine logs in ten would fall if the assumption were true."


def check_chart(check: Check) -> Chart | None:
    """A check's picture, with its sentence as the caption. None where the log was too small to test."""
    picture = check.picture
    if picture is None:
        return None
    x = np.arange(len(picture.labels))
    spans = picture.high - picture.low
    expected = bars(x, spans, "Expected", pale(GREY, 0.35), base=picture.low, width=0.5, hoverinfo="skip")
    seen = dots(x, picture.observed, "This log", ALARM if check.fired else ACCENT, hovertemplate="%{y:.3~r}")
    labels = [chart_text(label) for label in picture.labels]
    ticks = {"tickvals": x, "ticktext": labels} if x.size <= 13 else {"showticklabels": False}
    axes = axis(picture.x_title, **ticks), axis(picture.y_title)
    return Chart(check.title, check.sentence, [expected, seen], *axes, 200, showlegend=False)
