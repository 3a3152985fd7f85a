"""Which assets are worst, why, and what fails next?"""

import streamlit as st

from estimator.ui import answer, fleets, parts
from estimator.ui.analysed import analysis_of, chosen_level
from estimator.ui.navigation import open_page
from estimator.ui.source import choose_log
from estimator.ui.warnings import show_warnings

open_page(__file__, "Which assets are worst, why, and what fails next.")

if imported := choose_log():
    top = st.container(gap="xsmall")
    table, side = st.columns([3, 1])
    with side.container(border=True, gap="xsmall"):
        settings = fleets.controls(imported)
    if side.button("What to inspect next", type="primary", icon=":material/event_available:", width="stretch"):
        parts.open_with("plan", plan_source="The analysed log", plan_question="due")
    fleet, level = None, chosen_level()
    with top, parts.refusals():
        fleet = fleets.forecast_of(imported, *settings)
        if fleet.fleet.change:
            parts.sentence(fleet.fleet.change.sentence)
        parts.sentence(fleet.sentence(level))
        beside_forecast = st.empty()
        parts.paragraph(*fleet.remarks(level))
    if fleet:
        with parts.refusals():
            backtest_verdict = side.empty()
            with table.container(gap="xsmall"):
                picked = fleets.ranked_assets(fleet)
            pooled = analysis_of(imported)
            parts.paragraph(*fleet.findings(level))
            summary = pooled.answer(level, fleet)
            if summary.question:
                answer.ask(summary.question)
            show_warnings(summary.warnings, pooled, page="fleet")
            answer.figures(summary, per_row=4)
            answer.assumption(pooled)
            fleets.timelines(fleet, *picked)
            fleets.charts(fleet)
            backtest_chart = st.container()
            fleets.next_steps(imported, fleet, pooled)
            # These two take further fits, so all else is on the page before they begin.
            answer.replay(fleet, beside_forecast)
            with backtest_chart:
                fleets.backtest(fleet, backtest_verdict)
