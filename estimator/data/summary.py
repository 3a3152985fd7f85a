"""A log in a few words."""

from estimator._util.text import counted
from estimator.data.log import InspectionLog


def totals_text(log: InspectionLog) -> str:
    """What a log holds, in a few words."""
    if not log.upkeep.policy.renews:
        return f"{counted(log.n_assets, 'unit')}, {log.n_failed:,} failed"
    totals = f"{counted(log.n_assets, 'asset')}, {counted(log.n_intervals, 'interval')}, {log.n_failed:,} failed"
    return f"{totals}, {counted(log.n_failures, 'failure')}" if log.kind == "count" else totals


def early_age(log: InspectionLog) -> str:
    """When early failures come, for this kind of equipment."""
    return "soon after a repair" if log.upkeep.policy.renews else "while a unit is new"
