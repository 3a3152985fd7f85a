"""The rest of the Analyse page. Each further section is computed only when it is opened."""

from collections.abc import Callable
from pathlib import PurePath

import streamlit as st

from estimator.analysis import Analysis
from estimator.methods import METHODS
from estimator.output.charts.curves import Plots
from estimator.output.charts.diagnostics import CHECKS_CAPTION, check_chart
from estimator.output.charts.timelines import log_timeline
from estimator.output.report import html_report
from estimator.output.summaries import json_text
from estimator.output.tables import asset_table, curve_table, paper_table, ranking_table
from estimator.reading import Reading
from estimator.text import markdown_text
from estimator.ui import parts
from estimator.ui.analysed import DEFAULT_LEVEL, LEVEL_KEY, METHOD_KEY, chosen_level
from estimator.ui.answer import curve_reader
from estimator.ui.doubts import SECTION_KEY, try_in_what_if
from estimator.wording import level_text

_ROWS_IN_VIEW = 2000
_BADGES = {"holds": ("blue", "check"), "in doubt": ("orange", "warning"), "not tested": ("gray", "remove")}


def papers_curves(analysis: Analysis) -> None:
    """Π and ĝ, where the process defines them."""
    charts = parts.remember("papers_curves", analysis, lambda: Plots.of(analysis, DEFAULT_LEVEL).papers_curves())
    parts.cards(charts, "curve")
    st.caption(markdown_text(f"{analysis.fit.basis} {analysis.paper_sentence}"))


def settings() -> None:
    """The method and the confidence level."""
    st.selectbox("Method", METHODS, format_func=METHODS.__getitem__, key=METHOD_KEY, width=200, **parts.KEPT)
    levels = (0.8, DEFAULT_LEVEL, 0.95, 0.99)
    st.selectbox("Confidence", levels, 1, format_func=level_text, key=LEVEL_KEY, width=120, **parts.KEPT)


def next_steps(reading: Reading, analysis: Analysis) -> None:
    """The settings, the report, and the ways on to other pages."""
    level, name = chosen_level(), f"{PurePath(reading.name).stem}-report.html"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        settings()
        parts.download("Report", lambda: html_report(reading, analysis, level), name, "text/html")
        if st.button("Plan from this log", icon=":material/event_available:"):
            parts.open_with("plan", plan_source="The analysed log")
        if st.button("What if", icon=":material/science:", help="Simulate the Weibull that fits this log best."):
            try_in_what_if(analysis)


def further(analysis: Analysis) -> None:
    """A row of sections, of which the chosen one is drawn."""
    sections: dict[str, Callable[[Analysis], None]] = {
        "Ages and shares": lambda one: curve_reader(one.fleet.fleet.typical if one.fleet else one.fit),
        "Failure rate": lambda one: parts.card(Plots.of(one, chosen_level(), one.fleet).hazard(), "hazard"),
        "Weibull plot": lambda one: parts.card(Plots.of(one, chosen_level(), one.fleet).weibull_plot(), "weibull"),
        "Families": _families,
        "Checks": _checks,
        "Data": _data,
    }
    if chosen := st.pills("Look closer", sections, default="Ages and shares", key=SECTION_KEY, **parts.KEPT):
        sections[chosen](analysis)


def _families(analysis: Analysis) -> None:
    pooled = " All assets and times are pooled here." * (analysis.fleet is not None)
    st.caption(f"Support is the chance of being the best of these four. The Weibull's scale is α, its shape β.{pooled}")
    st.table(ranking_table(analysis.auto, chosen_level()).map(markdown_text), hide_index=True, border="horizontal")


def _checks(analysis: Analysis) -> None:
    st.caption(f"{CHECKS_CAPTION} By chance alone, each check raises a doubt about 1 log in 20.")
    for pair in (analysis.checks[:2], analysis.checks[2:]):
        for column, check in zip(st.columns(2, border=True), pair, strict=True):
            with column.container(gap="xsmall"):
                colour, icon = _BADGES[check.status]
                st.markdown(f"**{check.title}** :{colour}-badge[:material/{icon}: {check.status}]")
                st.markdown(markdown_text(check.sentence))
                if chart := check_chart(check):
                    parts.plot(chart, f"check_{check.name}")


def _data(analysis: Analysis) -> None:
    parts.card(parts.remember("timeline", analysis.log, lambda: log_timeline(analysis.log)), "timeline")
    level, paper = chosen_level(), analysis.paper
    makers = {"Estimate": lambda: curve_table(analysis.fit, level), "Assets": lambda: asset_table(analysis.log)}
    if paper:
        makers["Wang's estimator"] = lambda: paper_table(paper)
    frames = parts.remember("tables", (analysis, level), lambda: {name: make() for name, make in makers.items()})
    for tab, frame in zip(st.tabs(list(frames)), frames.values(), strict=True):
        tab.dataframe(frame.head(_ROWS_IN_VIEW), hide_index=True, height=240)
        if len(frame) > _ROWS_IN_VIEW:
            tab.caption(f"The first {_ROWS_IN_VIEW:,} of {len(frame):,} rows. The download has them all.")
    with st.container(horizontal=True):
        for (name, frame), file in zip(frames.items(), ("estimate", "assets", "paper"), strict=False):
            parts.download_table(f"{name} as CSV", frame.copy, f"{file}.csv")
        parts.download("Summary as JSON", lambda: json_text(analysis, level), "summary.json", "application/json")
