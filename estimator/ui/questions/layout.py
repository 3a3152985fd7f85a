"""The frame and the pieces that all questions share."""

from typing import TypeAlias

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from estimator._util.text import duration
from estimator.distributions.draws import Interval
from estimator.report.charts.base import Chart
from estimator.ui import parts

Place: TypeAlias = DeltaGenerator


def frame() -> tuple[Place, Place, Place]:
    """Places for the sentence, and below it the curve and the controls."""
    answer, (curve, controls) = st.container(gap="xsmall"), st.columns([3, 1])
    return answer, curve, controls.container(border=True, height="stretch")


def say_range(what: str, span: Interval | None, unit: str) -> None:
    """A figure's range, if it has one."""
    if span and span.low < span.high:
        low, high = (duration(end, unit) for end in span)
        parts.caption(f"{what} lies between {low} and {high}. Ranges are 90% intervals.")


def chart_tabs(charts: dict[str, Chart | None], key: str) -> None:
    """The first chart in view, and the others a click away."""
    drawn = {name: chart for name, chart in charts.items() if chart}
    for tab, (name, chart) in zip(st.tabs(list(drawn)), drawn.items(), strict=True):
        with tab:
            parts.card(chart, f"{key}_{name}")
