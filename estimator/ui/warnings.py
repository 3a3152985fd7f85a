"""Warnings on a page, each with the button that does what it advises."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from estimator._util.errors import kind_of
from estimator._util.escaping import markdown_text
from estimator.report.analysis import Analysis
from estimator.ui import closer, parts
from estimator.ui.analysed import METHOD_KEY
from estimator.ui.source import open_maintenance_questions

_IN_VIEW = 2
_LABELS = {
    "fleet": "Open the fleet",
    "schedule": "See how much data",
    "what-if": "Try a shorter interval",
    "maintenance": "Describe the maintenance",
    "planned-replacements": "Describe the maintenance",
    "default-method": "Use the default method",
    "read-curve": "Read the curve",
    "checks": "See the checks",
}


def show_warnings(texts: Sequence[str], analysis: Analysis | None = None, *, page: str = "") -> None:
    """The first two warnings in view, and the others folded away. Buttons need the ``analysis`` and this ``page``."""
    for position, text in enumerate(texts[:_IN_VIEW]):
        _warning(text, position, analysis, page)
    if texts[_IN_VIEW:]:
        with st.expander(f"More warnings ({len(texts) - _IN_VIEW})", type="compact"):
            for position, text in enumerate(texts[_IN_VIEW:], _IN_VIEW):
                _warning(text, position, analysis, page)


def _warning(text: str, position: int, analysis: Analysis | None, page: str) -> None:
    kind = kind_of(text)
    if analysis is None or kind is None or kind not in _LABELS or kind == page:
        st.warning(markdown_text(text), icon=":material/warning:")
        return
    words, button = st.columns([5, 1], vertical_alignment="center", gap="xsmall")
    words.warning(markdown_text(text), icon=":material/warning:")
    on_analyse: dict[str, Callable[[], None]] = {
        "maintenance": open_maintenance_questions,
        "planned-replacements": open_maintenance_questions,
        "default-method": partial(st.session_state.update, {METHOD_KEY: "auto"}),
    }
    if not button.button(_LABELS[kind], key=f"warning_{position}", on_click=on_analyse.get(kind), width="stretch"):
        return
    if kind == "what-if":
        try_in_what_if(analysis, shorter=4)
    elif kind == "read-curve":
        st.dialog("Ages and shares", width="large")(closer.curve_reader)(analysis, "dialog_read")
    elif kind == "checks":
        st.dialog("Checks of the assumptions", width="large")(closer.checks)(analysis, "dialog_check")
    elif kind == "schedule":
        parts.open_with("plan", plan_source="The analysed log", plan_question="schedule")
    elif kind == "fleet":
        parts.open_with("fleet")
    elif page != "analyse" and not (on_analyse.get(kind) is open_maintenance_questions and page == "fleet"):
        parts.open_with("analyse")


def try_in_what_if(analysis: Analysis, shorter: float = 1) -> None:
    """Open What if on the fitted Weibull and equipment like the log's, with an interval so many times shorter."""
    log, fit = analysis.log, analysis.auto
    weibull = next((score.estimate for score in fit.ranking if score.family == "weibull"), None)
    alpha, beta = weibull.parameters.values() if weibull else (fit.mean, 1)
    assets = 1 if log.upkeep.is_papers else min(log.n_assets, 2000)
    period = log.observed_time / (1 if log.upkeep.is_papers else log.n_assets)
    interval = log.typical_interval
    if not log.upkeep.policy.renews:
        period, interval = fit.oldest_age, max(fit.youngest_age, fit.oldest_age / 20)
    numbers = {"alpha": alpha, "beta": beta, "T": period, "t": interval / shorter}
    settings = {name: float(f"{value:.4g}") for name, value in numbers.items()}
    is_new = not log.upkeep.policy.renews or bool((log.age == 0).all())
    equipment: dict[str, float | str] = {"assets": assets, "repair": log.repair, "new": is_new}
    parts.open_with("what_if", linked=True, truth="weibull", unit=log.time_unit, **equipment, **settings)
