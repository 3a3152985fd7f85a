"""What would I get from this equipment and this schedule?"""

from dataclasses import astuple
from typing import Any

import streamlit as st

from estimator._util.text import number, quantity, share_text
from estimator.data.repair_policies import ASSUMED, REPAIR_POLICIES, WHEN_FOUND
from estimator.inference.methods import METHODS
from estimator.report.charts.base import Chart
from estimator.report.charts.curves import Plots
from estimator.report.charts.timelines import hidden_failures
from estimator.studies.catalogue import FIXED_SHAPES, PAPER_WEIBULLS, TRUTHS, make_truth
from estimator.studies.truth import Trial
from estimator.ui import fields, parts
from estimator.ui.equipment import equipment_controls
from estimator.ui.links import read_from_link, write_to_link
from estimator.ui.navigation import open_page
from estimator.ui.warnings import show_warnings

LINKED: dict[str, Any] = {"bind": "query-params", **fields.KEPT}
USUAL_METHODS = ["auto", "wang"]
#: How the address spells each method, and each repair policy.
METHOD_SPELLINGS = {name: "Paper" if name == "wang" else name.capitalize() for name in METHODS}
REPAIR_SPELLINGS = {name: name for name in REPAIR_POLICIES}
#: The settings that an address leaves out. Saved links rely on them, so they must not change.
DEFAULTS: dict[str, Any] = {"truth": "weibull", "alpha": 1.009, "beta": 3.5, "T": 100.0, "t": 0.5, "unit": ""}
DEFAULTS |= {"assets": 1, "repair": ASSUMED.name, "replace": 0, "new": False}
#: Invented equipment in real units. The page opens on the first, unless its address holds any setting.
CASES: dict[str, dict[str, Any]] = {
    "A pump, checked weekly": {"alpha": 60.0, "beta": 2.5, "T": 3650.0, "t": 7.0, "unit": "days"},
    "Servers, checked monthly": {
        "alpha": 4000.0,
        "beta": 0.7,
        "T": 44_000.0,
        "t": 730.0,
        "unit": "hours",
        "assets": 20,
    },
    "Valves, tested yearly": {"alpha": 10.0, "beta": 1.8, "T": 15.0, "t": 1.0, "unit": "years", "assets": 60}
    | {"repair": WHEN_FOUND.name, "new": True},
}


def choose_papers_weibull(alpha: float, beta: float) -> None:
    """The paper's lives are near 1, so a schedule in real units gives way to the paper's."""
    schedule = DEFAULTS if st.session_state.get("unit") else {}
    st.session_state.update(schedule | {"truth": "weibull", "alpha": alpha, "beta": beta})


open_page(__file__, "Simulate equipment whose truth you know, and see what its inspections recover.")
if not st.query_params and not any(key in st.session_state for key in (*DEFAULTS, "what_if_opened")):
    opening = next(iter(CASES.values()))
    st.session_state.update(opening)
    st.query_params.update(opening)
st.session_state["what_if_opened"] = True
read_from_link("methods", METHOD_SPELLINGS, many=True)
read_from_link("repair", REPAIR_SPELLINGS, many=False)
has_maintenance = any(name in st.query_params for name in ("assets", "repair", "replace", "new"))
with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
    for name, case in CASES.items():
        st.button(name, on_click=st.session_state.update, args=(DEFAULTS | case,))
    st.caption("The paper's Weibulls:", width="content")
    for alpha, beta in PAPER_WEIBULLS:
        st.button(f"β = {beta:g}", on_click=choose_papers_weibull, args=(alpha, beta))
answer = st.container(gap="xsmall")
controls, main = st.columns([1, 2])

with controls.container(border=True, gap="xsmall", height="stretch"):
    with st.container(horizontal=True, wrap=False):
        family = st.selectbox(
            "True distribution", [*TRUTHS, *FIXED_SHAPES], format_func=str.capitalize, key="truth", **LINKED
        )
        unit = st.text_input("Time unit", max_chars=20, placeholder="None", key="unit", width=110, **LINKED)
    symbols = TRUTHS[family][1:] if family in TRUTHS else ("", "")
    with st.container(horizontal=True, wrap=False):
        scale = st.number_input(
            f"Scale {symbols[0]}", value=DEFAULTS["alpha"], step=0.1, format="%g", key="alpha", **LINKED
        )
        shape = st.number_input(
            f"Shape {symbols[1]}",
            value=DEFAULTS["beta"],
            step=0.1,
            format="%g",
            key="beta",
            disabled=family not in TRUTHS,
            **LINKED,
        )
    with st.container(horizontal=True, wrap=False):
        period = st.number_input("Period T", value=DEFAULTS["T"], step=50.0, format="%g", key="T", **LINKED)
        interval = st.number_input("Interval t", value=DEFAULTS["t"], step=0.1, format="%g", key="t", **LINKED)
        seed = st.number_input("Seed", 0, value=1, key="seed", help="Another seed gives another log.", **LINKED)
    methods = st.multiselect(
        "Methods", METHODS, USUAL_METHODS, format_func=METHODS.__getitem__, key="methods", **fields.KEPT
    )
    with st.expander("Assets and maintenance", expanded=has_maintenance, icon=":material/build:"):
        equipment, ignoring = equipment_controls("", LINKED)
write_to_link("methods", METHOD_SPELLINGS, methods, USUAL_METHODS)
write_to_link("repair", REPAIR_SPELLINGS, [equipment.repair or ASSUMED.name], [ASSUMED.name])
# An address without any setting opens the first case, so that of the defaults needs a mark.
if not st.query_params:
    st.query_params["case"] = "paper"
elif len(st.query_params) > 1:
    st.query_params.pop("case", None)


def simulate() -> tuple[Trial, list[Chart]]:
    truth = make_truth(family, scale, shape)
    trial = Trial.of(
        truth, period, interval, methods, seed, equipment, also_ignoring_maintenance=ignoring, time_unit=unit
    )
    plots = Plots(trial.fits, trial.truth, names=trial.names)
    return trial, [plots.cdf(320, in_logs_unit=True), *plots.papers_curves(), hidden_failures(trial.history)]


trial = None
with answer, parts.refusals():
    trial, charts = parts.remember(
        "trial", (family, scale, shape, period, interval, unit, seed, *methods, astuple(equipment), ignoring), simulate
    )
    figures = []
    for name, fit, cdf_error, mean_error in zip(
        trial.names, trial.fits, trial.max_cdf_errors, trial.mean_errors, strict=True
    ):
        side = "above" if mean_error > 0 else "below"
        off = f"{share_text(abs(mean_error), plain=True)} {side} the true {quantity(trial.true_mean, unit)}"
        figures.append((name, f"MTBF {quantity(fit.mean, unit)}", f"{off}. Largest CDF error: {number(cdf_error, 2)}."))
    parts.scores(figures)
    show_warnings(trial.fits[0].doubts)

if trial:
    with main:
        parts.card(charts[0], "cdf")
    parts.cards(charts[1:], "curve")
