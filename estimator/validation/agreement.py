"""Whether a model's figure agrees with the plain count of the same thing in the log."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import stats

from estimator._util.arrays import Bools, Floats
from estimator._util.text import counted, share_text
from estimator.data.log import ROUNDING, InspectionLog
from estimator.fleet.service import Service

#: "Lately" is so many rounds of inspections.
_ROUNDS = 3
#: A count contradicts a model if it is this unlikely even were the model wrong by the second factor, which it may be.
_UNLIKELY, _TOLERATED = 0.025, 1.2


class RecentInspections(NamedTuple):
    """For each asset: its latest inspections that could find a new failure, their mean interval, and how many did."""

    numbers: Floats
    intervals: Floats
    failed: Floats

    @classmethod
    def of(cls, log: InspectionLog, service: Service) -> RecentInspections:
        """Extra visits are left out, and so are first ones, which find failures of any age.

        They are picked by their dates. Under a due list a failure is followed by a long interval, so each asset's last
        few inspections would hold more than their share of failures.
        """
        rounds = np.maximum(service.intervals, service.median_interval)
        begins = np.minimum(service.present, log.ends.max()) - _ROUNDS * (1 - ROUNDING) * rounds
        used = (log.ends > begins[log.asset_index]) & log.at_risk & ~service.routine.is_extra & ~log.opens_stretch
        numbers, times, failed = (
            np.bincount(log.asset_index, values * used) for values in (np.ones(used.size), log.widths, log.counts > 0)
        )
        intervals = np.divide(times, numbers, out=np.full(log.n_assets, log.typical_interval), where=times > 0)
        return cls(numbers.astype(np.float64), intervals, failed.astype(np.float64))

    def contradiction(self, chances: Floats, among: Bools, *, may_rise: bool) -> str:
        """A sentence on how the count contradicts some assets' chances at these intervals, or else nothing.

        Assets that wear, or drift, ``may_rise`` above their recent count. That is a forecast and no contradiction.
        """
        number, failed = int(self.numbers[among].sum()), int(self.failed[among].sum())
        if number == 0:
            return ""
        expected = float(np.average(chances[among], weights=self.numbers[among]))
        is_too_hopeful = stats.binom.sf(failed - 1, number, min(_TOLERATED * expected, 1)) < _UNLIKELY
        is_too_gloomy = not may_rise and stats.binom.cdf(failed, number, expected / _TOLERATED) < _UNLIKELY
        if not (is_too_hopeful or is_too_gloomy):
            return ""
        return (
            f"The model expects {share_text(expected)} of the next inspections to fail, but {failed:,} of the latest "
            f"{counted(number, 'inspection')} did ({share_text(failed / number, plain=True)}). That is beyond chance."
        )
