"""What should I inspect next?"""

from datetime import date
from functools import partial
from pathlib import PurePath
from typing import Any

import pandas as pd
import streamlit as st

from estimator._util.escaping import markdown_text
from estimator.data.dates import as_dates, is_dated
from estimator.io import ImportedLog
from estimator.planning import InspectionPlan
from estimator.planning.due.wording import effort_words
from estimator.planning.posterior import require_between
from estimator.report.analysis import FleetAnalysis
from estimator.report.charts.plans import trade_off_chart, workload_chart
from estimator.report.due import with_iso_dates, work_table, work_text
from estimator.report.html_report import html_report
from estimator.report.workbook import work_workbook
from estimator.ui import fields, parts
from estimator.ui.analysed import analysis_of, chosen_level, chosen_overrides, fleet_of, key_for
from estimator.ui.questions import layout
from estimator.ui.questions.subject import Subject

_AIMS = {"today": "Today's effort", "budget": "Another budget", "risk": "A cap on each asset's risk"}
#: The list of a longer log does not wait for a backtest unless the user asks for one, since that takes five more fits.
_QUICK_BACKTEST = 60_000


def ask(subject: Subject, below_warnings: layout.Place) -> list[str]:
    """The list of work first. Below it, what its schedule gains, and the controls."""
    imported = subject.reading
    assert imported is not None
    work = st.container(gap="xsmall")
    with below_warnings:
        answer, curve, controls = layout.frame()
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
        return analysis_of(imported).plan_warnings(plan, fleet)
    return []


def _today(imported: ImportedLog) -> date | float | None:
    """The day of the plan. None stands for the end of the log."""
    log, key, meaning = imported.log, key_for(imported, "plan_today"), "Left empty, it is the end of the log."
    if not is_dated(log):
        return fields.number("Today", None, key, unit=log.time_unit, help=meaning, width=150)
    end = as_dates(log, log.ends.max(keepdims=True))[0].astype("datetime64[D]").item()
    return st.date_input(
        "Today", None, end, date.max, help=meaning, format="YYYY-MM-DD", key=key, width=150, **fields.KEPT
    )


def _plan(slot: str, fleet: FleetAnalysis, **settings: Any) -> InspectionPlan:
    def compute() -> InspectionPlan:
        with parts.progress_bar("Backtesting the ranking") as progress:
            return fleet.due_plan(progress=progress, **settings)

    return parts.remember(slot, (fleet, *settings.items()), compute)


def _aim(usual: InspectionPlan) -> dict[str, float]:
    """The budget or the cap, starting from the plan for today's effort."""
    labels = _AIMS if usual.has_schedule else _AIMS | {"today": "No inspections", "budget": "A budget"}
    aim = fields.choice("Plan for", labels, "plan_aim", st.radio)
    if aim == "risk":
        meaning = "An asset is due when its chance of having failed since its last inspection reaches this."
        return {"risk": fields.percent("Accepted chance", 10.0, "plan_risk", help=meaning)}
    if aim == "today":
        return {}
    span, per_span = usual.effort_span
    start = float(f"{span * usual.effort_today or usual.log.n_assets:.3g}")
    label = f"{effort_words(usual.log).capitalize()} {per_span}"
    budget = fields.number(markdown_text(label), start, f"plan_budget_{start}", step=float(f"{start / 10:.1g}"))
    return {"budget": require_between(f"number of {label.lower()}", budget, 0) / span}


def _expert_settings(imported: ImportedLog) -> dict[str, Any]:
    log, key = imported.log, partial(key_for, imported)
    time = partial(fields.number, value=None, unit=log.time_unit)
    with st.expander("Limits and checks", type="compact"):
        meaning = "What a rule allows. It holds even if that takes more inspections than the budget."
        longest = time("Longest interval", key=key("plan_longest"), placeholder="Twice today's", help=meaning)
        meaning = "The Fleet page forecasts with this too."
        time("Today's interval", key=key("interval"), placeholder="As in the log", help=meaning)
        meaning = "Otherwise, assets that are retired or have been silent for far longer than usual are not counted."
        fields.checkbox("All assets are in service", key("in_service"), help=meaning)
        meaning = "If the ranking did no better than one flat rate in the log's own past, the calendar is kept."
        is_quick = log.n_intervals <= _QUICK_BACKTEST
        backtest = fields.checkbox("Backtest the ranking", key("plan_backtest"), value=is_quick, help=meaning)
    return {"longest": longest, "backtest": backtest}


def _list(plan: InspectionPlan, imported: ImportedLog, fleet: FleetAnalysis, toolbar: layout.Place) -> None:
    """The list of work, with a filter for its groups and its downloads."""
    stem, pooled, level = f"{PurePath(imported.name).stem}-due", analysis_of(imported), chosen_level()
    with toolbar:
        wanted = parts.asset_search()
        parts.download("Excel", lambda: work_workbook(imported, plan, fleet, pooled), f"{stem}.xlsx")
        parts.download_table("All as CSV", lambda: with_iso_dates(work_table(plan)), f"{stem}.csv")
        parts.download("Report", lambda: html_report(imported, pooled, level, fleet, plan), f"{stem}.html")
    groups = {"All": plan.actions, **plan.groups}
    chosen = st.pills(
        "Group",
        groups,
        default="All",
        format_func=lambda title: f"{title} · {len(groups[title]):,}",
        label_visibility="collapsed",
    )

    def draw(rows: pd.DataFrame) -> None:
        st.dataframe(work_text(plan, rows), hide_index=True, height=min(38 + 35 * len(rows), 388), placeholder="")

    parts.show_assets(groups[chosen or "All"], wanted, draw)
