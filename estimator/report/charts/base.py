"""What all charts share. Traces are plain dictionaries, because plotly's validation is slower than the fit."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from estimator._util.escaping import chart_text
from estimator._util.text import unit_label
from estimator.report.charts.colours import ACCENT, pale

Trace: TypeAlias = dict[str, Any]
Axis: TypeAlias = dict[str, Any]

_LAYOUT = {
    "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
    "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
    "template": {},
}


class Chart:
    """A figure with its title, and one line on how to read it. Its legend stands above the plot."""

    def __init__(
        self, title: str, caption: str, traces: list[Trace], x: Axis, y: Axis, height: int = 280, **layout: Any
    ) -> None:
        self.title, self.caption = title, caption
        content = {"data": traces, "layout": _LAYOUT | {"xaxis": x, "yaxis": y, "height": height} | layout}
        try:
            self.figure = go.Figure(content, _validate=False)
        except (TypeError, ValueError):  # The switch is not part of plotly's public interface, and only saves time.
            self.figure = go.Figure(content)


def axis(title: str, unit: str = "", /, **settings: Any) -> Axis:
    """An axis whose title carries its unit."""
    return {"title": {"text": chart_text(unit_label(title, unit))}, "automargin": True, **settings}


def log_axis(title: str, unit: str, low: float, high: float) -> Axis:
    """A logarithmic axis over a range, with a handful of round ticks."""
    span = np.log10([low, high])
    decades = 10.0 ** np.arange(np.floor(span[0]), span[1] + 1)
    for steps in (np.arange(1, 10, 0.25), [1, 1.25, 1.5, *range(2, 10)], [1, 1.5, 2, 3, 5, 7], [1, 2, 5], [1]):
        ticks = np.outer(decades, steps).ravel()
        ticks = ticks[(ticks >= low) & (ticks <= high)]
        if ticks.size <= 7:
            break
    ticks = ticks[:: ticks.size // 8 + 1]
    return axis(title, unit, type="log", range=span.tolist(), tickvals=ticks, ticktext=[f"{t:,g}" for t in ticks])


def row_axis(labels: Sequence[str], title: str = "", **settings: Any) -> Axis:
    """An upright axis with a label at 0, 1, 2 and so on, from the top down. The labels must be escaped already."""
    ticks = {"tickvals": list(range(len(labels))), "ticktext": labels}
    return axis(title, range=[len(labels) - 0.5, -0.5], zeroline=False, **ticks, **settings)


def _trace(kind: str, x: ArrayLike, y: ArrayLike, name: str, /, **settings: Any) -> Trace:
    return {"type": kind, "x": np.asarray(x), "y": np.asarray(y), "name": name, **settings}


def line(x: ArrayLike, y: ArrayLike, name: str, colour: str = ACCENT, dash: str = "solid", **settings: Any) -> Trace:
    """A curve."""
    style = {"mode": "lines", "line": {"color": colour, "width": 2.2, "dash": dash}}
    return _trace("scatter", x, y, name, **(style | {"hovertemplate": "%{x:.3~r}<br>%{y:.3~r}"} | settings))


def dots(x: ArrayLike, y: ArrayLike, name: str, colour: str = ACCENT, size: int = 8, **settings: Any) -> Trace:
    """Separate points."""
    style = {"mode": "markers", "marker": {"color": colour, "size": size}, "hovertemplate": "%{x}<br>%{y:.3~r}"}
    return _trace("scatter", x, y, name, **(style | settings))


def bars(x: ArrayLike, y: ArrayLike, name: str, colour: str, **settings: Any) -> Trace:
    """Upright bars."""
    return _trace("bar", x, y, name, marker={"color": colour}, **settings)


def band(x: ArrayLike, low: ArrayLike, high: ArrayLike, name: str, colour: str = ACCENT) -> Trace:
    """A pale area between two curves."""
    x = np.asarray(x)
    around, outline = np.concatenate([x, x[::-1]]), np.concatenate([np.asarray(high), np.asarray(low)[::-1]])
    style = {"fill": "toself", "fillcolor": pale(colour), "line": {"width": 0}, "hoverinfo": "skip", "legendrank": 2000}
    return _trace("scatter", around, outline, name, mode="lines", **style)
