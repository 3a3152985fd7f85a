"""The curves behind each plan's answer, and the work that a due list brings."""

import numpy as np

from estimator._util.text import duration, number, share_text
from estimator.planning import InspectionPlan, ProofTestPlan, ReplacementPlan, SchedulePlan, SparesPlan, StockPlan
from estimator.planning.due.wording import cost_words, effort_words
from estimator.planning.posterior import Curve
from estimator.report.charts.base import Chart, Trace, axis, band, bars, dots, line, log_axis
from estimator.report.charts.colours import ACCENT, ALARM, COLOURS, GREY, HEAT, pale

_HEIGHT, _DUE_HEIGHT = 320, 300
#: The name and the colour of each part of the unavailability.
_PARTS = {
    "independent": ("Independent failures", COLOURS["exponential"]),
    "common_cause": ("Common cause", COLOURS["gamma"]),
    "missed": ("Missed by tests", COLOURS["wang"]),
}
#: The name and the colour of each column of the workload.
_WORK = {
    "overdue": ("Overdue", ALARM),
    "next": ("Next", ACCENT),
    "repeats": ("Later, at the same intervals", pale(ACCENT, 0.4)),
}


def _traces(curve: Curve, name: str, shown: np.ndarray) -> list[Trace]:
    x, low, high = curve.x[shown], curve.band.low[shown], curve.band.high[shown]
    main = line(x, curve.y[shown], name)
    return [band(x, low, high, "90% band"), main] if (high - low).max() > 1e-9 else [main]


def _level(x: np.ndarray, y: float, name: str) -> Trace:
    return line(x[[0, -1]], [y, y], name, GREY, "dash")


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
    return Chart("Effort against risk", caption, traces, x, y, _DUE_HEIGHT)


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
    return Chart(f"Workload by {by}", caption, traces, x, axis(words.capitalize()), _DUE_HEIGHT, barmode="stack")


def schedule_chart(plan: SchedulePlan) -> Chart:
    """The map of the expected error over t and T."""
    grid = {"x": plan.periods, "y": plan.intervals, "z": 100 * plan.errors, "type": "contour", "showscale": False}
    steps = {"start": 50 * plan.precision, "end": 250 * plan.precision, "size": 20 * plan.precision}
    labels = {"showlabels": True, "labelformat": ".3~r", "labelfont": {"color": "#10202B"}}
    hover = "T %{x:.3~r}, t %{y:.3~r}<br>%{z:.1f}%<extra></extra>"
    errors = grid | {
        "colorscale": HEAT,
        "contours": steps | labels,
        "line": {"width": 0.4, "smoothing": 1.3},
        "hovertemplate": hover,
    }
    are_all_precise = bool(np.all(plan.errors <= plan.precision))
    wanted = grid | {
        "contours": {"coloring": "none", "start": 100 * plan.precision, "end": 100 * plan.precision, "size": 1},
        "line": {"color": ALARM, "width": 2.5},
        "name": "Wanted precision",
        "showlegend": not are_all_precise,
        "hoverinfo": "skip",
    }
    chosen = dots([plan.period], [plan.interval], "Fewest inspections", ALARM, 13, cliponaxis=False)
    x = log_axis("Period T", plan.time_unit, plan.periods[0], plan.periods[-1])
    y = log_axis("Interval t", plan.time_unit, plan.intervals[0], plan.intervals[-1] * 1.15)
    where = "shown" if are_all_precise else "to the right of the orange line"
    caption = f"Every schedule {where} is precise enough. Longer intervals would hide the shape."
    return Chart("Expected error in percent", caption, [errors, wanted, chosen], x, y, _HEIGHT)


def spares_chart(plan: SparesPlan, limit: float) -> Chart:
    """The chance of running out, by inspection interval."""
    shown = plan.curve.x <= 2.5 * plan.longest_interval
    traces = [
        *_traces(plan.curve, "Chance", shown),
        _level(plan.curve.x[shown], limit, "Limit"),
        dots([plan.longest_interval], [limit], "Longest interval", ALARM, 11),
    ]
    x, y = axis("Inspection interval", plan.time_unit), axis("Chance", tickformat=".2~%")
    caption = "Each inspection restocks the system. Where the curve crosses the limit is the longest safe interval."
    return Chart("Chance that one system's spares run out", caption, traces, x, y, _HEIGHT)


def stock_chart(plan: StockPlan, limit: float) -> Chart:
    """The chance of running out, by stock."""
    curve = plan.curve
    first, last = int((curve.y < 0.995).argmax()), int((curve.y < limit / 20).argmax()) or curve.y.size
    shown = np.arange(max(first - 1, 0), min(last + 2, curve.y.size))
    traces = [
        *_traces(curve, "Chance", shown),
        _level(curve.x[shown], limit, "Limit"),
        dots([plan.stock], [np.interp(plan.stock, curve.x, curve.y)], "Stock", ALARM, 11),
    ]
    x, y = axis("Spares in stock"), axis("Chance", tickformat=".2~%")
    caption = "The advice is the smallest stock below the limit, with no delivery during the horizon."
    return Chart("Chance that the fleet's stock runs out", caption, traces, x, y, _HEIGHT)


def proof_test_chart(plan: ProofTestPlan) -> Chart:
    """The unavailability and its parts, by test interval."""
    curve, centre = plan.curve, plan.interval or plan.group.overhaul / 10
    shown = (curve.x > centre / 40) & (curve.x < centre * 25)
    traces = _traces(curve, "Upper bound" if plan.from_bound else "Expected", shown)
    parts = {name: values[shown] for name, values in plan.curve_parts.items() if values.any()}
    if len(parts) > 1:
        traces += [line(curve.x[shown], values, *_PARTS[name], "dot") for name, values in parts.items()]
    traces.append(_level(curve.x[shown], plan.target, "Target"))
    advice = "Even frequent tests leave it above the target."
    if plan.interval is not None:
        reached = min(plan.target, curve.y.max())
        traces.append(dots([plan.interval], [reached], "Longest interval", ALARM, 11, cliponaxis=False))
        advice = "Test more often than at the dot."
    lowest, highest = min(plan.target, curve.y.max() or plan.target) / 100, max(50 * plan.target, 5 * curve.y[0])
    x = log_axis("Test interval", plan.time_unit, *curve.x[shown][[0, -1]])
    y = log_axis("Unavailability (PFDavg)", "", lowest, min(highest, 1))
    caption = f"The share of the time that {_tested(plan)} is dead without anyone knowing. {advice}"
    return Chart("Unavailability against the test interval", caption, traces, x, y, _HEIGHT)


def proof_time_chart(plan: ProofTestPlan, interval: float) -> Chart:
    """The chance of being dead at each moment with a test at this interval, as a stack of its parts."""
    table, averages = plan.over_time(interval), plan.parts(interval)
    times, total = table["time"].to_numpy(), sum(averages.values())
    traces = []
    for name, average in reversed(averages.items()):
        if average > 0:
            label, colour = _PARTS[name]
            style: Trace = {"stackgroup": "parts", "fillcolor": pale(colour, 0.55)}
            style["line"] = {"width": 0, "color": colour}
            traces.append(line(times, table[name], f"{label}: {share_text(average / total, plain=True)}", **style))
    traces += [line(times[[0, -1]], [total, total], f"Average: {number(total, 2)}", ALARM)]
    traces += [_level(times, plan.target, "Target")]
    x = axis("Time since an overhaul" if plan.group.has_overhaul else "Time", plan.time_unit)
    caption = f"The chance that {_tested(plan)} is dead climbs between tests. Its average is the PFDavg."
    title = f"Unavailability over time, with a test every {duration(interval, plan.time_unit)}"
    return Chart(title, caption, traces, x, axis("Unavailability", rangemode="tozero"), _HEIGHT)


def _tested(plan: ProofTestPlan) -> str:
    return "a unit" if plan.group.channels == 1 else f"the {plan.group.voting} group"


def proof_cost_chart(plan: ProofTestPlan) -> Chart | None:
    """The cost of tests and of down time, by test interval. None without costs, or if no interval pays."""
    curve, cheapest, cost = plan.cost_curve, plan.cheapest_interval, plan.cost_rate
    if curve is None or cheapest is None or cost is None or np.isinf(cheapest):
        return None
    shown = (curve.x > cheapest / 12) & (curve.x < cheapest * 12)
    traces = [*_traces(curve, "Cost", shown), dots([cheapest], [cost], "Cheapest interval", ALARM, 11)]
    x = log_axis("Test interval", plan.time_unit, *curve.x[shown][[0, -1]])
    y = axis("Cost per unit time", range=[0, 4 * cost])
    caption = "To the left the tests cost too much, and to the right the down time does."
    return Chart("Cost against the test interval", caption, traces, x, y, 260)


def replacement_chart(plan: ReplacementPlan) -> Chart:
    """The cost per unit time, by age of replacement."""
    curve = plan.curve
    far = np.flatnonzero(np.abs(curve.y - curve.y[-1]) > 0.002)
    shown = np.arange(min(far[-1] + 15, curve.x.size) if far.size else curve.x.size)
    otherwise = "Keep repairing" if plan.renews_asset else "Run to failure"
    traces = [*_traces(curve, "Replace at this age", shown), _level(curve.x[shown], 1, otherwise)]
    if plan.age is not None:
        traces.append(dots([plan.age], [1 - plan.saving], "Best age", ALARM, 11))
    y = axis("Cost per unit time", tickformat=".0%", range=[0, max(1.6, 1.2 * curve.y.min())])
    x = axis("Age at replacement", plan.time_unit, rangemode="tozero")
    rival = "repairing up to the oldest age seen" if plan.renews_asset else "running to failure"
    caption = "Replacing early pays where the curve dips below 100%."
    return Chart(f"Cost against {rival}", caption, traces, x, y, _HEIGHT)
