"""The look that all charts share. Traces are plain dictionaries, because plotly's validation is slower than the fit."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from estimator._util.escaping import chart_text
from estimator._util.text import unit_label

Trace: TypeAlias = dict[str, Any]

#: Okabe and Ito's palette for colour-blind readers, with the blue lightened to show on dark as well.
COLOURS = {
    "auto": "#1F83C6",
    "wang": "#E69F00",
    "weibull": "#009E73",
    "gamma": "#CC79A7",
    "lognormal": "#D55E00",
    "exponential": "#56B4E9",
}
ACCENT, ALARM, GREY = COLOURS["auto"], "#D55E00", "#8A8F98"
#: For things that are not methods, such as assets or failure modes, in the order in which they are used.
DISTINCT = [COLOURS[name] for name in ("auto", "wang", "weibull", "gamma", "exponential")]
#: Pale to deep, and light enough throughout for dark figures to be read on it.
HEAT = [[0, "#F1F7FC"], [1, "#4DA3DD"]]


@dataclass(frozen=True, eq=False)
class Chart:
    """A figure with its title, and one line on how to read it."""

    title: str
    caption: str
    figure: go.Figure


def axis(title: str, unit: str = "", /, **settings: Any) -> dict[str, Any]:
    """An axis whose title carries its unit."""
    return {"title": {"text": chart_text(unit_label(title, unit))}, "automargin": True, **settings}


def log_axis(title: str, unit: str, low: float, high: float) -> dict[str, Any]:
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


def figure(traces: list[Trace], x: dict[str, Any], y: dict[str, Any], height: int = 280, **layout: Any) -> go.Figure:
    """A figure with its legend above the plot."""
    shared = {
        "xaxis": x,
        "yaxis": y,
        "height": height,
        "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "template": {},
    }
    content = {"data": traces, "layout": shared | layout}
    try:
        return go.Figure(content, _validate=False)
    except (TypeError, ValueError):  # The switch is not part of plotly's public interface, and only saves time.
        return go.Figure(content)


def _scatter(x: ArrayLike, y: ArrayLike, name: str, /, **settings: Any) -> Trace:
    return {
        "type": "scatter",
        "x": np.asarray(x),
        "y": np.asarray(y),
        "name": name,
        "hovertemplate": "%{x}<br>%{y:.3~r}",
        **settings,
    }


def line(x: ArrayLike, y: ArrayLike, name: str, colour: str = ACCENT, dash: str = "solid", **settings: Any) -> Trace:
    """A curve."""
    style = {"mode": "lines", "line": {"color": colour, "width": 2.2, "dash": dash}}
    return _scatter(x, y, name, **(style | {"hovertemplate": "%{x:.3~r}<br>%{y:.3~r}"} | settings))


def dots(x: ArrayLike, y: ArrayLike, name: str, colour: str = ACCENT, size: int = 8, **settings: Any) -> Trace:
    """Separate points."""
    return _scatter(x, y, name, **({"mode": "markers", "marker": {"color": colour, "size": size}} | settings))


def band(x: ArrayLike, low: ArrayLike, high: ArrayLike, name: str, colour: str = ACCENT) -> Trace:
    """A pale area between two curves."""
    x = np.asarray(x)
    around, outline = np.concatenate([x, x[::-1]]), np.concatenate([np.asarray(high), np.asarray(low)[::-1]])
    style = {"fill": "toself", "fillcolor": pale(colour), "line": {"width": 0}, "hoverinfo": "skip", "legendrank": 2000}
    return _scatter(around, outline, name, mode="lines", hovertemplate=None, **style)


def pale(colour: str, opacity: float = 0.25) -> str:
    """A colour that lets the background through."""
    return f"rgba({', '.join(str(value) for value in bytes.fromhex(colour[1:]))}, {opacity})"
