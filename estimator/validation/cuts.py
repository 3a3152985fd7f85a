"""A log cut in time: what was known at the cut, and what happened after it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from estimator._util.arrays import Bools, Floats, Ints, search_within
from estimator._util.caching import cached_property
from estimator.data.log import ROUNDING, InspectionLog
from estimator.data.summary import unlisted_assets

#: An asset is judged up to its inspection nearest the horizon, if that is within this share of the horizon.
NEAR = 0.5


class Outcomes(NamedTuple):
    """For each asset known at a cut: whether it can be judged, how long after its last inspection, and if it failed."""

    is_judged: Bools
    waits: Floats
    failed: Bools


@dataclass(frozen=True, eq=False)
class Cut:
    """A forecast from a cut may use its ``past`` alone. It says nothing of the assets that joined later."""

    log: InspectionLog
    #: Marks the intervals that had ended.
    known: Bools

    @classmethod
    def at(cls, log: InspectionLog, time: float) -> Cut:
        """The cut just after the inspections at this time."""
        return cls(log, log.ends <= time + ROUNDING * log.typical_interval)

    def without_unlisted(self) -> Cut:
        """The same cut, unless the log is a list of failures that seems to lack the assets that never failed.

        There an asset is unknown until it first fails. One that is listed and has not failed yet is sure to fail later,
        which nobody knew then.
        """
        if not unlisted_assets(self.log):
            return self
        had_failed = np.bincount(self.log.asset_index, self.log.counts * self.known) > 0
        return Cut(self.log, self.known & had_failed[self.log.asset_index])

    @cached_property
    def past(self) -> InspectionLog:
        """The log as it stood."""
        return self.log.subset(self.known)

    @cached_property
    def assets(self) -> Ints:
        """The positions, in the whole log, of the assets of the past."""
        return np.unique(self.log.asset_index[self.known])

    @property
    def failures_since(self) -> int:
        """All that those assets have failed since."""
        return int(self.log.new_failures[~self.known & np.isin(self.log.asset_index, self.assets)].sum())

    def outcomes_within(self, horizon: float, *, by_last_reading: bool) -> Outcomes:
        """Whether each asset failed within a horizon or, ``by_last_reading``, was beyond the limit at its end."""
        log = self.log
        assets = np.arange(log.n_assets)
        first_own, stop = (np.searchsorted(log.asset_index, assets, side=side) for side in ("left", "right"))
        # The outcome is that of an asset's intervals from the first after the cut to the last, which ends nearest the
        # target. Both are positions in the log.
        first = first_own + np.bincount(log.asset_index, self.known).astype(np.int64)
        goes_on = (first > first_own) & (first < stop)
        first = np.where(goes_on, first, first_own)
        target = log.starts[first] + horizon
        after = np.clip(search_within(log.asset_index, log.ends, assets, target), first, stop - 1)
        before = np.maximum(after - 1, first)
        last = np.where(target - log.ends[before] < log.ends[after] - target, before, after)
        lengths = log.ends[last] - log.starts[first]
        breaks, failures = log.opens_stretch.cumsum(), np.append(0, log.new_failures.cumsum())
        failed = log.counts[last] > 0 if by_last_reading else failures[last + 1] > failures[first]
        # A record may end early because its unit failed. Leaving out only such records would flatter every forecast.
        cut_short = (lengths < horizon) & failed & (last == stop - 1)
        if by_last_reading and log.upkeep.policy.renews:
            cut_short &= log.ends[last] < log.ends.max() - log.typical_interval / 2
        else:
            cut_short &= not log.upkeep.policy.renews
        lengths = np.where(cut_short, horizon, lengths)
        unbroken = ~log.opens_stretch[first] & (breaks[last] == breaks[first])
        is_judged = goes_on & unbroken & log.at_risk[first] & (np.abs(lengths - horizon) <= NEAR * horizon)
        waits = np.where(is_judged, lengths, horizon)
        return Outcomes(is_judged[self.assets], waits[self.assets], failed[self.assets])

    def next_inspections(self, number: int) -> Iterator[Outcomes]:
        """Whether each asset failed its first inspection after the cut, its second, and so on until it was renewed."""
        log, known = self.log, np.flatnonzero(self.known)
        last = known[np.append(np.diff(log.asset_index[known]) != 0, True)]
        is_judged = np.ones(last.size, dtype=bool)
        for ahead in range(1, number + 1):
            later = np.minimum(last + ahead, log.n_intervals - 1)
            is_own = (later == last + ahead) & (log.asset_index[later] == log.asset_index[last])
            is_judged = is_judged & is_own & ~log.begins_new[later]
            waits = np.where(is_judged, log.ends[later] - log.ends[last], log.typical_interval)
            yield Outcomes(is_judged, waits, log.counts[later] > 0)
            if not log.upkeep.policy.stays_failed:
                is_judged = is_judged & (log.counts[later] == 0)


def times_of_shares(log: InspectionLog, shares: Sequence[float]) -> Floats:
    """The times by which these shares of a log's inspections had been made."""
    return np.quantile(log.ends, shares, method="lower")
