"""A failed unit stays failed or is removed: cracks, tubes, life tests."""

from dataclasses import replace

import numpy as np

from estimator._util.arrays import Floats, Ints
from estimator._util.errors import LogError, WarningText
from estimator._util.text import counted
from estimator.data.log import InspectionLog
from estimator.data.repair_policies import NEVER
from estimator.distributions import Lifetimes
from estimator.processes.base import AgesSeen, Process
from estimator.processes.censored_lives import Cohort, Runs
from estimator.processes.random_lives import LifeSource
from estimator.processes.schedule import Schedule
from estimator.processes.waits import KnownAge, Resolution

UNKNOWN_AGES = (
    "The units are never repaired and their ages are unknown, so the log cannot tell how the risk changes with age."
)
FAMILY_NEEDS_AGES = f"{UNKNOWN_AGES} Give their ages, or use the exponential method."
CONSTANT_RATE_ASSUMED = WarningText(
    f"{UNKNOWN_AGES} The figures hold only if the failures come at random. Say when the units were installed.",
    "maintenance",
)


class Never(Process, policy=NEVER):
    """Each unit has one life, and is known to have worked when its record began. Later inspections say nothing."""

    def lives(self, log: InspectionLog, resolution: Resolution) -> list[Cohort]:
        runs = Runs.of(log, log.follows_renewal, log.at_risk)
        begins = np.fmax(log.starts[runs.first], log.renewed_at[runs.first])
        # An unknown age is allowed only with a constant failure rate, under which any age serves.
        installed = np.fmin(log.renewed_at[runs.first], begins)
        every = np.ones(begins.size, dtype=bool)
        return [runs.cohort(KnownAge(), every, installed, begins, begins)]

    def needs_constant_rate(self, log: InspectionLog) -> bool:
        return bool(np.isnan(log.renewed_at).any())

    def ages_seen(self, log: InspectionLog) -> AgesSeen:
        # A constant rate fixes the mean, and no age is known for any share to be quoted at.
        return replace(super().ages_seen(log), fixes_mean=self.needs_constant_rate(log))

    def log_likelihood(self, log: InspectionLog, lifetimes: Lifetimes) -> float:
        ages = lifetimes.means * np.array([0.1, 1, 3])
        has_constant_rate = np.allclose(lifetimes.log_sf(ages)[:, 0], -ages / lifetimes.means)
        if self.needs_constant_rate(log) and not has_constant_rate:
            raise LogError(f"{UNKNOWN_AGES} Give their ages, or use an exponential distribution.")
        return super().log_likelihood(log, lifetimes)

    def informative_part(self, log: InspectionLog) -> tuple[InspectionLog, list[str]]:
        notes: list[str] = []
        recovered = (log.counts == 0) & (np.roll(log.counts, 1) > 0) & ~log.follows_renewal
        if recovered.any():
            text = (
                f"A failed unit passes a later inspection {counted(int(recovered.sum()), 'time')}, although it is said "
                "never to be repaired. Everything after a unit's first failure is left out. If the units are "
                "repaired, say so."
            )
            notes.append(WarningText(text, "maintenance"))
        unknown = np.isnan(log.renewed_at)
        if unknown.any() and log.new_failures[~unknown].any():
            n_units = counted(np.unique(log.asset_index[unknown]).size, "unit")
            text = f"The life of {n_units} of unknown age is left out. Give the installation dates to use it."
            notes.append(WarningText(text, "maintenance"))
            log = log.subset(~unknown)
        return log, notes

    def renewal_times(
        self, failed_at: Floats, found_at: Floats, schedule: Schedule, rng: np.random.Generator
    ) -> Floats:
        return np.full(found_at.size, np.inf)

    def first_failures(
        self, schedule: Schedule, source: LifeSource, copies: Ints, stretches: Ints, rng: np.random.Generator
    ) -> Floats:
        ages = schedule.ages[stretches]
        known = ~np.isnan(ages)
        times = np.empty(ages.size)
        times[~known] = source.stationary_waits(copies[~known], 0, rng)
        times[known] = source.lives_beyond(copies[known], ages[known], rng) - ages[known]
        return np.maximum(times, 1e-300)
