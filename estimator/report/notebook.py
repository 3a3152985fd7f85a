"""How an estimate shows itself in a notebook."""

from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING

from estimator._util.text import number, range_text
from estimator.inference.estimate import Estimate
from estimator.inference.methods import METHODS
from estimator.report.analysis.figures import answer_sentence, headline

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


def estimate_figure(fit: Estimate, kind: str, confidence_level: float) -> Figure:
    """The chart of :meth:`Estimate.plot`."""
    # Importing the package must not load plotly.
    from estimator.report.charts.curves import standalone_figure

    return standalone_figure(fit, kind, confidence_level)


def estimate_html(fit: Estimate) -> str:
    """The answer, the figures and the warnings."""
    rows = [(figure.label, figure.text, figure.interval_text) for figure in headline(fit, 0.9)]
    for name, interval in fit.parameter_intervals().items():
        rows.append((name, number(fit.parameters[name]), f"90%: {range_text(*interval)}"))
    cells = "".join("<tr><th>{}</th><td>{}</td><td>{}</td></tr>".format(*map(escape, row)) for row in rows)
    sentence = answer_sentence(fit, fit.shape.verdict if fit.shape else None, 0.9)
    warnings = "".join(f"<li>{escape(warning)}</li>" for warning in fit.warnings)
    return f"<p><b>{escape(METHODS[fit.method])}.</b> {escape(sentence)}</p><table>{cells}</table><ul>{warnings}</ul>"
