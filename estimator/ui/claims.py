"""A claimed life on the Analyse page: its folded controls, and the dashed line that it puts in the charts."""

from contextlib import suppress
from functools import partial

import streamlit as st

from estimator._util.errors import LogError
from estimator._util.escaping import markdown_text
from estimator.distributions.families import lifetimes_of
from estimator.estimation import check_claim
from estimator.examples import examples_by_digest
from estimator.io import ImportedLog
from estimator.report.analysis import Analysis
from estimator.report.charts.curves import Reference
from estimator.studies.catalogue import make_truth
from estimator.ui import fields, parts
from estimator.ui.analysed import chosen_level, key_for, scope
from estimator.validation.claim import Claim

_LABELS = {"claim_mtbf": "Claimed MTBF", "claim_alpha": "Or a Weibull's α", "claim_beta": "And its β"}


def _claim(imported: ImportedLog, analysis: Analysis | None) -> Claim | None:
    mtbf, alpha, beta = (st.session_state.get(key_for(imported, name)) for name in _LABELS)
    life = mtbf if alpha is None or beta is None else make_truth("weibull", alpha, beta)
    if life is None:
        return None
    check = analysis.check_claim if analysis else partial(check_claim, imported.log)
    level = chosen_level()
    key = (scope(imported), analysis, level, mtbf, alpha, beta)
    return parts.remember("claim", key, lambda: check(life, confidence_level=level))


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
        example = examples_by_digest().get(imported.digest)
        if not (example and example.weibull):
            return None
        alpha, beta, unit = example.weibull
        is_in_its_unit = unit == imported.log.time_unit
        return Reference("Truth", lifetimes_of(make_truth("weibull", alpha, beta))) if is_in_its_unit else None

    return parts.remember("truth", scope(imported), truth)


def compare(imported: ImportedLog, analysis: Analysis | None) -> None:
    """The controls and the verdict. Without an analysis, the log has no failure."""
    with st.expander("Compare with a claimed life", icon=":material/compare_arrows:"):
        with st.container(horizontal=True):
            for name, label in _LABELS.items():
                unit = "" if name == "claim_beta" else imported.log.time_unit
                fields.number(label, None, key_for(imported, name), unit=unit, width=190)
        with parts.refusals():
            if claim := _claim(imported, analysis):
                st.markdown(f"**{markdown_text(analysis.claim_sentence(claim) if analysis else claim.sentence)}**")
        if analysis:
            st.caption("The claim is the grey dashed line in the charts. With both α and β given, the Weibull counts.")
