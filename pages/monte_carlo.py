"""How accurate is it?"""

from typing import Any

import streamlit as st

from estimator._util.errors import LogError
from estimator.data.repair_policies import AT_ONCE, WHEN_FOUND
from estimator.inference.methods import METHODS
from estimator.studies import paper
from estimator.studies.catalogue import OTHER_SPECS, PAPER_SPECS, parse_truth
from estimator.studies.study import Study
from estimator.ui import fields, parts
from estimator.ui.equipment import equipment_controls
from estimator.ui.navigation import open_page
from estimator.ui.studies import Live, command_line, run_and_show, typed_numbers

LONGEST_SECONDS = 120
MOST_CELLS = 400
PERIODS, INTERVALS = [f"{period:g}" for period in paper.PERIODS], [f"{interval:g}" for interval in paper.INTERVALS]
COMPARISON: dict[str, Any] = {
    "mc_specs": list(PAPER_SPECS),
    "mc_periods": ["100"],
    "mc_intervals": INTERVALS[1:],
    "mc_methods": ["auto", "wang"],
    "mc_runs": 10,
    "mc_assets": 1,
    "mc_repair": AT_ONCE.name,
    "mc_replace": 0,
    "mc_new": False,
}
PAPER = COMPARISON | {"mc_periods": PERIODS, "mc_intervals": INTERVALS, "mc_methods": ["wang"], "mc_runs": paper.RUNS}
WRONG_MAINTENANCE = COMPARISON | {
    "mc_periods": ["4"],
    "mc_intervals": ["0.2", "0.5"],
    "mc_methods": ["auto"],
    "mc_assets": 40,
    "mc_repair": WHEN_FOUND.name,
    "mc_compare": True,
}


def start(settings: dict[str, Any]) -> None:
    st.session_state.update(settings, mc_start=True)


open_page(__file__, "How accurate each method is, over many simulated logs.")
for name, value in COMPARISON.items():
    st.session_state.setdefault(name, value)

answer = st.empty()
with st.container(horizontal=True):
    st.button("Compare with Wang's estimator", icon=":material/compare_arrows:", on_click=start, args=(COMPARISON,))
    st.button("What the wrong maintenance does", icon=":material/build:", on_click=start, args=(WRONG_MAINTENANCE,))
    st.button("Reproduce the paper's tables", icon=":material/table:", on_click=start, args=(PAPER,))

with st.expander("Your own study: lives, schedules, maintenance and methods", icon=":material/tune:"):
    typed: dict[str, Any] = {"accept_new_options": True, **fields.KEPT}
    forms = "Pick one, or type family:scale,shape. For the Weibull that is weibull:α,β."
    specs = st.multiselect("True distributions", PAPER_SPECS + OTHER_SPECS, key="mc_specs", help=forms, **typed)
    left, right = st.columns(2)
    periods = left.multiselect("Periods T", PERIODS, key="mc_periods", help="Pick or type.", **typed)
    intervals = right.multiselect(
        "Inspection intervals t", INTERVALS, key="mc_intervals", help="Pick or type.", **typed
    )
    equipment, ignoring = equipment_controls("mc_", fields.KEPT)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        methods = st.multiselect("Methods", METHODS, format_func=METHODS.__getitem__, key="mc_methods", **fields.KEPT)
        runs = st.number_input("Runs per cell", 1, step=50, key="mc_runs", width=160, **fields.KEPT)
        seed = st.number_input("Seed", 0, value=1, key="mc_seed", width=160, **fields.KEPT)
        st.button("Run", icon=":material/play_arrow:", on_click=start, args=({},))

with st.container(), parts.refusals():
    if st.session_state.pop("mc_start", "mc_live" not in st.session_state):
        settings: dict[str, Any] = {"methods": methods, "runs": runs, "rng": seed}
        settings |= {"periods": typed_numbers(periods, "period"), "intervals": typed_numbers(intervals, "interval")}
        settings |= {"equipment": equipment, "ignore_upkeep": ignoring}
        n_cells = len(specs) * len(settings["periods"]) * len(settings["intervals"])
        study = Study(dict(map(parse_truth, specs)), **settings) if n_cells <= MOST_CELLS else None
        if study is None or study.rough_seconds() > LONGEST_SECONDS:
            st.code(command_line(specs, settings), language="bash", wrap_lines=True)
            raise LogError(
                f"A live study is limited to about two minutes and {MOST_CELLS} cells, and this one is larger. "
                "Choose fewer cells or runs, or use the command above."
            )
        st.session_state["mc_live"] = Live(study, all(st.session_state[name] == PAPER[name] for name in PAPER))

if "mc_live" in st.session_state:
    with parts.refusals():
        run_and_show(st.session_state["mc_live"], answer)
