"""A claimed life on the Analyse page: its folded controls, and the dashed line that it puts in the charts."""

from contextlib import suppress

import streamlit as st

from estimator._util.arrays import Frozen
from estimator._util.errors import LogError
from estimator._util.escaping import markdown_text
from estimator._util.text import unit_label
from estimator.claims import check_claim
from estimator.distributions.families import lifetimes_of
from estimator.examples.truths import true_weibull
from estimator.io import ImportedLog
from estimator.report.analysis import Analysis
from estimator.report.charts.curves import Reference
from estimator.studies.catalogue import make_truth
from estimator.ui import parts
from estimator.ui.analysed import chosen_level, scope
from estimator.validation.claim import Claim


def _keys(imported: ImportedLog) -> list[str]:
    return [f"claim_{name}_{hash(scope(imported))}" for name in ("mtbf", "alpha", "beta")]


def _claimed_life(imported: ImportedLog) -> float | Frozen | None:
    mtbf, alpha, beta = (st.session_state.get(key) for key in _keys(imported))
    return mtbf if alpha is None or beta is None else make_truth("weibull", alpha, beta)


def _claim(imported: ImportedLog, analysis: Analysis | None) -> Claim | None:
    life, level = _claimed_life(imported), chosen_level()
    if life is None:
        return None

    def check() -> Claim:
        return (
            analysis.check_claim(life, level) if analysis else check_claim(imported.log, life, confidence_level=level)
        )

    return parts.remember(
        "claim", (analysis, level, *((key, st.session_state.get(key)) for key in _keys(imported))), check
    )


def chosen_claim(imported: ImportedLog, analysis: Analysis) -> Claim | None:
    """The claim that was typed in, if any. One that is refused is told so beside its controls."""
    with suppress(LogError):
        return _claim(imported, analysis)
    return None


def reference(imported: ImportedLog, claim: Claim | None) -> Reference | None:
    """The dashed line: the claim, or else the truth of a simulated example."""
    if claim:
        return Reference.of(claim)

    def truth() -> Reference | None:
        weibull = true_weibull(imported)
        return Reference("Truth", lifetimes_of(make_truth("weibull", *weibull))) if weibull else None

    return parts.remember("truth", scope(imported), truth)


def compare(imported: ImportedLog, analysis: Analysis | None) -> None:
    """The controls and the verdict. Without an analysis, the log has no failure."""
    unit, (mtbf, alpha, beta) = imported.log.time_unit, _keys(imported)
    labels = {mtbf: unit_label("Claimed MTBF", unit), alpha: unit_label("Or a Weibull's α", unit), beta: "And its β"}
    with st.expander("Compare with a claimed life", icon=":material/compare_arrows:"):
        with st.container(horizontal=True):
            for key, label in labels.items():
                st.number_input(markdown_text(label), value=None, format="%g", key=key, width=190, **parts.KEPT)
        with parts.refusals():
            if claim := _claim(imported, analysis):
                st.markdown(f"**{markdown_text(analysis.claim_sentence(claim) if analysis else claim.sentence)}**")
        if analysis:
            st.caption("The claim is the grey dashed line in the charts. With both α and β given, the Weibull counts.")
