"""The analysis of this visitor's log, which two pages share."""

import streamlit as st

from estimator.analysis import Analysis
from estimator.reading import Reading
from estimator.ui.parts import remember

METHOD_KEY = "analyse_method"


def analysis_of(reading: Reading) -> Analysis:
    """The analysis by the chosen method. Only another log or another method fits again."""
    method = st.session_state.get(METHOD_KEY, "auto")

    def analyse() -> Analysis:
        analysis = Analysis.of(reading.log, method)
        analysis.doubts  # noqa: B018  The checks run here, under the spinner.
        return analysis

    return remember("analysis", (reading.digest, reading.options, method), analyse, "Estimating and checking")
