"""Below the first screen of the Analyse page: the paper's curves, the failure modes, settings and next steps."""

from pathlib import PurePath

import streamlit as st

from estimator._util.escaping import markdown_text
from estimator._util.text import level_text
from estimator.inference.competing_risks import RENEWS
from estimator.inference.methods import METHODS
from estimator.io import ImportedLog
from estimator.report.analysis import Analysis
from estimator.report.charts.curves import Plots, Reference, modes_chart
from estimator.report.html_report import html_report
from estimator.report.tables import modes_text
from estimator.ui import fields, parts
from estimator.ui.analysed import DEFAULT_LEVEL, LEVEL_KEY, METHOD_KEY, RENEWS_KEY, chosen_level, chosen_renewal
from estimator.ui.warnings import try_in_what_if
from estimator.validation.claim import Claim


def papers_curves(analysis: Analysis, reference: Reference | None) -> None:
    """Π and ĝ, where the process defines them."""
    charts = parts.remember(
        "papers_curves",
        (analysis, reference),
        lambda: Plots.of(analysis, DEFAULT_LEVEL, None, reference).papers_curves(),
    )
    parts.cards(charts, "curve")
    parts.caption(analysis.fit.basis, analysis.paper_sentence)


def failure_modes(analysis: Analysis) -> None:
    """Which mode matters most, and each one's life. It shows nothing for a log without modes."""
    if analysis.log.modes is None:
        return
    level, renews = chosen_level(), chosen_renewal()
    modes = parts.remember("modes", (analysis, renews), lambda: analysis.modes(renews), "Estimating each mode")
    if modes is None:
        return
    with st.spinner("Checking whether it matters what a failure renews"):
        sentence = modes.sentence(analysis.verdict[0], level)
    words, picture = st.columns([11, 9])
    with picture:
        parts.card(modes_chart(modes), "modes")
    with words:
        parts.sentence(sentence)
        st.table(modes_text(modes, level).map(markdown_text), hide_index=True, border="horizontal")
        st.caption("A mode's B10 life is the age by which one in ten would fail if there were no other mode.")
        if renews != "unit" or modes.other_answer:
            label = "What does a failure renew? That changes these lives."
            titles = {answer: text.capitalize() for answer, text in RENEWS.items()}
            fields.choice(label, titles, RENEWS_KEY, st.segmented_control, default="unit", required=True)


def settings() -> None:
    """The method and the confidence level."""
    fields.choice("Method", METHODS, METHOD_KEY, width=200)
    levels = {level: level_text(level) for level in (0.8, DEFAULT_LEVEL, 0.95, 0.99)}
    fields.choice("Confidence", levels, LEVEL_KEY, index=1, width=120)


def next_steps(imported: ImportedLog, analysis: Analysis, claim: Claim | None) -> None:
    """The settings, the report, and the ways on to other pages."""
    level, renews, name = chosen_level(), chosen_renewal(), f"{PurePath(imported.name).stem}-report.html"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        settings()
        parts.download("Report", lambda: html_report(imported, analysis, level, renews=renews, claim=claim), name)
        if st.button("Plan from this log", icon=":material/event_available:"):
            parts.open_with("plan", plan_source="The analysed log")
        if st.button("What if", icon=":material/science:", help="Simulate the Weibull that fits this log best."):
            try_in_what_if(analysis)
