"""A list of work orders holds no inspections to move. It shows which assets fail again and again, and of what."""

from __future__ import annotations

import numpy as np
import pandas as pd

from estimator._util.text import counted
from estimator._util.units import SECONDS
from estimator.data.dates import is_dated
from estimator.data.log import InspectionLog
from estimator.fleet.service import Service
from estimator.planning.due.actions import in_order_of_work
from estimator.planning.due.calendar import due_dates, each_text

#: A repeat offender has at least so many recent failures, and at least this multiple of the average asset's.
#: Among fewer assets than the last number, it makes up so much of that average that reaching it is enough.
_REPEATS, _ABOVE_AVERAGE, _MANY_ASSETS = 2, 1.5, 8
#: A log that is at most so many years long counts whole. Of a longer one, the last year does.
_SHORT_LOG = 1.25


def repeat_offenders(log: InspectionLog, service: Service) -> tuple[pd.DataFrame, str]:
    """The list of work, with the assets that failed most of late first, and a sentence on those."""
    year = SECONDS["years"] / SECONDS[log.time_unit] if is_dated(log) else np.inf
    is_long = log.ends.max() - log.starts.min() > _SHORT_LOG * year
    is_recent = log.ends > (log.ends.max() - year if is_long else -np.inf)
    period = "in the log's last year" if is_long else "in the log"
    recent = np.bincount(log.asset_index, log.counts * is_recent)
    above = _ABOVE_AVERAGE if log.n_assets >= _MANY_ASSETS else 1
    repeats = (recent >= max(_REPEATS, above * recent.mean())) & ~service.retired
    last_failures = np.full(log.n_assets, np.nan)
    last_failures[log.asset_index[log.counts > 0]] = log.ends[log.counts > 0]
    # A failure is dated by the interval that holds it, whose last moment still belongs to it.
    last_dates = due_dates(log, last_failures - is_dated(log) * 1e-3 * log.typical_interval, np.inf)
    reasons = each_text(lambda count: f"{counted(int(count), 'failure')} {period}", recent)
    table = pd.DataFrame(
        {
            "asset": log.assets,
            "action": np.select([repeats, service.retired], ["repeat offender", "out of service"], "as usual"),
            "due": due_dates(log, np.full(log.n_assets, np.nan), np.inf),
            "last_result": np.where(np.isnan(last_failures), "no failure", "failed"),
            "reason": reasons + _commonest_modes(log, is_recent),
            "last_inspection": last_dates,
            "interval": np.nan,
        }
    )
    sentence = f"No asset stands out by repeated failures {period}."
    if repeats.any():
        sentence = (
            f"{counted(int(repeats.sum()), 'repeat offender')} among the {counted(log.n_assets, 'asset')} had "
            f"{recent[repeats].sum():,.0f} of the {recent.sum():,.0f} failures {period}."
        )
    return in_order_of_work(table, -recent, -np.nan_to_num(last_failures, nan=-np.inf)), sentence


def _commonest_modes(log: InspectionLog, is_recent: np.ndarray) -> np.ndarray:
    """For each asset, a few words on what it failed of most in the recent intervals, if the log tells modes apart."""
    texts, modes = np.full(log.n_assets, "", dtype=object), log.modes
    if modes is None:
        return texts
    counts = np.zeros((log.n_assets, len(modes.names)), dtype=np.int64)
    np.add.at(counts, (log.asset_index[modes.intervals], modes.mode_index), modes.counts * is_recent[modes.intervals])
    for asset in np.flatnonzero(counts.any(axis=1)):
        texts[asset] = f", {counts[asset].max():,} of them “{modes.names[counts[asset].argmax()]}”"
    return texts
