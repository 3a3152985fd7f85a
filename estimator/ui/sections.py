"""Below the first screen of the Analyse page: the paper's curves, the settings and the next steps."""

from pathlib import PurePath

import streamlit as st

from estimator._util.escaping import markdown_text
from estimator._util.text import level_text
from estimator.inference.methods import METHODS
from estimator.io import ImportedLog
from estimator.report.analysis import Analysis
from estimator.report.charts.curves import Plots, Reference
from estimator.report.html_report import html_report
from estimator.ui import parts
from estimator.ui.analysed import DEFAULT_LEVEL, LEVEL_KEY, METHOD_KEY, chosen_level, chosen_renewal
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
    st.caption(markdown_text(f"{analysis.fit.basis} {analysis.paper_sentence}"))


def settings() -> None:
    """The method and the confidence level."""
    st.selectbox("Method", METHODS, format_func=METHODS.__getitem__, key=METHOD_KEY, width=200, **parts.KEPT)
    levels = (0.8, DEFAULT_LEVEL, 0.95, 0.99)
    st.selectbox("Confidence", levels, 1, format_func=level_text, key=LEVEL_KEY, width=120, **parts.KEPT)


def next_steps(imported: ImportedLog, analysis: Analysis, claim: Claim | None) -> None:
    """The settings, the report, and the ways on to other pages."""
    level, renews, name = chosen_level(), chosen_renewal(), f"{PurePath(imported.name).stem}-report.html"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        settings()
        parts.download(
            "Report", lambda: html_report(imported, analysis, level, renews=renews, claim=claim), name, "text/html"
        )
        if st.button("Plan from this log", icon=":material/event_available:"):
            parts.open_with("plan", plan_source="The analysed log")
        if st.button("What if", icon=":material/science:", help="Simulate the Weibull that fits this log best."):
            try_in_what_if(analysis)
