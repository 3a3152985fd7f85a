"""Monte Carlo results."""

import numpy as np
import pandas as pd

from estimator._util.escaping import chart_text
from estimator.report.charts.base import Chart, axis, dots, line, row_axis
from estimator.report.charts.colours import ACCENT, ALARM, COLOURS, GREY, HEAT
from estimator.studies.truth import method_title

#: What a heat map can show: its title, how to read it, and the format of its figures.
MEASURES = {
    "max_cdf_error": ("Largest CDF error", "The mean over runs of the largest gap to the true CDF.", ".3f"),
    "mean_bias": ("Bias of the MTBF", "The mean of estimate minus truth. Deeper is further from 0.", "+.3g"),
    "mean_abs_error": ("Error of the MTBF", "The mean distance from the true MTBF.", ".3g"),
    "mean_coverage": ("Coverage of the MTBF", "How often the 90% interval covered the truth. Deeper is lower.", ".0%"),
    "cdf_coverage": ("Coverage of the CDF", "How often the 90% band covered the quartiles. Deeper is lower.", ".0%"),
}


def heat_map(table: pd.DataFrame, measure: str, method: str) -> Chart:
    """One method's measure in every cell. All methods share one colour scale."""
    title, caption, pattern = MEASURES[measure]
    table = table.assign(depth=1 - table[measure] if "coverage" in measure else table[measure].abs())
    own = table[table["method"] == method]
    by_cell = own.pivot_table([measure, "depth"], ["distribution", "period"], "interval", sort=False, dropna=False)
    values = by_cell[measure].to_numpy()
    heat = {
        "type": "heatmap",
        "z": by_cell["depth"].to_numpy(),
        "text": [["" if np.isnan(value) else format(value, pattern) for value in row] for row in values],
        "texttemplate": "%{text}",
        "textfont": {"color": "#10202B", "size": 12},
        "zmin": 0,
        "zmax": max(float(table["depth"].fillna(0).max()), 1e-12),
        "colorscale": HEAT,
        "showscale": False,
        "xgap": 2,
        "ygap": 2,
        "hoverinfo": "skip",
    }
    intervals = [f"{interval:g}" for interval in by_cell[measure].columns]
    cells = [chart_text(label).replace(" ", f", T={period:g}<br>", 1) for label, period in by_cell.index]
    columns = list(range(len(intervals)))
    x = axis("Inspection interval t", tickvals=columns, ticktext=intervals, showgrid=False, zeroline=False)
    y = row_axis(cells, showgrid=False)
    return Chart(f"{title}: {method_title(method)}", caption, [heat], x, y, 80 + 36 * max(len(cells), 2))


def error_boxes(errors: pd.DataFrame, column: str) -> Chart:
    """The spread of single runs' errors, by interval and method."""
    intervals, traces = sorted(errors["interval"].unique()), []
    for method, own in errors.groupby("method", sort=False):
        marks = own.groupby("interval")[column].quantile([0.05, 0.25, 0.5, 0.75, 0.95]).unstack()
        box = dict(zip(("lowerfence", "q1", "median", "q3", "upperfence"), marks.to_numpy().T, strict=True))
        x = [f"{interval:g}" for interval in marks.index]
        colour = COLOURS.get(method, GREY if method.startswith("wang") else ALARM)
        traces.append({"type": "box", "x": x, "name": method_title(method), "marker": {"color": colour}, **box})
    title = "Largest CDF error" if column == "max_cdf_error" else "Estimated minus true MTBF"
    x_axis = axis("Inspection interval t", type="category", categoryarray=[f"{interval:g}" for interval in intervals])
    y_axis = axis(title, hoverformat=".3~r")
    caption = "All distributions and periods together. Boxes hold half of the runs, and whiskers 90%."
    return Chart(f"{title} in single runs", caption, traces, x_axis, y_axis, boxmode="group", showlegend=True)


def against_printed(both: pd.DataFrame, number: int) -> Chart:
    """Our cells against those printed in the paper's Table 2 or 3."""
    ours, printed = both[f"table{number}_ours"], both[f"table{number}_printed"]
    misprint = both["table2_misprint"] & (number == 2)
    reach = [0, 1.05 * printed.max()]
    traces = [
        line(reach, reach, "Equal", GREY, "dash"),
        dots(printed[~misprint], ours[~misprint], "A cell", COLOURS["wang"]),
    ]
    if misprint.any():
        cross = {"symbol": "x", "color": ACCENT, "size": 9}
        traces.append(dots(printed[misprint], ours[misprint], "Misprinted", marker=cross))
    title, caption = {
        2: ("largest CDF error", "Three printed cells (T = 500, t = 0.1) repeat the row for T = 100."),
        3: ("bias of the MTBF", "The table holds the size of the bias, not the mean size of the error."),
    }[number]
    return Chart(f"The paper's Table {number}: {title}", caption, traces, axis("Printed"), axis("This study"))
