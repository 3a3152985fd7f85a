"""The process in which a failed unit is renewed at the moment of its failure."""

import math

import numpy as np

from estimator._util.arrays import Bools, Floats, Ints
from estimator._util.errors import LogError, WarningText
from estimator._util.text import counted
from estimator.data.log import ROUNDING, InspectionLog
from estimator.data.repair_policies import AT_ONCE
from estimator.distributions import Lifetimes
from estimator.processes.at_once.exact import exact_log_likelihood
from estimator.processes.at_once.scorer import FilterScorer
from estimator.processes.base import AgesSeen, Process, refuse_bursts
from estimator.processes.censored_lives import Cohort, Runs
from estimator.processes.levels import Level, stationary_level
from estimator.processes.random_lives import LifeSource
from estimator.processes.schedule import Schedule, Simulated, ages_at_starts
from estimator.processes.scorer import Eras, Scorer
from estimator.processes.waits import JustRenewed, Resolution, waits_by_age

#: With this many failures between one known renewal and the next, the units are of all ages.
_FAILURES_TO_MIX = 1.5


class AtOnce(Process, policy=AT_ONCE):
    """Several failures can hide in one interval, so the likelihood is a filter over where the last of them lies."""

    def log_likelihood(self, log: InspectionLog, lifetimes: Lifetimes) -> float:
        return exact_log_likelihood(_without_split_intervals(log), lifetimes)

    def scorer(self, log: InspectionLog, eras: Eras | None = None, detail: float = 1) -> Scorer:
        return FilterScorer(log, eras, detail=detail)

    def level(self, log: InspectionLog) -> Level:
        return stationary_level(log, is_exact=True) if log.upkeep.is_papers else super().level(log)

    def is_mostly_stationary(self, log: InspectionLog) -> bool:
        return log.n_failures > _FAILURES_TO_MIX * log.follows_renewal.sum() or super().is_mostly_stationary(log)

    def ages_seen(self, log: InspectionLog) -> AgesSeen:
        if not log.upkeep.is_papers:
            return super().ages_seen(log)
        longest_record = float(np.bincount(log.opens_stretch.cumsum(), log.widths).max())
        return AgesSeen(log.typical_interval, longest_record, fixes_mean=True)

    def informative_part(self, log: InspectionLog) -> tuple[InspectionLog, list[str]]:
        whole = _without_split_intervals(log)
        part, notes = super().informative_part(whole)
        if whole is not log:
            text = (
                f"A planned replacement falls inside {counted(log.n_intervals - whole.n_intervals, 'interval')}, whose "
                "outcome may be of either unit. Each is left out, whatever its outcome. To use them, date each "
                "replacement at an inspection."
            )
            notes.append(WarningText(text, "planned-replacements"))
        return part, notes

    def lives(self, log: InspectionLog, resolution: Resolution) -> list[Cohort]:
        """Approximate lives, each from a uniform time in one failed interval to the next. The likelihood needs none."""
        opens = log.opens_spell
        runs = Runs.of(log, opens | (np.roll(log.counts, 1) > 0))
        first, begins = runs.first, log.starts[runs.first]
        ages = ages_at_starts(log, first)
        cohorts = [runs.cohort(JustRenewed(), ~opens[first], begins, log.widths[first - 1], begins)]
        for wait, kept in waits_by_age(ages, resolution):
            cohorts.append(runs.cohort(wait, kept & opens[first], begins, ages, begins))
        return [cohort for cohort in cohorts if cohort.lower.size]

    def successors(self, log: InspectionLog, assets: Ints) -> Cohort:
        last_intervals = np.searchsorted(log.asset_index, assets, side="right") - 1
        return Cohort.beginning(JustRenewed(), assets, log.ends[last_intervals], log.widths[last_intervals])

    def renewal_times(
        self, failed_at: Floats, found_at: Floats, schedule: Schedule, rng: np.random.Generator
    ) -> Floats:
        return failed_at

    def simulate(self, schedule: Schedule, source: LifeSource, n_copies: int, rng: np.random.Generator) -> Simulated:
        if schedule.replace_after is not None:
            return super().simulate(schedule, source, n_copies, rng)
        # Nothing depends on what the inspections find, so whole rows of lives can be drawn at once.
        copies, stretches = np.divmod(np.arange(n_copies * schedule.first.size), schedule.first.size)
        first = self.first_failures(schedule, source, copies, stretches, rng)
        track, times = _failure_times(first, schedule.lengths[stretches], copies, source, rng)
        # The paper's log is one stretch, which then need not be looked up for each of millions of failures.
        copy, stretch = (copies[track], stretches[track]) if schedule.first.size > 1 else (track, stretches[:1])
        intervals = schedule.locate(stretch, times)
        np.minimum(intervals, schedule.stop[stretch] - 1, out=intervals)
        times += schedule.begins[stretch]
        return Simulated(schedule, n_copies, copy, times, intervals)


def _failure_times(
    first: Floats, lengths: Floats, copies: Ints, source: LifeSource, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """Every failure in (0, length] of independent renewal processes, as the position of its process and its time."""
    track = np.flatnonzero(first <= lengths)
    latest = first[track]
    all_tracks, all_times, drawn = [track], [latest], 0
    while track.size:
        expected = (lengths[track] - latest).mean() / source.mean
        # Doubling keeps the rounds few when most gaps are far below the mean.
        size = max(int(expected + 2 * math.sqrt(expected)) + 4, drawn // (4 * first.size))
        drawn += size * track.size
        refuse_bursts(drawn, source)
        times = source.lives(copies[track], size, rng).cumsum(axis=1)
        times += latest[:, None]
        inside = times <= lengths[track, None]
        all_tracks.append(np.repeat(track, np.count_nonzero(inside, axis=1)))
        all_times.append(times[inside])
        track, latest = track[inside[:, -1]], times[inside[:, -1], -1]
    track, times = np.concatenate(all_tracks), np.concatenate(all_times)
    return (track, times) if first.min() >= 0 else (track[times > 0], times[times > 0])


def _without_split_intervals(log: InspectionLog) -> InspectionLog:
    """The log without the intervals inside which a planned replacement falls."""
    if log.upkeep.replaced_times.size == 0:
        return log
    split: Bools = log.renewed_at > log.starts + ROUNDING * log.widths
    if split.all():
        raise LogError("A planned replacement falls inside every interval. Date each at an inspection.")
    return log.subset(~split) if split.any() else log
