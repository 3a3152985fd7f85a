"""The list of work: what to do with each asset, grouped by the action."""

from __future__ import annotations

import numpy as np
import pandas as pd

from estimator._util.text import share_text
from estimator.data.log import InspectionLog
from estimator.fleet.service import Service
from estimator.planning.due.calendar import due_dates, each_text, interval_texts
from estimator.planning.due.caution import Caution
from estimator.planning.due.reasons import directions
from estimator.planning.due.standing import Standing

#: Each action in the order of work, with the title of its group.
GROUPS = {
    "repair": "Repair",
    "renew": "Renew or measure again",
    "measure again": "Renew or measure again",
    "overdue": "Overdue",
    "repeat offender": "Repeat offenders",
    "sooner": "Sooner",
    "as usual": "As usual",
    "later": "Later",
    "out of service": "Out of service",
}
#: An asset has missed a round if the log goes on for so many of its intervals after its last entry.
_MISSED_ROUND = 0.75


def actions_table(
    log: InspectionLog, service: Service, assets: pd.DataFrame, standing: Standing, caution: Caution | None
) -> pd.DataFrame:
    """The list of work from the plan's table of ``assets``. There is no ``caution`` if no asset has an interval."""
    to_renew, by_rule_alone = (caution.to_renew, caution.by_rule_alone) if caution else (False, False)
    status, reason, policy = assets["status"].to_numpy(), assets["reason"].to_numpy(dtype=object), log.upkeep.policy
    intervals, silences = assets["interval"].to_numpy(), service.present - log.record_ends
    still_there = "No entry for " + interval_texts(log, silences) + ": still in service?"
    repair = "Beyond the limit at its last visit" if log.readings else "Failed at its last visit"
    repair += "" if policy.stays_failed else ": check that it was repaired"
    repairs = repair + np.where(standing.measure_again, ". That reading may be a slip", "").astype(object)
    # Where a record ends at its failure, the unit may have been taken out since.
    has_missed_round = service.shares_axis & (log.ends.max() - log.record_ends > _MISSED_ROUND * service.intervals)
    may_be_gone = service.silent | (has_missed_round & (not policy.renews))
    repairs = np.where(may_be_gone, repairs + ". " + still_there, repairs)
    overdue = "Overdue by " + interval_texts(log, np.nan_to_num(silences - intervals).clip(0))
    overdue += "; the chance that it has failed is " + each_text(
        share_text, assets["chance_now"].fillna(0).to_numpy(), 2
    )
    # The first of these that applies gives an asset's action, and its reason.
    cases = [
        (standing.failed_last & ~service.retired, "repair", repairs),
        (status == "out of service", "out of service", reason),
        (
            status == "silent",
            "overdue",
            still_there + np.where(assets["chance_now"] > 0.5, " If so, it has probably failed", ""),
        ),
        (standing.measure_again, "measure again", "Its last reading is in doubt, and much hangs on it"),
        (to_renew & by_rule_alone, "measure again", reason),
        (to_renew, "renew", reason),
        (status == "overdue", "overdue", overdue),
    ]
    marks, actions, reasons = (list(column) for column in zip(*cases, strict=True))
    action = np.select(marks, actions, directions(intervals, service.intervals))
    worse = np.where(standing.worsening == "", "", ". Getting worse: " + standing.worsening)

    # What cannot wait is due at once. So is a renewal whose date has passed.
    due = np.where(np.isin(action, ["repair", "measure again"]), service.present, log.record_ends + intervals)
    due = np.where(action == "renew", np.maximum(due, service.present), due)
    table = {
        "asset": log.assets,
        "action": action,
        "due": due_dates(log, due, service.median_interval),
        "last_result": standing.last_results,
        "reason": np.select(marks, reasons, reason) + np.where(may_be_gone | (action == "out of service"), "", worse),
        "last_inspection": assets["last_inspection"],
        "interval": np.where(np.isin(action, ["repair", "renew", "measure again"]), np.nan, intervals),
    }
    # Within an action: those still heard of, and of them those getting worse; then by risk if overdue, or else by date.
    keys = np.where(
        action == "overdue", -assets["chance_now"], np.round((due - service.present) / log.typical_interval, 9)
    )
    return in_order_of_work(
        pd.DataFrame(table), may_be_gone, standing.worsening == "", keys, -assets["chance"].fillna(1), silences
    )


def in_order_of_work(table: pd.DataFrame, *keys: np.ndarray) -> pd.DataFrame:
    """The rows by their actions, and within each by these keys, of which the first counts most."""
    places = table["action"].map({action: place for place, action in enumerate(GROUPS)})
    return table.iloc[np.lexsort((*keys[::-1], places))]
