"""The list of work as tables and as JSON."""

import json
from typing import Any

import pandas as pd

from estimator._util.escaping import printable
from estimator.planning import InspectionPlan
from estimator.planning.due.calendar import interval_text


def due_table(plan: InspectionPlan) -> pd.DataFrame:
    """The list for a planner to import: in the order of the inspections, with plain headers and dates as dates."""
    table = plan.due_list.assign(time_unit=plan.log.time_unit)
    for name in ("interval", "interval_today", "chance", "chance_now"):
        table[name] = [float(f"{value:.4g}") for value in table[name]]
    columns = ["asset", "due", "status", "reason", "last_inspection", "interval", "interval_today", "time_unit"]
    work = plan.actions.rename(columns={"due": "action_due", "reason": "action_reason"})
    return table[[*columns, "chance", "chance_now"]].join(
        work[["action", "action_due", "action_reason", "last_result"]]
    )


def work_table(plan: InspectionPlan) -> pd.DataFrame:
    """The same in the order of work."""
    return due_table(plan).loc[plan.actions.index]


def with_iso_dates(table: pd.DataFrame) -> pd.DataFrame:
    """A table with its times as text that any program reads."""
    names = table.columns.intersection(["due", "last_inspection", "action_due"])
    return table.assign(**{name: _times(table[name]) for name in names})


def due_json_text(plan: InspectionPlan, warnings: list[str], assumptions: list[str]) -> str:
    """The list with what it gains, as strict JSON."""

    def rows(table: pd.DataFrame) -> list[dict[str, Any]]:
        table = with_iso_dates(table)
        return table.astype(object).where(table.notna(), None).to_dict("records")

    figures = ("effort", "effort_today", "time_failed", "time_failed_today", "saving", "keep_calendar")
    summary = {
        "format": 1,
        "answer": plan.sentence,
        "time_unit": plan.log.time_unit,
        **{name: getattr(plan, name) for name in figures},
        "warnings": [*plan.log.notes, *warnings],
        "due": rows(due_table(plan).drop(columns="time_unit")),
        "today": plan.today.isoformat() if isinstance(plan.today, pd.Timestamp) else plan.today,
        "summary": plan.summary,
        "actions": rows(plan.actions),
        "assumptions": assumptions,
    }
    return json.dumps(summary, indent=2, allow_nan=False)


def work_text(plan: InspectionPlan, rows: pd.DataFrame) -> pd.DataFrame:
    """Some rows of the list of work, as text for reading."""

    def times(name: str) -> pd.Series:
        return _times(rows[name]).map(str if rows[name].dtype.kind == "M" else "{:.6g}".format, na_action="ignore")

    columns = {
        "Asset": rows["asset"].map(printable),
        "Action": rows["action"].str.capitalize(),
        "Due": times("due"),
        "Interval": rows["interval"].map(lambda length: interval_text(length, plan.log), na_action="ignore"),
        "Last result": rows["last_result"].map(printable),
        "On": times("last_inspection"),
        "Why": rows["reason"].map(printable),
    }
    table = pd.DataFrame(columns, dtype=object).where(pd.notna, "")
    if plan.is_of_work_orders:
        return table.drop(columns=["Due", "Interval", "Last result"]).rename(columns={"On": "Last failure"})
    return table


def groups_text(plan: InspectionPlan, size: int) -> dict[str, pd.DataFrame]:
    """The first rows of each group, under its title and its count."""
    return {
        f"{title}: {len(rows):,}{f', the first {size:,} shown' * (len(rows) > size)}": work_text(plan, rows.head(size))
        for title, rows in plan.groups.items()
    }


def _times(times: pd.Series) -> pd.Series:
    """Dates as text, with the time of day only if any has one. Numbers lose the noise of their last digits."""
    if times.dtype.kind != "M":
        return times.map(lambda time: float(f"{time:.10g}"))
    has_clock = (times.dropna() != times.dropna().dt.normalize()).any()
    return times.dt.strftime("%Y-%m-%d %H:%M:%S" if has_clock else "%Y-%m-%d")
