"""What should I inspect next?"""

from __future__ import annotations

from datetime import date
from pathlib import PurePath
from typing import Any

import streamlit as st

from estimator._util.escaping import markdown_text
from estimator._util.text import counted, unit_label
from estimator.data.dates import as_dates, is_dated
from estimator.io import ImportedLog
from estimator.planning import InspectionPlan
from estimator.planning.due.wording import effort_words
from estimator.planning.posterior import require_between
from estimator.report.analysis import FleetAnalysis
from estimator.report.charts.due import trade_off_chart, workload_chart
from estimator.report.due import with_iso_dates, work_table, work_text
from estimator.report.html_report import html_report
from estimator.report.workbook import work_workbook
from estimator.ui import parts
from estimator.ui.analysed import analysis_of, chosen_level, chosen_overrides, fleet_of, override_keys, scope
from estimator.ui.questions import layout
from estimator.ui.questions.subject import Subject

_AIMS = {"today": "Today's effort", "budget": "Another budget", "risk": "A cap on each asset's risk"}
_ROWS_IN_VIEW = 500
#: The list of a longer log does not wait for a backtest unless the user asks for one, since that takes five more fits.
_QUICK_BACKTEST = 60_000


def ask(subject: Subject, below_warnings: layout.Place) -> list[str]:
    """The list of work first. Below it, what its schedule gains, and the controls."""
    imported = subject.reading
    assert imported is not None
    work, (answer, curve, controls) = st.container(gap="xsmall"), _below(below_warnings)
    with controls:
        aim, expert = st.container(), _expert_settings(imported)
    with work, parts.refusals():
        opening, toolbar = st.container(), st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall")
        with toolbar:
            expert["today"] = _today(imported)
        fitted, said = fleet_of(imported), chosen_overrides(imported)
        fleet = parts.remember("due_fleet", (fitted, said), lambda: fitted.over(fitted.ahead.horizon, said))
        plan = usual = _plan("due_usual", fleet, backtest=expert["backtest"])
        with aim:
            settings = expert | _aim(usual)
        if any(value is not None for name, value in settings.items() if name != "backtest"):
            plan = _plan("due", fleet, **settings)
        with opening:
            parts.sentence(plan.summary)
        _list(plan, imported, fleet, toolbar)
        answer.markdown(markdown_text(plan.sentence if plan.has_schedule else " ".join(plan.remarks)))
        if plan.has_schedule:
            charts = parts.remember("due_charts", plan, lambda: (trade_off_chart(plan), workload_chart(plan)))
            with curve:
                layout.chart_tabs(dict(zip(("Effort and risk", "Workload"), charts, strict=True)), "due")
        return [warning for warning in plan.doubts if warning not in fleet.fleet.doubts]
    return []


def _below(place: layout.Place) -> tuple[layout.Place, layout.Place, layout.Place]:
    with place:
        return layout.frame()


def _today(imported: ImportedLog) -> date | float | None:
    """The day of the plan. None stands for the end of the log."""
    log, key, meaning = imported.log, f"plan_today_{hash(scope(imported))}", "Left empty, it is the end of the log."
    if not is_dated(log):
        label = markdown_text(unit_label("Today", log.time_unit))
        return st.number_input(label, value=None, format="%g", help=meaning, key=key, width=150, **parts.KEPT)
    end = as_dates(log, log.ends.max(keepdims=True))[0].astype("datetime64[D]").item()
    return st.date_input(
        "Today", None, end, date.max, help=meaning, format="YYYY-MM-DD", key=key, width=150, **parts.KEPT
    )


def _plan(slot: str, fleet: FleetAnalysis, **settings: Any) -> InspectionPlan:
    def compute() -> InspectionPlan:
        with parts.progress_bar("Backtesting the ranking") as progress:
            return fleet.due_plan(progress=progress, **settings)

    return parts.remember(slot, (fleet, *settings.items()), compute)


def _aim(usual: InspectionPlan) -> dict[str, float]:
    """The budget or the cap, starting from the plan for today's effort."""
    labels = _AIMS if usual.has_schedule else _AIMS | {"today": "No inspections", "budget": "A budget"}
    aim = st.radio("Plan for", _AIMS, format_func=labels.__getitem__, key="plan_aim", **parts.KEPT)
    if aim == "risk":
        meaning = "An asset is due when its chance of having failed since its last inspection reaches this."
        return {"risk": layout.percent("Accepted chance", 10.0, "plan_risk", meaning)}
    if aim == "today":
        return {}
    span, per_span = usual.effort_span
    start, label = (
        float(f"{span * usual.effort_today or usual.log.n_assets:.3g}"),
        f"{effort_words(usual.log).capitalize()} {per_span}",
    )
    budget = layout.number(markdown_text(label), start, float(f"{start / 10:.1g}"), f"plan_budget_{start}")
    return {"budget": require_between(f"number of {label.lower()}", budget, 0) / span}


def _expert_settings(imported: ImportedLog) -> dict[str, Any]:
    log, key = imported.log, hash(scope(imported))
    interval_key, in_service_key, _ = override_keys(imported)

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


def _list(plan: InspectionPlan, imported: ImportedLog, fleet: FleetAnalysis, toolbar: layout.Place) -> None:
    """The list of work, with a filter for its groups and its downloads."""
    stem, pooled, level = f"{PurePath(imported.name).stem}-due", analysis_of(imported), chosen_level()
    with toolbar:
        wanted = parts.asset_search()
        parts.download_workbook(lambda: work_workbook(imported, plan, list(plan.doubts)), stem)
        parts.download_table("All as CSV", lambda: with_iso_dates(work_table(plan)), f"{stem}.csv")
        parts.download("Report", lambda: html_report(imported, pooled, level, fleet, plan), f"{stem}.html", "text/html")
    groups = {"All": plan.actions, **plan.groups}
    chosen = st.pills(
        "Group",
        groups,
        default="All",
        format_func=lambda title: f"{title} · {len(groups[title]):,}",
        label_visibility="collapsed",
    )
    rows = groups[chosen or "All"]
    found = rows[rows["asset"].str.contains(wanted.strip(), case=False, regex=False)]
    if found.empty:
        st.info(f"No asset's name holds “{markdown_text(wanted)}”.", icon=":material/search_off:")
        return
    shown = work_text(plan, found.head(_ROWS_IN_VIEW))
    st.dataframe(shown, hide_index=True, height=min(38 + 35 * len(shown), 388), placeholder="")
    if len(found) > len(shown):
        st.caption(
            f"The first {len(shown):,} of {counted(len(found), 'asset')}. The search and the downloads cover all."
        )
