"""A failed unit stays failed until an inspection finds it, and is renewed there: proof tests, valves, detectors."""

import numpy as np

from estimator._util.arrays import Floats, pooled
from estimator.data.log import InspectionLog
from estimator.data.repair_policies import WHEN_FOUND
from estimator.data.routine import median_intervals, routine_interval
from estimator.distributions import Lifetimes
from estimator.processes.base import Process
from estimator.processes.censored_lives import Cohort, Runs
from estimator.processes.schedule import Schedule, ages_at_starts
from estimator.processes.waits import InstalledEarlier, Resolution, UnknownAge, UnknownAgeAtInspections, waits_by_age

#: With more different spacings of inspections than this, those within a tenth of each other are pooled.
_MANY_SPACINGS = 8
#: Terms of a sum over inspections: before a formula takes the rest, and at most.
_TERMS, _MOST_TERMS = 48, 2000


class WhenFound(Process, policy=WHEN_FOUND):
    """Every life but a stretch's first begins at a known inspection, so it is plainly interval-censored."""

    def lives(self, log: InspectionLog, resolution: Resolution) -> list[Cohort]:
        opens = log.opens_spell
        runs = Runs.of(log, opens | (np.roll(log.counts, 1) > 0))
        ages = np.where(opens[runs.first], ages_at_starts(log, runs.first), 0)
        # An inspection sees only the unit that is in place, which may have been put in during its interval.
        begins = np.fmax(log.starts[runs.first], log.renewed_at[runs.first])
        spacings = _spacings_before_record(log)[log.asset_index[runs.first]]
        cohorts = []
        for wait, kept in waits_by_age(ages, resolution):
            if isinstance(wait, UnknownAge):
                cohorts.append(runs.cohort(UnknownAgeAtInspections(), kept, begins, spacings, begins))
            elif isinstance(wait, InstalledEarlier):
                for spacing in np.unique(spacings[kept]):
                    own = kept & (spacings == spacing)
                    cohorts.append(runs.cohort(InstalledEarlier(float(spacing)), own, begins, ages, begins))
            else:
                cohorts.append(runs.cohort(wait, kept, begins, ages, begins))
        return cohorts

    def renewal_times(
        self, failed_at: Floats, found_at: Floats, schedule: Schedule, rng: np.random.Generator
    ) -> Floats:
        return found_at

    def mean_down_time(self, log: InspectionLog, interval: float) -> float:
        return interval / 2

    def mean_cycles(self, log: InspectionLog, lifetimes: Lifetimes, ages: Floats) -> Floats:
        """t Σⱼ S(jt) over the inspections before each age, which must be a multiple of t or infinite."""
        t = routine_interval(log)
        dead = time_dead_per_life(lifetimes, np.array([t]))
        n_terms = int(min(ages[np.isfinite(ages)].max(initial=0) / t + 1.5, _MOST_TERMS))
        sums = t * np.exp(lifetimes.log_sf(np.arange(n_terms, dtype=np.float64) * t)).cumsum(axis=0)
        counts = np.round(np.minimum(ages / t, _MOST_TERMS + 1)).astype(np.int64)
        # With so many inspections in one life, the time dead hardly depends on the age at which the unit fails.
        smooth = lifetimes.working_time(ages) + dead * lifetimes.cdf(np.minimum(ages, 1e150))
        return np.where((counts <= n_terms)[:, None], sums[np.clip(counts, 1, n_terms) - 1], smooth)


def time_dead_per_life(lifetimes: Lifetimes, intervals: Floats) -> Floats:
    """The mean time from a failure to the inspection that finds it, τ Σⱼ S(jτ) − μ, with axes (τ, distribution).

    The subtraction would cancel for short τ. So the first J terms are written with F and L = ∫ F, as
    L(Jτ) − τ Σⱼ F(jτ), and Euler and Maclaurin's formula gives the rest as τ S(Jτ) / 2 + τ² f(Jτ) / 12.
    """
    multiples = np.append(np.arange(1, _TERMS + 1), [_TERMS - 0.5, _TERMS + 0.5])
    failed = lifetimes.cdf(np.outer(intervals, multiples).ravel()).reshape(intervals.size, multiples.size, -1)
    tau = intervals[:, None]
    first_terms = np.exp(lifetimes.log_shortfall(_TERMS * intervals)) - tau * failed[:, : _TERMS - 1].sum(axis=1)
    return np.maximum(first_terms + tau * ((1 - failed[:, _TERMS - 1]) / 2 + (failed[:, -1] - failed[:, -2]) / 12), 0)


def _spacings_before_record(log: InspectionLog) -> Floats:
    """How far apart each asset's inspections were before its record: taken to be its median interval."""
    if log.is_even:
        return np.full(log.n_assets, log.typical_interval)
    spacings = median_intervals(log)
    return pooled(spacings, np.log(spacings) / 0.1) if np.unique(spacings).size > _MANY_SPACINGS else spacings
