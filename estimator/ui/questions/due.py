"""What should I inspect next?"""

from __future__ import annotations

from pathlib import PurePath
from typing import Any

import streamlit as st

from estimator._util.escaping import markdown_text
from estimator._util.text import counted, unit_label
from estimator.io import ImportedLog
from estimator.planning import InspectionPlan
from estimator.planning.due.wording import effort_words
from estimator.planning.posterior import require_between
from estimator.report.analysis import FleetAnalysis
from estimator.report.charts.due import trade_off_chart, workload_chart
from estimator.report.due import due_rows, due_table
from estimator.report.html_report import html_report
from estimator.ui import parts
from estimator.ui.analysed import analysis_of, chosen_level, chosen_overrides, fleet_of, override_keys, scope
from estimator.ui.questions import layout
from estimator.ui.questions.subject import Subject

_AIMS = {"today": "Today's effort", "budget": "Another budget", "risk": "A cap on each asset's risk"}
_ROWS_IN_VIEW = 500
#: The list of a longer log does not wait for a backtest unless the user asks for one, since that takes five more fits.
_QUICK_BACKTEST = 60_000


def ask(subject: Subject, below_warnings: layout.Place) -> list[str]:
    """Each asset's next date."""
    reading = subject.reading
    assert reading is not None
    answer, curve, controls = layout.frame()
    with controls:
        aim, expert = st.container(), _expert_settings(reading)
    with answer, parts.refusals():
        fitted, said = fleet_of(reading), chosen_overrides(reading)
        fleet = parts.remember("due_fleet", (fitted, said), lambda: fitted.over(fitted.ahead.horizon, said))
        plan = usual = _plan("due_usual", fleet, backtest=expert["backtest"])
        with aim:
            settings = expert | _aim(usual)
        if any(value is not None for name, value in settings.items() if name != "backtest"):
            plan = _plan("due", fleet, **settings)
        parts.sentence(plan.headline)
        if plan.remarks:
            st.caption(markdown_text(" ".join(plan.remarks)))
        charts = parts.remember("due_charts", plan, lambda: (trade_off_chart(plan), workload_chart(plan)))
        with curve:
            layout.chart_tabs(dict(zip(("Effort and risk", "Workload"), charts, strict=True)), "due")
        with below_warnings:
            _list(plan, reading, fleet)
        return [warning for warning in plan.doubts if warning not in fleet.fleet.doubts]
    return []


def _plan(slot: str, fleet: FleetAnalysis, **settings: Any) -> InspectionPlan:
    def compute() -> InspectionPlan:
        with parts.progress_bar("Backtesting the ranking") as progress:
            return fleet.due_plan(progress=progress, **settings)

    return parts.remember(slot, (fleet, *settings.items()), compute)


def _aim(usual: InspectionPlan) -> dict[str, float]:
    """The budget or the cap, starting from the plan for today's effort."""
    aim = st.radio("Plan for", _AIMS, format_func=_AIMS.__getitem__, key="plan_aim", **parts.KEPT)
    if aim == "risk":
        meaning = "An asset is due when its chance of having failed since its last inspection reaches this."
        return {"risk": layout.percent("Accepted chance", 10.0, "plan_risk", meaning)}
    if aim == "today":
        return {}
    span, per_span = usual.effort_span
    start, label = float(f"{span * usual.effort_today:.3g}"), f"{effort_words(usual.log).capitalize()} {per_span}"
    budget = layout.number(markdown_text(label), start, float(f"{start / 10:.1g}"), f"plan_budget_{start}")
    return {"budget": require_between(f"number of {label.lower()}", budget, 0) / span}


def _expert_settings(reading: ImportedLog) -> dict[str, Any]:
    log, key = reading.log, hash(scope(reading))
    interval_key, in_service_key, _ = override_keys(reading)

    def time(label: str, placeholder: str, key: str, meaning: str) -> float | None:
        label = markdown_text(unit_label(label, log.time_unit))
        return st.number_input(
            label, value=None, format="%g", placeholder=placeholder, help=meaning, key=key, **parts.KEPT
        )

    with st.expander("Limits and checks", type="compact"):
        meaning = "What a rule allows. It holds even if that takes more inspections than the budget."
        longest = time("Longest interval", "Twice today's", f"plan_longest_{key}", meaning)
        time("Today's interval", "As in the log", interval_key, "The Fleet page forecasts with this too.")
        meaning = "Otherwise, assets that are retired or have been silent for far longer than usual are not counted."
        st.checkbox("All assets are in service", help=meaning, key=in_service_key, **parts.KEPT)
        meaning = "If the ranking did no better than one flat rate in the log's own past, the calendar is kept."
        is_quick = log.n_intervals <= _QUICK_BACKTEST
        backtest = st.checkbox("Backtest the ranking", is_quick, help=meaning, key=f"plan_backtest_{key}", **parts.KEPT)
    return {"longest": longest, "backtest": backtest}


def _list(plan: InspectionPlan, reading: ImportedLog, fleet: FleetAnalysis) -> None:
    """The list and its downloads."""
    stem, pooled, level = PurePath(reading.name).stem, analysis_of(reading), chosen_level()
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown("**Due next**", width="stretch")
        wanted = parts.asset_search()
        parts.download_table("All as CSV", lambda: due_table(plan), f"{stem}-due.csv")
        parts.download(
            "Report", lambda: html_report(reading, pooled, level, fleet, plan), f"{stem}-due.html", "text/html"
        )
    found = plan.due_list[plan.due_list["asset"].str.contains(wanted.strip(), case=False, regex=False)]
    if found.empty:
        st.info(f"No asset's name holds “{markdown_text(wanted)}”.", icon=":material/search_off:")
        return
    shown = due_rows(plan, found.head(_ROWS_IN_VIEW))
    meaning = "Its chance of having failed by its due date, or by the end of the log if it is overdue"
    risk = st.column_config.ProgressColumn(help=meaning, format="%.1f%%", min_value=0, max_value=100)
    st.dataframe(
        shown.assign(Risk=100 * shown["Risk"]),
        hide_index=True,
        height=min(38 + 35 * len(shown), 388),
        placeholder="",
        column_config={"Risk": risk},
    )
    if len(found) > len(shown):
        st.caption(
            f"The first {len(shown):,} of {counted(len(found), 'asset')}. The search and the download cover all."
        )
