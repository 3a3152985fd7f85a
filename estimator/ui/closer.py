"""Closer looks at an analysis. Each is computed only when it is opened."""

from collections.abc import Callable

import streamlit as st

from estimator._util.escaping import markdown_text
from estimator._util.text import unit_label
from estimator.report.analysis import Analysis, Figure
from estimator.report.analysis.figures import life_figure, share_figure
from estimator.report.charts.curves import Plots
from estimator.report.charts.diagnostics import CHECKS_CAPTION, check_chart
from estimator.report.charts.timelines import log_timeline
from estimator.report.summaries import json_text
from estimator.report.tables import asset_table, curve_table, paper_table, ranking_table
from estimator.ui import fields, parts
from estimator.ui.analysed import chosen_level, chosen_renewal

_ROWS_IN_VIEW = 2000
_BADGES = {"holds": ("blue", "check"), "in doubt": ("orange", "warning"), "not tested": ("gray", "remove")}


def further(analysis: Analysis) -> None:
    """A row of sections, of which the chosen one is drawn."""
    sections: dict[str, Callable[[Analysis], None]] = {
        "Ages and shares": curve_reader,
        "Failure rate": lambda one: parts.card(Plots.of(one, chosen_level(), one.fleet).hazard(), "hazard"),
        "Weibull plot": lambda one: parts.card(Plots.of(one, chosen_level(), one.fleet).weibull_plot(), "weibull"),
        "Families": _families,
        "Checks": checks,
        "Data": _data,
    }
    if not analysis.fit.is_pooled:
        del sections["Families"], sections["Checks"]  # Those are about passes and failures.
    if st.session_state.get("analyse_section") not in (None, *sections):
        del st.session_state["analyse_section"]
    if chosen := st.pills("Look closer", sections, default="Ages and shares", key="analyse_section", **fields.KEPT):
        sections[chosen](analysis)


def _families(analysis: Analysis) -> None:
    pooled = " All assets and times are pooled here." * (analysis.fleet is not None)
    st.caption(f"Support is the chance of being the best of these four. The Weibull's scale is α, its shape β.{pooled}")
    st.table(ranking_table(analysis.auto, chosen_level()).map(markdown_text), hide_index=True, border="horizontal")


def checks(analysis: Analysis, key: str = "check") -> None:
    """The four checks of the assumptions, with their pictures."""
    st.caption(f"{CHECKS_CAPTION} By chance alone, each check warns about 1 log in 20.")
    for pair in (analysis.checks[:2], analysis.checks[2:]):
        for column, check in zip(st.columns(2, border=True), pair, strict=True):
            with column.container(gap="xsmall"):
                colour, icon = _BADGES[check.status]
                st.markdown(f"**{check.title}** :{colour}-badge[:material/{icon}: {check.status}]")
                parts.paragraph(check.sentence)
                if chart := check_chart(check):
                    parts.plot(chart, f"{key}_{check.name}")


def _data(analysis: Analysis) -> None:
    parts.card(parts.remember("timeline", analysis.log, lambda: log_timeline(analysis.log)), "timeline")
    level, renews, paper = chosen_level(), chosen_renewal(), analysis.paper
    makers = {"The curves": lambda: curve_table(analysis.fit, level), "Assets": lambda: asset_table(analysis.log)}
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
        parts.download("Summary as JSON", lambda: json_text(analysis, level, renews), "summary.json")


def curve_reader(analysis: Analysis, key: str = "read") -> None:
    """What share fails by an age, and the reverse."""
    fit = analysis.fleet.fleet.typical if analysis.fleet else analysis.fit
    level, unit = chosen_level(), fit.log.time_unit
    start = float(f"{fit.oldest_age if fit.extrapolated else min(fit.mean / 2, fit.oldest_age):.2g}")
    left, right = st.columns(2, border=True)
    with left.container(horizontal=True, vertical_alignment="bottom"), parts.refusals():
        label = markdown_text(unit_label("What share fails by this age?", unit))
        age = st.number_input(
            label, 0.0, value=start, step=start / 10, format="%g", key=f"{key}_age_{start}", width=250
        )
        _reply(share_figure(fit, age, level))
    with right.container(horizontal=True, vertical_alignment="bottom"), parts.refusals():
        label = "By what age has this share failed? (%)"
        percent = st.number_input(label, 0.001, 99.999, 5.0, 1.0, "%g", key=f"{key}_share", width=250)
        _reply(life_figure(fit, percent / 100, level))


def _reply(found: Figure) -> None:
    warning = ", extrapolated" * found.label.endswith("extrapolated")
    st.markdown(f"**{markdown_text(found.text)}**{warning}  \n:small[{markdown_text(found.interval_text)}]")
