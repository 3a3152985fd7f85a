"""What is known of each asset at its last visit. None of this depends on a schedule."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import stats

from estimator._util.arrays import Bools
from estimator._util.text import counted
from estimator.data.log import InspectionLog
from estimator.fleet import FleetEstimate
from estimator.fleet.service import is_left_beyond
from estimator.planning.due.calendar import each_text

#: An asset fails more of late if the last part of its record, which is this share, holds at least so many failures,
#: and more than a steady rate would give with this chance.
_LATE_SHARE, _FEWEST_FAILURES, _UNLIKELY = 0.25, 3, 0.01


@dataclass(frozen=True, eq=False)
class Standing:
    """Each array has one entry per asset."""

    #: Its last result, as the inspector wrote it down.
    last_results: np.ndarray
    #: Marks those that failed their last visit, with no renewal on record since.
    failed_last: Bools
    #: What in its record shows that it is getting worse. Empty if nothing does.
    worsening: np.ndarray
    #: For ratings: marks those one grade from failing, and those that were rated only once.
    is_in_last_grade: Bools | bool = False
    is_read_once: Bools | bool = False
    #: For measurements: marks those whose last reading could be a slip or real.
    measure_again: Bools | bool = False

    @classmethod
    def of(cls, fleet: FleetEstimate) -> Standing:
        log = fleet.log
        last, readings = log.closes_record, log.readings
        failed = log.counts[last] > 0
        if not log.upkeep.policy.renews:
            failed = np.bincount(log.asset_index, log.counts) > 0
        # A count is of failures that were repaired, and an exact age is that of a unit which is gone.
        failed_last = failed & ~log.replaced[last] & (log.kind == "indicator") & (log.widths[last] > 0)
        if readings is None:
            results = np.where(failed, "failed", "passed").astype(object)
            if log.kind == "count":
                results = each_text(lambda count: counted(int(count), "failure"), log.counts[last])
            return cls(results, failed_last, _failing_more_often(log))
        scale, worsening = readings.scale, np.full(log.n_assets, "", dtype=object)
        if scale.grades:
            fell = readings.at_ends[last] > readings.at_starts[last]
            worsening[fell] = "it was " + each_text(scale.text, readings.at_starts[last][fell]) + " the time before"
        was_adjusted = scale.margins(readings.left_at_ends[last]) >= 0
        bounds = np.array(["<", "", ">"], dtype=object)[readings.sides_at_ends[last].astype(np.int64) + 1]
        worsening[failed_last & was_adjusted] = "it was out of tolerance at its last visit"
        worsening[np.broadcast_to(fleet.assets.get("sped_up", False), log.n_assets)] = "it has sped up"
        results, is_maladjusted = bounds + each_text(scale.text, readings.at_ends[last]), is_left_beyond(log) & ~failed
        results[is_maladjusted] += ", left at " + each_text(scale.text, readings.left_at_ends[last][is_maladjusted])
        return cls(
            last_results=results,
            failed_last=(failed_last & ~was_adjusted) | is_maladjusted,
            worsening=worsening,
            is_in_last_grade=bool(scale.grades) & scale.is_beyond(readings.at_ends[last] + 1),
            is_read_once=np.isnan(readings.at_starts[last]),
            measure_again=np.broadcast_to(fleet.assets.get("measure_again", False), log.n_assets),
        )


def _failing_more_often(log: InspectionLog) -> np.ndarray:
    """For each asset whose failures crowd into the last part of its record, a few words on that."""
    late_from = log.record_ends - _LATE_SHARE * (log.record_ends - log.record_starts)
    is_late = log.ends > late_from[log.asset_index]
    every, late, watched, watched_late = (
        np.bincount(log.asset_index, values)
        for values in (log.new_failures, log.new_failures * is_late, log.widths, log.widths * is_late)
    )
    texts = np.full(log.n_assets, "", dtype=object)
    suspects = np.flatnonzero(late >= _FEWEST_FAILURES)
    chances = stats.binom.sf(late[suspects] - 1, every[suspects], watched_late[suspects] / watched[suspects])
    for asset in suspects[chances < _UNLIKELY]:
        texts[asset] = f"{late[asset]:,.0f} of its {every[asset]:,.0f} failures fell in the last quarter of its record"
    return texts
