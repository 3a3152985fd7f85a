"""A log as censored lives: each unit was watched from some time, seen working later, and perhaps then found failed.

With W the chance of no failure since observation began (see ``waits``), a life's likelihood is

    [W(lower) − W(upper)] / W(entry),

where W(upper) = 0 for a unit that was not seen to fail. An exact failure has the density in place of the difference.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimator.arrays import Bools, Floats, Ints, distinct_rows, group_means
from estimator.lifetimes import Lifetimes
from estimator.log import InspectionLog
from estimator.processes.interpolation import LOG_ZERO
from estimator.processes.scorer import FLOOR, Scorer
from estimator.processes.waits import KnownAge, Resolution, Wait

#: The density at an exact age is the chance of failing within this share of it on either side, over that width.
_EXACT = 1e-4
#: A fit pools similar spans once a cohort has more distinct ones than this.
_MANY_SPANS = 300
_MAX_ENTRIES = 4_000_000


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

    @classmethod
    def beginning(cls, wait: Wait, assets: Ints, details: Floats | None = None) -> Cohort:
        """Lives that have only just begun."""
        zeros, in_service = np.zeros(assets.size), np.ones(assets.size, dtype=bool)
        return cls(wait, assets, zeros if details is None else details, zeros, zeros, zeros + np.inf, in_service)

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

    def take(self, keep: Bools | Ints) -> Cohort:
        """Some of the lives."""
        columns = ("assets", "details", "entry", "lower", "upper", "in_service")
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
        log, keep = self.log, np.flatnonzero(marked)
        last = self.last[keep]
        failed = log.counts[last] > 0
        # A failure lies after the last pass, also if the time since then was not observed.
        last_pass = np.where(last > self.first[keep], log.ends[last - 1], watched_from[keep])
        entry, lower, upper = (
            np.maximum(times - zero[keep], 0)
            for times in (watched_from[keep], np.where(failed, last_pass, log.ends[last]), log.ends[last])
        )
        ends_record = np.append(log.asset_index, -1)[last + 1] != log.asset_index[last]
        upper = np.where(failed, upper, np.inf)
        details = details[keep] if wait.has_details else np.zeros(last.size)
        return Cohort(wait, log.asset_index[last], details, entry, lower, upper, ends_record & ~failed)


class _Spans:
    """The distinct spans of time that a cohort's units survived, and those in which they failed.

    With ``pooling``, spans whose ends differ by less than about that share of the spread of the lives take their mean.
    """

    def __init__(self, cohort: Cohort, resolution: Resolution, pooling: float) -> None:
        widths = cohort.upper - cohort.lower
        exact = cohort.failed & (widths < _EXACT * cohort.lower)
        upper = np.where(exact, cohort.lower * (1 + _EXACT), cohort.upper) if exact.any() else cohort.upper
        lower = np.where(exact, cohort.lower * (1 - _EXACT), cohort.lower) if exact.any() else cohort.lower
        # A span that is narrower still has the density times its width. An exact age has the density itself.
        widths = widths[exact]
        self.constant = float(np.log(np.where(widths > 0, widths, 1) / (upper[exact] - lower[exact])).sum())
        failed, lived = np.flatnonzero(cohort.failed), np.flatnonzero(lower > cohort.entry)
        before, after = lower[failed], upper[failed]

        spread = float(np.clip(np.log(after).std(), 0.01, 1.3)) if after.size > 1 else 0.5
        resolution = replace(resolution, knot_spacing=min(resolution.knot_spacing, spread / 3))
        survivals, survived = _distinct(
            cohort.entry[lived], lower[lived], cohort.details[lived], pooling, spread, geometric=False
        )
        failures, fallen = _distinct(before, after, cohort.details[failed], pooling, spread, geometric=True)
        begins, ends, details = (np.concatenate(pair) for pair in zip(survived, fallen, strict=True))
        self.size = begins.size
        self.is_failure = np.arange(self.size) >= survived[0].size
        self.occurrences = np.concatenate([survivals, survived[0].size + failures])
        self.assets = cohort.assets[np.concatenate([lived, failed])]
        self._points, (times, details) = distinct_rows(np.concatenate([begins, ends]), np.tile(details, 2))
        self.entries = max(times.size * cohort.wait.cost(resolution), 2 * self.size)
        self._log_survival = cohort.wait.prepare(times, details, resolution)

    def log_chances(self, lifetimes: Lifetimes) -> Floats:
        """The log chance of what happened in each span, given survival to its beginning."""
        log_survival = self._log_survival(lifetimes)
        at_begin, at_end = log_survival[self._points[: self.size]], log_survival[self._points[self.size :]]
        chances = np.where(at_begin > LOG_ZERO / 10, np.minimum(at_end - at_begin, 0), LOG_ZERO)
        with np.errstate(divide="ignore"):
            chances[self.is_failure] = np.log(-np.expm1(chances[self.is_failure]))
        return chances


def _distinct(
    begins: Floats, ends: Floats, details: Floats, pooling: float, spread: float, *, geometric: bool
) -> tuple[Ints, list[Floats]]:
    """Number the distinct spans, and list their beginnings, ends and details.

    The log chance of failing is nearly linear in the log of a span's width, and that of surviving in the width itself.
    So pooled failures take ``geometric`` means and pooled survivals arithmetic ones, which cancels the leading error.
    """
    numbers, columns = distinct_rows(begins, ends, details)
    if not pooling or columns[0].size <= _MANY_SPANS:
        return numbers, columns
    widths = ends - begins
    with np.errstate(divide="ignore"):
        # Both ends of a wide span matter. Of a narrow one, the position matters far more than the width.
        relative_width = np.log(np.log(ends) - np.log(begins))
        keys = (np.log(ends) / (pooling * spread), relative_width / (4 * pooling), np.log(details) / pooling)
    numbers, _ = distinct_rows(*map(np.round, keys))
    if geometric:
        ends, widths = (np.exp(group_means(np.log(values), numbers)) for values in (ends, widths))
    else:
        ends, widths = group_means(ends, numbers), group_means(widths, numbers)
    return numbers, [np.maximum(ends - widths, 0), ends, group_means(details, numbers)]


def _spans_of(cohorts: list[Cohort], resolution: Resolution, pooling: float) -> list[_Spans]:
    watched = [cohort for cohort in cohorts if (cohort.failed | (cohort.lower > cohort.entry)).any()]
    return [_Spans(cohort, resolution, pooling) for cohort in watched]


class LifeScorer(Scorer):
    """Scores distributions against censored lives, at a cost that barely grows with their number."""

    def __init__(self, log: InspectionLog, cohorts: list[Cohort], resolution: Resolution) -> None:
        # Pooling to a share δ of the spread shifts a fit by about δ²/24 of it. This δ keeps the shift near a hundredth
        # of the standard error, which falls with the square root of the number of failures.
        self._spans = _spans_of(cohorts, resolution, pooling=min(0.45 * max(log.n_failures, 1) ** -0.25, 0.1))
        offsets = np.cumsum([0] + [spans.size for spans in self._spans])
        self._is_failure = np.concatenate([spans.is_failure for spans in self._spans])
        super().__init__(
            log,
            np.concatenate([spans.occurrences + at for spans, at in zip(self._spans, offsets, strict=False)]),
            np.concatenate([spans.assets for spans in self._spans]),
            entries=max(spans.entries for spans in self._spans),
            constant=sum(spans.constant for spans in self._spans),
        )

    def _terms(self, lifetimes: Lifetimes) -> Floats:
        return np.maximum(np.vstack([spans.log_chances(lifetimes) for spans in self._spans]), FLOOR)

    def _information_weights(self, terms: Floats) -> Floats:
        # A trial that fails with the chance p has the information (∇p)² / (p (1 − p)). Counting only the trials that
        # did fail, each stands for 1/p of them, which leaves (∇ log p)² / (1 − p).
        return self._is_failure / np.maximum(-np.expm1(terms), 1e-6)


def exact_log_likelihood(cohorts: list[Cohort], lifetimes: Lifetimes, resolution: Resolution) -> float:
    """The log-likelihood of the lives under one distribution, without pooling."""
    total = 0.0
    for cohort in cohorts:
        # The lives are taken in parts, because a wait may hold thousands of numbers for each.
        n_parts = cohort.lower.size * cohort.wait.cost(resolution) // _MAX_ENTRIES + 1
        for part in np.array_split(np.arange(cohort.lower.size), n_parts):
            for spans in _spans_of([cohort.take(part)], resolution, pooling=0):
                total += spans.log_chances(lifetimes)[spans.occurrences].sum() + spans.constant
    return float(total) if total > LOG_ZERO / 10 else -np.inf
