"""The sections of the Analyse page, from the top."""

from pathlib import PurePath

import streamlit as st

from estimator.analysis import Analysis, compare, members
from estimator.methods import METHODS
from estimator.output.charts.curves import Plots
from estimator.output.charts.diagnostics import CHECKS_CAPTION, check_chart, comparison_chart
from estimator.output.charts.timelines import log_timeline
from estimator.output.report import html_report
from estimator.output.tables import asset_table, curve_table, json_text, paper_table, ranking_table
from estimator.reading import Reading
from estimator.text import markdown_text, number
from estimator.ui import parts
from estimator.ui.analysed import METHOD_KEY

_LEVEL_KEY, _DEFAULT_LEVEL = "analyse_level", 0.9
_MAX_COMPARED, _FIRST_COMPARED = 20, 6
_ROWS_IN_VIEW = 2000
_BADGES = {"holds": ("blue", "check"), "in doubt": ("orange", "warning"), "not tested": ("gray", "remove")}


def _level() -> float:
    return st.session_state.get(_LEVEL_KEY, _DEFAULT_LEVEL)


def headline(analysis: Analysis) -> None:
    """The figures, the verdict and the doubts."""
    (verdict, why), shape = analysis.verdict, analysis.auto.shape
    assert shape is not None
    slopes = f"β from {number(shape.beta_range.low, 2)} to {number(shape.beta_range.high, 2)}"
    meaning = "β is the slope on a Weibull plot: above 1 wear-out, 1 random, below 1 early failures."
    figures = [(f.label, f.text, f.interval_text, f.meaning) for f in analysis.headline(_level())]
    parts.metrics([*figures, ("Verdict", verdict.capitalize(), slopes, meaning)])
    st.markdown(markdown_text(f"{why} {analysis.paper_sentence}"))
    parts.doubts(analysis.doubts)


def settings() -> None:
    """The method and the confidence level."""
    with st.container(horizontal=True):
        st.selectbox("Method", METHODS, format_func=METHODS.__getitem__, key=METHOD_KEY, **parts.KEPT)
        levels = (0.8, _DEFAULT_LEVEL, 0.95, 0.99)
        st.selectbox("Confidence", levels, 1, format_func="{:.0%}".format, key=_LEVEL_KEY, **parts.KEPT)


def curves(reading: Reading, analysis: Analysis) -> None:
    """The charts of the estimate, with the next steps beside the main one."""
    level = _level()
    charts = parts.remember("analysis_charts", (analysis, level), lambda: Plots(analysis.fits, None, level).every())
    main, side = st.columns([2, 1])
    with main:
        parts.card(charts[0], "cdf")
    with side.container(border=True, height="stretch"):
        settings()
        st.caption(markdown_text(analysis.fit.basis))
        _next_steps(reading, analysis)
    parts.cards(charts[1:], "curve")
    parts.card(parts.remember("timeline", analysis.log, lambda: log_timeline(analysis.log)), "timeline")


def _next_steps(reading: Reading, analysis: Analysis) -> None:
    log, level = analysis.log, _level()
    name = f"{PurePath(reading.name).stem}-report.html"
    weibull = next((score.estimate for score in analysis.auto.ranking if score.family == "weibull"), None)
    parts.download("Report", lambda: html_report(reading, analysis, level), name, "text/html")
    if weibull is None:
        return
    alpha, beta, period, interval = (
        float(f"{value:.4g}") for value in (*weibull.parameters.values(), log.observed_time, log.typical_interval)
    )
    rough = "" if weibull.shape and weibull.shape.determined else ", one of many that fit"
    st.caption(f"Take the fitted Weibull (scale α = {number(alpha)}, shape β = {number(beta)}{rough}) to:")
    with st.container(horizontal=True):
        if st.button("What if", icon=":material/science:"):
            parts.open_with("what_if", linked=True, truth="weibull", alpha=alpha, beta=beta, T=period, t=interval)
        if st.button("Plan", icon=":material/event_available:"):
            parts.open_with("plan", plan_source="A Weibull", plan_alpha=alpha, plan_beta=beta, plan_unit=log.time_unit)


def checks(analysis: Analysis) -> None:
    """The four checks, and the ranking of the families."""
    st.subheader("Do the assumptions hold?", anchor=False)
    st.caption(f"{CHECKS_CAPTION} By chance alone, each check raises a doubt about 1 log in 20.")
    for pair in (analysis.checks[:2], analysis.checks[2:]):
        for column, check in zip(st.columns(2, border=True), pair, strict=True):
            with column.container(gap="xsmall"):
                colour, icon = _BADGES[check.status]
                st.markdown(f"**{check.title}** :{colour}-badge[:material/{icon}: {check.status}]")
                st.markdown(markdown_text(check.sentence))
                if chart := check_chart(check):
                    parts.plot(chart, f"check_{check.name}")
    st.subheader("Which family fits best?", anchor=False)
    st.caption("Support is the chance of being the best of these four. The Weibull's scale is α and its shape β.")
    st.table(ranking_table(analysis.auto, _level()).map(markdown_text), hide_index=True, border="horizontal")


def comparison(reading: Reading, analysis: Analysis) -> None:
    """Assets or groups side by side."""
    log, method = analysis.log, analysis.fit.method
    if log.n_assets < 2:
        return
    st.subheader("Do the assets differ?", anchor=False)
    # The choices belong to one reading of one file.
    scope = hash((reading.digest, reading.options))
    kinds = ("Groups", "Assets") if len(set(log.groups)) > 1 else ("Assets",)
    kind = kinds[0]
    if len(kinds) > 1:
        kind = st.radio("Compare", kinds, horizontal=True, key=f"compare_{scope}", **parts.KEPT)
    names = parts.remember("members", (log, kind), lambda: members(log, by_group=kind == "Groups")[:_ROWS_IN_VIEW])
    chosen = st.multiselect(
        f"{kind}, those with the most failures first",
        names,
        names[:_FIRST_COMPARED],
        max_selections=_MAX_COMPARED,
        key=f"compared_{kind}_{scope}",
        **parts.KEPT,
    )
    if chosen:
        compared = parts.remember(
            "comparison",
            (log, kind, tuple(chosen), method),
            lambda: compare(log, chosen, by_group=kind == "Groups", method=method),
            "Estimating each",
        )
        parts.card(comparison_chart(compared, _level()), "comparison")


def tables(analysis: Analysis) -> None:
    """The numbers behind the charts."""
    st.subheader("Tables", anchor=False)
    level, paper = _level(), analysis.paper
    makers = {"Estimate": lambda: curve_table(analysis.fit, level), "Assets": lambda: asset_table(analysis.log)}
    if paper:
        makers["Paper"] = lambda: paper_table(paper)
    frames = parts.remember("tables", (analysis, level), lambda: {name: make() for name, make in makers.items()})
    for tab, frame in zip(st.tabs(list(frames)), frames.values(), strict=True):
        tab.dataframe(frame.head(_ROWS_IN_VIEW), hide_index=True, height=240)
        if len(frame) > _ROWS_IN_VIEW:
            tab.caption(f"The first {_ROWS_IN_VIEW:,} of {len(frame):,} rows. The download has them all.")
    with st.container(horizontal=True):
        for name, frame in frames.items():
            parts.download_table(f"{name} as CSV", frame.copy, f"{name.lower()}.csv")
        parts.download("Summary as JSON", lambda: json_text(analysis, level), "summary.json", "application/json")
