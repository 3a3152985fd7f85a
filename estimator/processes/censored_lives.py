"""A log as censored lives: each unit was watched from some time, seen working later, and perhaps then found failed.

With W the chance of no failure since observation began (see ``waits``), a life's likelihood is

    [W(lower) − W(upper)] / W(entry),

where W(upper) = 0 for a unit that was not seen to fail. An exact failure has the density in place of the difference.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from estimator._util.arrays import Bools, Floats, Ints
from estimator._util.caching import cached_property
from estimator.data.log import InspectionLog
from estimator.processes.scorer import Clock
from estimator.processes.waits import InstalledEarlier, KnownAge, UnknownAgeAtInspections, Wait


@dataclass(frozen=True, eq=False)
class Cohort:
    """Lives that share one kind of wait. The times are on the axis of that wait, which for a known age is the age."""

    wait: Wait
    assets: Ints
    details: Floats
    entry: Floats
    lower: Floats
    #: Infinite for a unit that was not seen to fail.
    upper: Floats
    #: Marks the lives that were still going on at the end of their asset's record.
    in_service: Bools
    #: The time on the log's axis at which each wait begins.
    zero: Floats

    @classmethod
    def beginning(cls, wait: Wait, assets: Ints, times: Floats, details: Floats | None = None) -> Cohort:
        """Lives that begin at these times, and have not been watched yet."""
        zeros, in_service = np.zeros(assets.size), np.ones(assets.size, dtype=bool)
        return cls(wait, assets, zeros if details is None else details, zeros, zeros, zeros + np.inf, in_service, times)

    @cached_property
    def failed(self) -> Bools:
        """Marks the lives that ended in a failure."""
        return np.isfinite(self.upper)

    @cached_property
    def exits(self) -> Floats:
        """The last time at which each unit was looked at."""
        return np.where(self.failed, self.upper, self.lower)

    @property
    def knows_ages(self) -> bool:
        """Whether the lives are plainly censored: their times are the ages of the units."""
        return isinstance(self.wait, KnownAge)

    def shifted(self, by: Floats) -> Cohort:
        """The lives with their times moved later."""
        return replace(self, entry=self.entry + by, lower=self.lower + by, upper=self.upper + by)

    def on_clock(self, clock: Clock) -> Cohort:
        """The lives as a clock measures them."""
        at_zero = clock(self.assets, self.zero)

        def elapsed(x: Floats) -> Floats:
            return clock(self.assets, self.zero + x) - at_zero

        wait = self.wait
        if isinstance(wait, InstalledEarlier) and wait.spacing:
            wait = replace(wait, spacing=float(elapsed(np.full(at_zero.size, wait.spacing)).mean()))
        upper = np.where(self.failed, elapsed(self.exits), np.inf)
        # A spacing of inspections is that of the record. Any other detail is a time before the wait began.
        details = elapsed(self.details) if isinstance(wait, UnknownAgeAtInspections) else -elapsed(-self.details)
        details = np.maximum(details, 1e-9 * self.details)
        return replace(
            self, wait=wait, details=details, entry=elapsed(self.entry), lower=elapsed(self.lower), upper=upper
        )

    def take(self, keep: Bools | Ints) -> Cohort:
        """Some of the lives."""
        columns = ("assets", "details", "entry", "lower", "upper", "in_service", "zero")
        return replace(self, **{name: getattr(self, name)[keep] for name in columns})


@dataclass(frozen=True, eq=False)
class Runs:
    """A log cut into runs of intervals, each of which follows one unit up to its failure or the end of its record."""

    log: InspectionLog
    #: The positions of each run's first and last interval.
    first: Ints
    last: Ints

    @classmethod
    def of(cls, log: InspectionLog, begins_life: Bools, at_risk: Bools | None = None) -> Runs:
        """The runs that begin at the marked intervals. Intervals that are not ``at_risk`` belong to none."""
        used = np.arange(log.n_intervals) if at_risk is None else np.flatnonzero(at_risk)
        opening = np.flatnonzero(begins_life[used])
        return cls(log, used[opening], used[np.append(opening, used.size)[1:] - 1])

    def cohort(self, wait: Wait, marked: Bools, zero: Floats, details: Floats, watched_from: Floats) -> Cohort:
        """The marked runs as lives. For each run, ``zero`` is the time on the log's axis at which its wait begins."""
        log, keep = self.log, slice(None) if marked.all() else np.flatnonzero(marked)
        last = self.last[keep]
        failed, ends = log.counts[last] > 0, log.ends[last]
        # A failure lies after the last pass, also if the time since then was not observed.
        last_pass = np.where(last > self.first[keep], log.ends[last - 1], watched_from[keep])
        entry, lower, upper = (
            np.maximum(times - zero[keep], 0) for times in (watched_from[keep], np.where(failed, last_pass, ends), ends)
        )
        in_service = log.closes_record[last] & ~failed
        upper = np.where(failed, upper, np.inf)
        details = details[keep] if wait.has_details else np.zeros(last.size)
        return Cohort(wait, log.asset_index[last], details, entry, lower, upper, in_service, zero[keep])
