"""A failed unit stays failed over one or more inspections, and is renewed before the first that it passes."""

import numpy as np
from scipy import stats

from estimator._util.arrays import Bools, Floats
from estimator._util.errors import LogError
from estimator.data.log import InspectionLog
from estimator.data.repair_policies import LATER
from estimator.processes.base import Process
from estimator.processes.censored_lives import Cohort, Runs
from estimator.processes.schedule import Schedule, ages_at_starts
from estimator.processes.waits import JustRenewed, Resolution, waits_by_age


class Later(Process, policy=LATER):
    """A run of failed inspections is one failure, and a life counts from the first inspection that its unit passes.

    A stretch's first life counts from the start of the stretch only if its unit can be taken to have worked then. If
    the first inspections find a backlog of failed units, those may have failed at any time before, and say nothing.
    """

    def lives(self, log: InspectionLog, resolution: Resolution) -> list[Cohort]:
        opens = log.opens_spell
        ages = ages_at_starts(log, np.arange(log.n_intervals))
        after_failure = (np.roll(log.counts, 1) > 0) & ~opens
        if log.readings:
            may_be_failed = opens & ~log.at_risk  # The reading at the start settles it.
        else:
            may_be_failed = opens & (ages != 0) & _begins_with_backlog(log, opens & (ages != 0), ~opens)
        waits_for_pass = after_failure | may_be_failed
        runs = Runs.of(log, opens | after_failure, at_risk=(log.counts == 0) | ~waits_for_pass)
        first = runs.first
        begins = np.where(waits_for_pass[first], log.ends[first], np.fmax(log.starts[first], log.renewed_at[first]))
        cohorts = [runs.cohort(JustRenewed(), after_failure[first], begins, log.widths[first], begins)]
        # The waits for repairs before the record are unknown, and are taken to have been short.
        first_ages = ages[first] + log.widths[first] * may_be_failed[first]
        for wait, kept in waits_by_age(first_ages, resolution):
            cohorts.append(runs.cohort(wait, kept & opens[first], begins, first_ages, begins))
        return [cohort for cohort in cohorts if cohort.lower.size]

    def informative_part(self, log: InspectionLog) -> tuple[InspectionLog, list[str]]:
        part, notes = super().informative_part(log)
        if not any(cohort.failed.any() for cohort in self.fitted_lives(part)):
            raise LogError(
                "Every failed unit was already failed at its first inspection, and may have been so for any time. "
                "No unit was seen to fail, so there is no estimate. If the units were new at the start, say so."
            )
        return part, notes

    def renewal_times(
        self, failed_at: Floats, found_at: Floats, schedule: Schedule, rng: np.random.Generator
    ) -> Floats:
        return found_at + rng.exponential(schedule.repair_delay, found_at.size)

    def mean_down_time(self, log: InspectionLog, interval: float) -> float:
        # A unit beyond its limit is often left in service for years, which must not make running to failure look cheap.
        # For pipes that are never renewed, counting that time hides a planned replacement which saves two thirds.
        return interval / 2 + (0 if log.readings else self.repair_delay(log))

    def repair_delay(self, log: InspectionLog) -> float:
        """The mean of the exponential delay that leaves as many failed units still failed at the next inspection."""
        after_failure = (np.roll(log.counts, 1) > 0) & ~log.opens_stretch
        if not after_failure.any():
            return log.typical_interval
        still_failed = (log.counts[after_failure].sum() + 0.5) / (after_failure.sum() + 1)
        return float(log.widths[after_failure].mean() / -np.log(still_failed))


def _begins_with_backlog(log: InspectionLog, first: Bools, others: Bools) -> bool:
    """Whether first inspections fail as often as any inspection does, rather than as one after a pass does."""

    def log_chance(like: Bools) -> float:
        share = (log.counts[like].sum() + 0.5) / (like.sum() + 1)
        return float(stats.binom.logpmf(log.counts[first].sum(), first.sum(), share))

    after_pass = others & log.at_risk
    has_backlog = log.counts[others & ~after_pass].any()
    return bool(has_backlog and log.counts[first].any() and log_chance(others) > log_chance(after_pass))
