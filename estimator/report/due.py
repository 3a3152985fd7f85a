"""The due list of an analysed fleet, and its tables."""

import json

import numpy as np
import pandas as pd

from estimator._util.escaping import printable
from estimator._util.text import number, share_text, unit_label
from estimator.planning import InspectionPlan


def due_table(plan: InspectionPlan) -> pd.DataFrame:
    """The list for a planner to import: in the order of work, with plain headers and dates as in ISO 8601."""
    table = plan.due_list.copy()
    for name in ("interval", "interval_today", "chance", "chance_now"):
        table[name] = [float(f"{value:.4g}") for value in table[name]]
    table["due"], table["last_inspection"] = _times(table["due"]), _times(table["last_inspection"])
    columns = ["asset", "due", "status", "reason", "last_inspection", "interval", "interval_today", "time_unit"]
    return table.assign(time_unit=plan.log.time_unit)[[*columns, "chance", "chance_now"]]


def due_json_text(plan: InspectionPlan, warnings: list[str]) -> str:
    """The list with what it gains, as strict JSON."""
    table = due_table(plan)
    figures = ("effort", "effort_today", "time_failed", "time_failed_today", "saving", "keep_calendar")
    summary = {
        "format": 1,
        "answer": plan.sentence,
        "time_unit": plan.log.time_unit,
        **{name: getattr(plan, name) for name in figures},
        "warnings": [*plan.log.notes, *warnings],
        "due": table.astype(object).where(table.notna(), None).drop(columns="time_unit").to_dict("records"),
    }
    return json.dumps(summary, indent=2, allow_nan=False)


def due_rows(plan: InspectionPlan, rows: pd.DataFrame) -> pd.DataFrame:
    """Some rows of the list for reading. The risk is the chance of having failed when due, or now if that is past."""
    unit, is_overdue = plan.log.time_unit, rows["status"] == "overdue"
    is_dated = rows["due"].dtype.kind == "M"
    dates = _times(rows["due"]).map(str if is_dated else "{:.6g}".format, na_action="ignore").fillna("")
    return pd.DataFrame(
        {
            "Asset": rows["asset"].map(printable),
            "Due" if is_dated else unit_label("Due", unit): dates + np.where(is_overdue, ", overdue", ""),
            unit_label("Interval", unit): [float(f"{interval:.3g}") for interval in rows["interval"]],
            "Risk": rows["chance"].where(~is_overdue, rows["chance_now"]),
            "Why": rows["reason"],
        }
    )


def due_text(plan: InspectionPlan, size: int) -> pd.DataFrame:
    """The first of those rows, all as text."""
    rows = due_rows(plan, plan.due_list.head(size))
    texts = {unit_label("Interval", plan.log.time_unit): number, "Risk": share_text}
    return rows.assign(**{name: rows[name].map(text, na_action="ignore").fillna("") for name, text in texts.items()})


def _times(times: pd.Series) -> pd.Series:
    """Dates as text, with the time of day only if any has one. Numbers lose the noise of their last digits."""
    if times.dtype.kind != "M":
        return times.map(lambda time: float(f"{time:.10g}"))
    has_clock = (times.dropna() != times.dropna().dt.normalize()).any()
    return times.dt.strftime("%Y-%m-%d %H:%M:%S" if has_clock else "%Y-%m-%d")
