"""What would I get from this equipment and this schedule?"""

from typing import Any

import streamlit as st

from estimator.methods import METHODS
from estimator.output.charts.base import Chart
from estimator.output.charts.curves import Plots
from estimator.output.charts.timelines import hidden_failures
from estimator.studies.catalogue import FIXED_SHAPES, PAPER_WEIBULLS, TRUTHS, make_truth
from estimator.studies.simulate import Equipment
from estimator.studies.trial import Trial
from estimator.text import number
from estimator.ui import parts
from estimator.ui.navigation import open_page

LINKED: dict[str, Any] = {"bind": "query-params", **parts.KEPT}

open_page(__file__, "Simulate equipment whose truth you know, and see what its inspections recover.")
answer = st.container(gap="xsmall")
controls, main = st.columns([1, 2])

with controls.container(border=True, gap="xsmall", height="stretch"):
    family = st.selectbox(
        "True distribution", [*TRUTHS, *FIXED_SHAPES], format_func=str.capitalize, key="truth", **LINKED
    )
    symbols = TRUTHS[family][1:] if family in TRUTHS else ("", "")
    with st.container(horizontal=True, wrap=False):
        scale = st.number_input(f"Scale {symbols[0]}", value=1.009, step=0.1, format="%g", key="alpha", **LINKED)
        shape = st.number_input(
            f"Shape {symbols[1]}", value=3.5, step=0.1, format="%g", key="beta", disabled=family not in TRUTHS, **LINKED
        )
    with st.container(horizontal=True, wrap=False):
        period = st.number_input("Period T", value=100.0, step=50.0, format="%g", key="T", **LINKED)
        interval = st.number_input("Interval t", value=0.5, step=0.1, format="%g", key="t", **LINKED)
        seed = st.number_input("Seed", 0, value=1, key="seed", help="Another seed gives another log.", **LINKED)
    methods = st.multiselect(
        "Methods", METHODS, ["auto", "wang"], format_func=METHODS.__getitem__, key="methods", **LINKED
    )
    st.caption("The paper's four Weibulls")
    with st.container(horizontal=True, gap="xsmall"):
        for alpha, beta in PAPER_WEIBULLS:
            preset = {"truth": "weibull", "alpha": alpha, "beta": beta}
            st.button(f"β = {beta:g}", on_click=st.session_state.update, args=(preset,))


def simulate() -> tuple[Trial, list[Chart]]:
    trial = Trial.of(make_truth(family, scale, shape), period, interval, methods, seed, Equipment())
    plots = Plots(trial.fits, trial.truth)
    return trial, [plots.cdf(320), plots.clean_chance(), plots.wait_density(), hidden_failures(trial.history)]


trial = None
with answer, parts.refusals():
    trial, charts = parts.remember("trial", (family, scale, shape, period, interval, seed, *methods), simulate)
    figures = []
    for fit, cdf_error, mean_error in zip(trial.fits, trial.max_cdf_errors, trial.mean_errors, strict=True):
        name, off = METHODS[fit.method], f"{mean_error:+.1%} from the true {number(trial.true_mean)}"
        figures.append((f"MTBF: {name}", number(fit.mean), off, "The estimated mean time between failures."))
        figures.append(
            (f"CDF error: {name}", number(cdf_error), "largest, at any age", "The largest gap to the true CDF.")
        )
    parts.metrics(figures)
    parts.doubts(trial.fits[0].doubts)

if trial:
    with main:
        parts.card(charts[0], "cdf")
    parts.cards(charts[1:], "curve")
