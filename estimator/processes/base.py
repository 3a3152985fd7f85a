"""What every repair policy supplies: a likelihood, a simulator, and the failures to come."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from estimator._util.arrays import Floats, Ints
from estimator._util.caching import once_per_log
from estimator._util.errors import LogError, WarningText
from estimator.data.log import InspectionLog
from estimator.data.repair_policies import RepairPolicy
from estimator.data.routine import routine_interval
from estimator.distributions import Lifetimes
from estimator.distributions.dispersion import LOG_CV, LOG_INVERSE_SLOPE
from estimator.processes.censored_lives import Cohort
from estimator.processes.levels import Level, level_from_ages, stationary_level
from estimator.processes.life_scorer import LifeScorer, exact_log_likelihood
from estimator.processes.planned_replacements import planned_marks
from estimator.processes.random_lives import LifeSource
from estimator.processes.schedule import Schedule, Simulated
from estimator.processes.scorer import Eras, Scorer
from estimator.processes.waits import InstalledEarlier, KnownAge, Resolution, UnknownAge

MAX_EXPECTED_FAILURES = 10_000_000
#: A simulated asset this many mean lives old is as good as stationary, and its past is not simulated.
_FORGOTTEN = 200
#: Records before the first planned replacement are set aside only if they are under this share of the observed time.
_DISPENSABLE = 1 / 3
_PROCESS_CLASSES: dict[RepairPolicy, type[Process]] = {}


@dataclass(frozen=True)
class AgesSeen:
    """Below the youngest age and beyond the oldest, any curve is an extrapolation."""

    youngest: float
    oldest: float
    #: Whether the log gives the mean life all the same, because its units are a cross-section of all ages.
    fixes_mean: bool


class Process(ABC):
    """The mathematics of one repair policy: how a log falls into lives, and when a failed unit is renewed."""

    policy: ClassVar[RepairPolicy]

    def __init_subclass__(cls, *, policy: RepairPolicy) -> None:
        """``class Later(Process, policy=LATER)`` makes that class the process of every log with that policy."""
        cls.policy = policy
        _PROCESS_CLASSES[policy] = cls

    @staticmethod
    def of(policy: RepairPolicy) -> Process:
        """The process of a repair policy."""
        return _PROCESS_CLASSES[policy]()

    @abstractmethod
    def lives(self, log: InspectionLog, resolution: Resolution) -> list[Cohort]:
        """The log as censored lives."""

    @abstractmethod
    def renewal_times(
        self, failed_at: Floats, found_at: Floats, schedule: Schedule, rng: np.random.Generator
    ) -> Floats:
        """In a simulation, when units that failed and were found at these times are renewed. Infinite is never."""

    def repair_delay(self, log: InspectionLog) -> float:
        """The mean time from finding a failure to its repair, as the log shows it."""
        return 0

    # Scoring a log

    def log_likelihood(self, log: InspectionLog, lifetimes: Lifetimes) -> float:
        """The log of the chance of this log under one distribution."""
        resolution = Resolution.exact(lifetimes)
        return exact_log_likelihood(self.lives(log, resolution), lifetimes, resolution)

    def scorer(self, log: InspectionLog, eras: Eras | None = None, detail: float = 1) -> Scorer:
        """The same likelihood for fits, of a log that holds a failure. Terms of different eras are kept apart.

        A ``detail`` below 1 allows a coarser one.
        """
        return LifeScorer(log, self.fitted_lives(log), resolution_for(log), eras)

    @once_per_log
    def fitted_lives(self, log: InspectionLog) -> list[Cohort]:
        """The lives at the resolution of the fits."""
        return self.lives(log, resolution_for(log))

    def level(self, log: InspectionLog) -> Level:
        """The coordinate that fits use in place of a scale."""
        aged = self.aged_lives(log)
        if any(cohort.failed.any() for cohort in aged) and not self.is_mostly_stationary(log):
            # Very skewed lives would hide countless failures in one interval, which the filter cannot resolve.
            return level_from_ages(aged, LOG_CV if self.policy.hides_failures else LOG_INVERSE_SLOPE)
        return stationary_level(log, is_exact=False)

    def aged_lives(self, log: InspectionLog) -> list[Cohort]:
        """The lives whose ages are known at least roughly, with their times as ages."""
        cohorts = [c for c in self.fitted_lives(log) if not isinstance(c.wait, UnknownAge)]
        # An asset that was installed not long ago most likely still has its first unit.
        return [
            cohort.shifted(cohort.details) if isinstance(cohort.wait, InstalledEarlier) else cohort
            for cohort in cohorts
        ]

    @once_per_log
    def stationary_share(self, log: InspectionLog) -> float:
        """The share of the time at risk that belongs to units of all ages, whose failure rate is 1/μ by itself."""
        stationary = total = 0.0
        for cohort in self.fitted_lives(log):
            watched = cohort.exits - cohort.entry
            is_old = isinstance(cohort.wait, InstalledEarlier) & (cohort.details > typical_life(log))
            stationary += float(watched @ (is_old | isinstance(cohort.wait, UnknownAge)))
            total += float(watched.sum())
        return stationary / total if total else 1.0

    def is_mostly_stationary(self, log: InspectionLog) -> bool:
        """Whether the log shows the failure rate of units of all ages better than it shows the CDF at any one age."""
        return self.stationary_share(log) > 0.5

    @once_per_log
    def ages_seen(self, log: InspectionLog) -> AgesSeen:
        """The range of ages about which a log speaks."""
        cohorts = self.aged_lives(log)
        if not cohorts or self.is_mostly_stationary(log):
            longest_record = float(np.bincount(log.opens_spell.cumsum(), log.widths).max())
            oldest = max([longest_record, *(float(cohort.exits.max()) for cohort in cohorts)])
            fixes_mean = self.stationary_share(log) > 0.5
            return AgesSeen(log.typical_interval, oldest, fixes_mean)
        ages = np.concatenate([np.append(c.lower.compress(c.lower > c.entry), c.exits) for c in cohorts])
        youngest = log.typical_interval if self.policy.renews else float(ages.compress(ages > 0).min())
        return AgesSeen(youngest, float(ages.max()), fixes_mean=False)

    def informative_part(self, log: InspectionLog) -> tuple[InspectionLog, list[str]]:
        """The part of a log that a fit can rely on, and sentences on what was left out or had to be assumed."""
        if log.upkeep.replaced_times.size == 0 or not np.isnan(log.renewed_at).any():
            return log, []
        is_replaced = np.bincount(log.asset_index, planned_marks(log)) > 0
        ends_by_plan = is_replaced[log.asset_index] & np.isnan(log.renewed_at)
        if not ends_by_plan.any():
            return log, []
        # Under a standing plan the first units are younger than a stationary process assumes, which would pass for
        # knowledge of the MTBF.
        if log.widths[ends_by_plan].sum() < _DISPENSABLE * log.observed_time and log.new_failures[~ends_by_plan].any():
            text = (
                "The time before each asset's first planned replacement is left out, because the age of that unit is "
                "unknown. Give the installation dates to use it."
            )
            return log.subset(~ends_by_plan), [WarningText(text, "planned-replacements")]
        text = (
            "Before its first planned replacement, each asset is taken to have been run to failure for a long time. "
            "If it was replaced by plan then too, the MTBF may be too high. Give the dates of those replacements, or "
            "of the installations."
        )
        return log, [WarningText(text, "planned-replacements")]

    def needs_constant_rate(self, log: InspectionLog) -> bool:
        """Whether the log has a likelihood only if failures are taken to come at random."""
        return False

    # Looking ahead

    def units_in_service(self, log: InspectionLog) -> list[Cohort]:
        """Each asset's unit at the end of its record, as a life that has lasted until then."""
        is_new = log.replaced[log.closes_record]
        cohorts = [cohort.take(cohort.in_service & ~is_new[cohort.assets]) for cohort in self.fitted_lives(log)]
        is_failed = ~is_new
        for cohort in cohorts:
            is_failed[cohort.assets] = False
        cohorts.append(Cohort.beginning(KnownAge(), np.flatnonzero(is_new), log.record_ends[is_new]))
        if self.policy.renews:
            cohorts.append(self.successors(log, np.flatnonzero(is_failed)))
        return [cohort for cohort in cohorts if cohort.assets.size]

    def successors(self, log: InspectionLog, assets: Ints) -> Cohort:
        """The units that follow in the assets whose last inspection found a failure."""
        return Cohort.beginning(KnownAge(), assets, log.record_ends[assets])

    def mean_down_time(self, log: InspectionLog, interval: float) -> float:
        """About how long it takes from a failure to the renewal, if the inspections are this far apart."""
        return 0

    def mean_cycles(self, log: InspectionLog, lifetimes: Lifetimes, ages: Floats) -> Floats:
        """The mean time from one renewal to the next if units are replaced at an age, with axes (age, distribution)."""
        down_time = self.mean_down_time(log, routine_interval(log))
        return lifetimes.working_time(ages) + down_time * lifetimes.cdf(np.minimum(ages, 1e150))

    # Simulating a log

    def simulate(self, schedule: Schedule, source: LifeSource, n_copies: int, rng: np.random.Generator) -> Simulated:
        """Follow the unit in every stretch of every copy, one life at a time."""
        copy, stretch = np.divmod(np.arange(n_copies * schedule.first.size), schedule.first.size)
        fails_at = self.first_failures(schedule, source, copy, stretch, rng)
        # The first inspection that counts toward the next planned replacement.
        counted_from = schedule.first[stretch]
        inspections, spacing = np.append(schedule.inspections, np.inf), schedule.log.typical_interval
        failures, replacements, drawn = [], [], 0
        while copy.size:
            stop, found = schedule.stop[stretch], schedule.locate(stretch, fails_at)
            before_record = fails_at <= 0
            # Before the record, inspections are taken to have come at the usual spacing.
            found_at = np.where(before_record, np.ceil(fails_at / spacing) * spacing, inspections[found])
            renewed_at = self.renewal_times(fails_at, np.maximum(found_at, fails_at), schedule, rng)
            renewed_in = schedule.locate(stretch, renewed_at)
            due = stop
            if schedule.replace_after is not None:
                due = np.minimum(counted_from + rng.choice(schedule.replace_after, copy.size) - 1, stop)
            replaced = due < found
            failed = ~replaced & (found < stop)
            seen = failed & (renewed_at > 0)
            seen_for = np.maximum(renewed_in - found, 1)
            failures.append((copy[seen], (schedule.begins[stretch] + fails_at)[seen], found[seen], seen_for[seen]))
            replacements.append((copy[replaced], due[replaced]))

            renewed_at = np.where(replaced, inspections[due], renewed_at)
            counted_from = np.where(replaced, due + 1, np.where(seen, np.maximum(renewed_in, found) + 1, counted_from))
            goes_on = (replaced | failed) & (renewed_at < schedule.lengths[stretch])
            copy, stretch, counted_from = copy[goes_on], stretch[goes_on], counted_from[goes_on]
            # A life too short for the arithmetic must still end after the inspection at which it began.
            fails_at = renewed_at[goes_on] + np.maximum(source.lives(copy, 1, rng)[:, 0], 1e-8 * spacing)
            drawn += copy.size
            refuse_bursts(drawn, source)
        return Simulated(schedule, n_copies, *_joined(failures), *_joined(replacements))

    def first_failures(
        self, schedule: Schedule, source: LifeSource, copies: Ints, stretches: Ints, rng: np.random.Generator
    ) -> Floats:
        """When each stretch's first unit fails. The time is negative if that happens before the stretch begins."""
        ages = schedule.ages[stretches]
        known = ages <= _FORGOTTEN * source.mean
        spacing = schedule.log.typical_interval if self.policy.renews_at_inspections else 0.0
        times = np.empty(ages.size)
        times[~known] = source.stationary_waits(copies[~known], spacing, rng)
        if known.any():
            times[known] = source.lives(copies[known], 1, rng)[:, 0] - ages[known]
        return times


def typical_life(log: InspectionLog) -> float:
    """The observed time per recorded failure: the mean life, but for hidden failures and units that are still young."""
    return log.observed_time / max(log.n_failures, 1)


def resolution_for(log: InspectionLog) -> Resolution:
    """The resolution at which a log is fitted."""
    return Resolution.for_fits(typical_life(log))


def refuse_bursts(drawn: int, source: LifeSource) -> None:
    """Stop a simulation that has drawn far more lives than the limit on expected failures allows for."""
    if drawn > 4 * MAX_EXPECTED_FAILURES:
        raise LogError(
            f"{source.name} fails in bursts that pass the limit of {MAX_EXPECTED_FAILURES:,} failures in one log. "
            "Choose a less skewed distribution."
        )


def _joined(rounds: list) -> list[np.ndarray]:
    return [np.concatenate(column) for column in zip(*rounds, strict=True)]
