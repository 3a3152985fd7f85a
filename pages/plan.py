"""How often should I inspect, how many spares do I need, and when should I replace?"""

import streamlit as st

from estimator.examples import marked_name
from estimator.lifetimes.frozen import checked_mean
from estimator.methods import METHODS
from estimator.studies.catalogue import make_truth
from estimator.text import markdown_text, quantity
from estimator.ui import parts, questions
from estimator.ui.analysed import analysis_of
from estimator.ui.navigation import open_page
from estimator.ui.questions import Subject
from estimator.ui.source import current_reading

open_page(__file__, "From the estimate to a decision.")
for name, value in {
    "plan_source": "The analysed log",
    "plan_alpha": 100.0,
    "plan_beta": 2.5,
    "plan_unit": "days",
}.items():
    st.session_state.setdefault(name, value)

with parts.refusals():
    with st.container(horizontal=True, vertical_alignment="bottom"):
        sources = ("The analysed log", "A Weibull")
        chosen = st.segmented_control("Plan from", sources, required=True, key="plan_source", **parts.KEPT)
        if chosen == sources[0]:
            reading = current_reading()
            analysis, name = analysis_of(reading), marked_name(reading.name[:60], reading.digest)
            fit, log = analysis.auto if analysis.fit.method == "wang" else analysis.fit, analysis.log
            subject, doubts = Subject(fit, fit, log.time_unit, fit.mean, log.n_assets), analysis.doubts
            said = f"{name}, by the method {METHODS[fit.method]}: MTBF {quantity(fit.mean, log.time_unit)}."
        else:
            alpha = st.number_input("Scale α", step=10.0, format="%g", key="plan_alpha", width=150, **parts.KEPT)
            beta = st.number_input("Shape β", step=0.1, format="%g", key="plan_beta", width=150, **parts.KEPT)
            unit = st.text_input("Time unit", max_chars=20, key="plan_unit", width=150, **parts.KEPT)
            weibull = make_truth("weibull", alpha, beta)
            subject, doubts = Subject(weibull, (alpha, beta, unit), unit, checked_mean(weibull), 10), []
            said = f"MTBF {quantity(subject.mean, unit)}. It is taken as exact, so the answers have no range."
        st.caption(markdown_text(said))
    parts.doubts(doubts)

    tabs = st.tabs(["How often to inspect", "How many spares", "When to replace"])
    with tabs[0]:
        check_schedule = questions.schedule(subject)
    with tabs[1]:
        questions.spares(subject)
    with tabs[2]:
        questions.replacement(subject)
    check_schedule()
