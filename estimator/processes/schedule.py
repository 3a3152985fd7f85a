"""When a log's inspections took place, as the simulators need it; and what a simulation leaves on that schedule."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from estimator._util.arrays import Bools, Floats, Ints, search_within
from estimator._util.caching import cached_property
from estimator.data.log import ROUNDING, InspectionLog


def ages_at_starts(log: InspectionLog, intervals: Ints) -> Floats:
    """The time from the last installation or planned replacement to the start of some intervals. NaN is unknown."""
    ages = log.starts[intervals] - log.renewed_at[intervals]
    return np.where(ages <= ROUNDING * log.widths[intervals], 0, ages)


@dataclass(frozen=True, eq=False)
class Schedule:
    """The intervals of a log, whatever their outcomes, in stretches that are simulated independently.

    A stretch ends at unobserved time, and at each of the log's planned replacements. With ``replace_after``, those
    replacements give way to a rule: a working unit is renewed so many inspections after its last known renewal, and
    the number is drawn from that array.
    """

    log: InspectionLog
    replace_after: Ints | None = None
    #: For a repair that comes some time after the failure is found, the mean of that time.
    repair_delay: float = 0

    @cached_property
    def first(self) -> Ints:
        """The position of each stretch's first interval."""
        by_rule = self.replace_after is not None
        return np.flatnonzero(self.log.opens_stretch if by_rule else self.log.opens_spell)

    @cached_property
    def stop(self) -> Ints:
        """One past the position of each stretch's last interval."""
        return np.append(self.first[1:], self.log.n_intervals)

    @cached_property
    def begins(self) -> Floats:
        """When each stretch begins."""
        return self.log.starts[self.first]

    @cached_property
    def lengths(self) -> Floats:
        """How long each stretch lasts."""
        return self.log.ends[self.stop - 1] - self.begins

    @cached_property
    def ages(self) -> Floats:
        """How long before each stretch its unit was last known to be new. NaN is unknown."""
        return ages_at_starts(self.log, self.first)

    @cached_property
    def inspections(self) -> Floats:
        """The time of each inspection, counted from the beginning of its stretch."""
        return self.log.ends - self.begins[self._stretch_of_interval]

    @cached_property
    def _stretch_of_interval(self) -> Ints:
        return np.repeat(np.arange(self.first.size), self.stop - self.first)

    def locate(self, stretches: Ints, times: Floats) -> Ints:
        """The interval that holds each time in its stretch, or the stretch's ``stop`` for a time past its end.

        One stretch may stand for all the times.
        """
        if not self.log.is_even:
            return search_within(self._stretch_of_interval, self.inspections, stretches, times)
        # A time that is that of an inspection, but for rounding, belongs to the interval which ends there.
        elapsed = times / self.log.typical_interval
        elapsed -= 1e-9
        positions = elapsed.clip(0, self.log.n_intervals, out=elapsed).astype(np.int64)
        positions += self.first[stretches]
        return np.minimum(positions, self.stop[stretches], out=positions)


@dataclass(frozen=True, eq=False)
class Simulated:
    """The failures and planned replacements in several copies of a schedule."""

    schedule: Schedule
    n_copies: int
    #: For each failure: its copy, its time on the log's axis, and the interval in which it happened.
    copies: Ints
    times: Floats
    intervals: Ints
    #: For each failure, how many inspections find the unit failed. None if that is always one.
    seen_for: Ints | None = None
    #: For each replacement by the schedule's rule: its copy, and the interval after which it came.
    replaced_copies: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    replaced_intervals: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))

    def counts(self) -> Ints:
        """What each inspection finds, with axes (copy, interval). Only a repair at once gives counts above 1."""
        size = self.schedule.log.n_intervals
        slots = self.copies * size + self.intervals
        counts = np.bincount(slots, minlength=self.n_copies * size)
        if self.seen_for is not None:
            counts = np.cumsum(counts - np.bincount(slots + self.seen_for, minlength=counts.size + 1)[:-1])
        return counts.reshape(self.n_copies, size)

    def has_failure(self) -> Bools:
        """Marks the intervals in which a unit failed, with axes (copy, interval). Counts slow a study by a sixth."""
        marks = np.zeros(self.n_copies * self.schedule.log.n_intervals, dtype=bool)
        marks[self.copies * self.schedule.log.n_intervals + self.intervals] = True
        return marks.reshape(self.n_copies, -1)

    def log(self, copy: int, counts: Ints) -> InspectionLog:
        """One copy as a log of the schedule's kind, given its row of :meth:`counts`."""
        template = self.schedule.log
        maintenance, after = template.upkeep, self.replaced_intervals[self.replaced_copies == copy]
        if self.schedule.replace_after is not None:
            maintenance = replace(
                maintenance, replaced_assets=template.asset_index[after], replaced_times=template.ends[after]
            )
        return replace(
            template, counts=counts if template.kind == "count" else np.minimum(counts, 1), upkeep=maintenance
        )
