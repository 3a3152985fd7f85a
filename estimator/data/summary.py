"""A log in a few words and figures."""

import numpy as np

from estimator._util.text import counted
from estimator.data.log import InspectionLog

#: The assets that a list of failures lacks matter from this share of the listed ones on.
_MANY_UNLISTED = 0.15


def totals_text(log: InspectionLog) -> str:
    """What a log holds, in a few words."""
    if not log.upkeep.policy.renews:
        return f"{counted(log.n_assets, 'unit')}, {log.n_failed:,} failed"
    totals = f"{counted(log.n_assets, 'asset')}, {counted(log.n_intervals, 'interval')}, {log.n_failed:,} failed"
    return f"{totals}, {counted(log.n_failures, 'failure')}" if log.kind == "count" else totals


def early_age(log: InspectionLog) -> str:
    """When early failures come, for this kind of equipment."""
    return "soon after a repair" if log.upkeep.policy.renews else "while a unit is new"


def unlisted_assets(log: InspectionLog) -> int:
    """About how many assets a list of failures lacks because they never failed; 0 unless they are many.

    In such a list no asset outlasts the record, which would pass for sudden wear-out at that age. The number is Chao's
    lower bound, from the assets that failed once and twice.
    """
    if log.kind != "count":
        return 0
    never, once, twice = np.bincount(np.bincount(log.asset_index, log.counts).clip(max=3).astype(int), minlength=3)[:3]
    unlisted = once * (once - 1) / (2 * (twice + 1))
    return int(float(f"{unlisted:.2g}")) if never == 0 and unlisted > max(_MANY_UNLISTED * log.n_assets, 5) else 0
