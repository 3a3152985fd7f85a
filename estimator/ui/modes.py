"""The failure modes on the Analyse page."""

import streamlit as st

from estimator._util.escaping import markdown_text
from estimator.data.log import InspectionLog
from estimator.inference.competing_risks import RENEWS, failures_by_mode
from estimator.report.analysis import Analysis
from estimator.report.charts.modes import modes_chart
from estimator.report.tables import modes_text
from estimator.ui import parts
from estimator.ui.analysed import RENEWS_KEY, chosen_level, chosen_renewal


def commonest_mode(log: InspectionLog) -> None:
    """One line for the first screen, which needs no fit. It shows nothing for a log without modes."""
    counts = failures_by_mode(log) if log.modes else {}
    if len(counts) > 1:
        name, count = next(iter(counts.items()))
        line = f"Of {len(counts)} failure modes, “{name}” is the commonest, with {count:,} failures. See them below."
        st.markdown(markdown_text(line))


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
            st.segmented_control(
                "What does a failure renew? That changes these lives.",
                RENEWS,
                default="unit",
                format_func=lambda answer: RENEWS[answer].capitalize(),
                required=True,
                key=RENEWS_KEY,
                **parts.KEPT,
            )
