"""What does my log say?"""

import streamlit as st

from estimator.ui import answer, claims, closer, parts, sections
from estimator.ui.analysed import analysis_of
from estimator.ui.navigation import open_page
from estimator.ui.source import choose_log

open_page(__file__, "How long your equipment lasts and whether it wears out, from inspections, work orders or lives.")

if imported := choose_log():
    analysis = None
    with parts.refusals():
        analysis = analysis_of(imported)
        claim = claims.chosen_claim(imported, analysis)
        reference = claims.reference(imported, claim)
        beside_forecast = answer.first_screen(analysis, reference)
        sections.papers_curves(analysis, reference)
        claims.compare(imported, analysis)
        sections.failure_modes(analysis)
        closer.further(analysis)
        sections.next_steps(imported, analysis, claim)
        if analysis.fleet:
            answer.replay(analysis.fleet, beside_forecast, only_if_missed=True)
    if analysis is None and (imported.log.n_failed or imported.log.readings):
        sections.settings()  # Another method may take the log that this one refused.
    elif analysis is None:
        claims.compare(imported, None)
        if st.button("Plan proof tests from that bound", icon=":material/event_available:"):
            parts.open_with("plan", plan_source="The analysed log", plan_question="proof-test")
