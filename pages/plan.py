"""What should I inspect next, how often should I test, how many spares do I need, and when should I replace?"""

import streamlit as st

from estimator._util.text import quantity
from estimator.data.routine import is_life_table
from estimator.distributions.frozen import checked_mean
from estimator.examples import marked_name
from estimator.studies.catalogue import make_truth
from estimator.ui import fields, parts
from estimator.ui.analysed import analysis_of, scope
from estimator.ui.navigation import open_page
from estimator.ui.questions import due, proof_test, replacement, schedule, spares
from estimator.ui.questions.subject import Subject
from estimator.ui.source import current_reading
from estimator.ui.warnings import show_warnings

SOURCES = ("The analysed log", "A Weibull")
QUESTIONS = {
    "due": ("What to inspect next", due.ask),
    "proof-test": ("How often to test", proof_test.ask),
    "spares": ("How many spares", spares.ask),
    "replacement": ("When to replace", replacement.ask),
    "schedule": ("How much data do I need?", schedule.ask),
}

open_page(__file__, "From the estimate to a decision.")
for name, value in {"plan_source": SOURCES[0], "plan_alpha": 100.0, "plan_beta": 2.5, "plan_unit": "days"}.items():
    st.session_state.setdefault(name, value)

with parts.refusals():
    analysis, first_question = None, "schedule"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if st.segmented_control("Plan from", SOURCES, required=True, key="plan_source", **fields.KEPT) == SOURCES[1]:
            alpha = st.number_input("Scale α", step=10.0, format="%g", key="plan_alpha", width=150, **fields.KEPT)
            beta = st.number_input("Shape β", step=0.1, format="%g", key="plan_beta", width=150, **fields.KEPT)
            unit = st.text_input("Time unit", max_chars=20, key="plan_unit", width=150, **fields.KEPT)
            weibull = make_truth("weibull", alpha, beta)
            subject = Subject(weibull, (alpha, beta, unit), unit, checked_mean(weibull), 10)
            said = f"MTBF {quantity(subject.life, unit)}. It is taken as exact, so the answers have no range."
        else:
            reading = current_reading()
            log, name = reading.log, marked_name(reading.name[:60], reading.digest)
            can_be_fitted = log.n_failed > 0 or log.readings is not None
            if can_be_fitted and is_life_table(log):
                first_question = "replacement"  # Lives alone show no inspections to rearrange.
            elif can_be_fitted and log.n_assets > 1:
                first_question = "due"
            elif not can_be_fitted or log.upkeep.policy.needs_finding:
                first_question = "proof-test"
            if can_be_fitted:
                analysis = analysis_of(reading)
                subject = Subject.of(reading, analysis)
                said = f"{name}. {subject.description} {analysis.assumption}"
            else:
                subject = Subject(log, scope(reading), log.time_unit, log.observed_time, log.n_assets)
                said = f"{name} holds no failure, so only its proof tests can be planned."
        parts.caption(said)

    offered = ["proof-test"] if subject.has_no_failure else [key for key in QUESTIONS if key != "due" or analysis]
    if st.session_state.get("plan_question") not in offered:
        st.session_state["plan_question"] = first_question
    titles = {key: QUESTIONS[key][0] for key in offered}
    question = fields.choice(
        "Question", titles, "plan_question", st.segmented_control, required=True, label_visibility="collapsed"
    )
    answer, warnings, below_warnings = st.container(), st.container(), st.container()
    with answer:
        own_warnings = QUESTIONS[question][1](subject, below_warnings)
    about_log = analysis.answer().warnings if analysis and question != "due" else []  # The due list picks its own.
    with warnings:
        show_warnings([*own_warnings, *about_log], analysis, page=question)
