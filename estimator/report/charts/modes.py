"""The failure modes' CDFs on one axis."""

import numpy as np

from estimator._util.escaping import chart_text
from estimator.report.analysis.modes import ModeAnalysis
from estimator.report.charts.base import DISTINCT, GREY, Chart, axis, figure, line


def modes_chart(analysis: ModeAnalysis) -> Chart:
    """Each mode's CDF if it were the only one, over the ages that the log covers."""
    pooled = analysis.pooled
    ages = min(pooled.oldest_age, 2 * pooled.quantile(0.98)) * np.linspace(0, 1, 50) ** 1.4
    fits = [(mode.name, mode.fit) for mode in analysis.modes if mode.fit]
    traces = [
        line(ages, fit.cdf(ages), chart_text(name[:24]), colour)
        for (name, fit), colour in zip(fits, DISTINCT, strict=False)
    ]
    traces.append(line(ages, pooled.cdf(ages), "All modes", GREY, "dash"))
    y = axis("Share failed", tickformat=".3~%", rangemode="tozero")
    caption = "The mode whose curve is steepest at an age causes most failures then."
    return Chart("Chance of failing by each mode", caption, figure(traces, axis("Age", pooled.log.time_unit), y, 300))
