"""What would I get from this equipment and this schedule?"""

from dataclasses import astuple
from typing import Any

import streamlit as st

from estimator.methods import METHODS
from estimator.output.charts.base import Chart
from estimator.output.charts.curves import Plots
from estimator.output.charts.timelines import hidden_failures
from estimator.studies.catalogue import FIXED_SHAPES, PAPER_WEIBULLS, TRUTHS, make_truth
from estimator.studies.trial import Trial
from estimator.text import number
from estimator.ui import parts
from estimator.ui.doubts import show_doubts
from estimator.ui.equipment import equipment_controls
from estimator.ui.links import read_from_link, write_to_link
from estimator.ui.navigation import open_page
from estimator.ways import ASSUMED, WAYS

LINKED: dict[str, Any] = {"bind": "query-params", **parts.KEPT}
USUAL_METHODS = ["auto", "wang"]
#: How the address spells each method, and each way of repair.
METHOD_SPELLINGS = {name: "Paper" if name == "wang" else name.capitalize() for name in METHODS}
REPAIR_SPELLINGS = {name: name for name in WAYS}

open_page(__file__, "Simulate equipment whose truth you know, and see what its inspections recover.")
read_from_link("methods", METHOD_SPELLINGS, many=True)
read_from_link("repair", REPAIR_SPELLINGS, many=False)
has_upkeep = any(name in st.query_params for name in ("assets", "repair", "replace", "new"))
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
        "Methods", METHODS, USUAL_METHODS, format_func=METHODS.__getitem__, key="methods", **parts.KEPT
    )
    with st.expander("Assets and upkeep", expanded=has_upkeep, icon=":material/build:"):
        equipment, ignoring = equipment_controls("", LINKED)
    st.caption("The paper's four Weibulls")
    with st.container(horizontal=True, gap="xsmall"):
        for alpha, beta in PAPER_WEIBULLS:
            preset = {"truth": "weibull", "alpha": alpha, "beta": beta}
            st.button(f"β = {beta:g}", on_click=st.session_state.update, args=(preset,))
write_to_link("methods", METHOD_SPELLINGS, methods, USUAL_METHODS)
write_to_link("repair", REPAIR_SPELLINGS, [equipment.repair or ASSUMED.name], [ASSUMED.name])


def simulate() -> tuple[Trial, list[Chart]]:
    trial = Trial.of(
        make_truth(family, scale, shape), period, interval, methods, seed, equipment, also_ignoring_upkeep=ignoring
    )
    plots = Plots(trial.fits, trial.truth, names=trial.names)
    return trial, [plots.cdf(320), *plots.papers_curves(), hidden_failures(trial.history)]


trial = None
with answer, parts.refusals():
    trial, charts = parts.remember(
        "trial", (family, scale, shape, period, interval, seed, *methods, astuple(equipment), ignoring), simulate
    )
    figures = []
    for name, fit, cdf_error, mean_error in zip(
        trial.names, trial.fits, trial.max_cdf_errors, trial.mean_errors, strict=True
    ):
        off = f"{mean_error:+.1%} from the true {number(trial.true_mean)}"
        figures.append((name, f"MTBF {number(fit.mean)}", f"{off}. Largest CDF error: {number(cdf_error, 2)}."))
    parts.scores(figures)
    show_doubts(trial.fits[0].doubts)

if trial:
    with main:
        parts.card(charts[0], "cdf")
    parts.cards(charts[1:], "curve")
