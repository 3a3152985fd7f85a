"""What a due list gains, and the work that it brings."""

import numpy as np

from estimator.planning import InspectionPlan
from estimator.planning.due.wording import cost_words, effort_words
from estimator.report.charts.base import Chart, axis, bars, dots, line
from estimator.report.charts.colours import ACCENT, ALARM, GREY, pale

_HEIGHT = 300
#: The name and the colour of each column of the workload.
_WORK = {
    "overdue": ("Overdue", ALARM),
    "next": ("Next", ACCENT),
    "repeats": ("Later, at the same intervals", pale(ACCENT, 0.4)),
}


def trade_off_chart(plan: InspectionPlan) -> Chart:
    """The time failed against the number of inspections, by risk and by the calendar."""
    trade, (span, per_span), words = plan.trade_off, plan.effort_span, effort_words(plan.log)
    hover = {"hovertemplate": "%{x:,.3~r}<br>%{y:.3~p}"}
    traces = [
        line(span * trade.efforts, trade.by_calendar, "By the calendar", GREY, "dash", **hover),
        line(span * trade.efforts, trade.by_risk, "Placed by risk", **hover),
        dots([span * plan.effort_today], [plan.time_failed_today], "Today", GREY, 13, cliponaxis=False, **hover),
        dots([span * plan.effort], [plan.time_failed], "This list", ALARM, 11, cliponaxis=False, **hover),
    ]
    x = axis(f"{words.capitalize()} {per_span}")
    y = axis(cost_words(plan.log).capitalize(), tickformat=".2~p", rangemode="tozero")
    caption = (
        "The share of the time that the assets spend with a failure that no one has found, in the coming round. "
        "The gap between the curves is what better dates gain."
    )
    return Chart("Effort against risk", caption, traces, x, y, _HEIGHT)


def workload_chart(plan: InspectionPlan) -> Chart:
    """The inspections in each period ahead."""
    table, words = plan.workload, effort_words(plan.log)
    periods, usual_length = table["period"].to_numpy(), float(table["length"].median())
    if periods.dtype.kind == "M":
        is_monthly = periods[1] - periods[0] < np.timedelta64(32, "D")
        by, pattern = ("month", "%b %Y") if is_monthly else ("year", "%Y")
        periods = table["period"].dt.strftime(pattern).to_numpy()
        x = axis(by.capitalize(), type="category", nticks=8)
    else:
        by, x = "period", axis("Time from the last entry", plan.log.time_unit)
    traces = [bars(periods, table[column], *look) for column, look in _WORK.items() if table[column].any()]
    today = np.full(2, plan.effort_today * usual_length)
    traces.append(line(periods[[0, -1]], today, "Today's average", GREY, "dash", hovertemplate="%{y:,.3~r}"))
    caption = f"From the end of the log on. The later {words} will move as results come in, so plan again then."
    return Chart(f"Workload by {by}", caption, traces, x, axis(words.capitalize()), _HEIGHT, barmode="stack")
