"""The likelihood of censored lives, as a sum over the spans of time that units survived and those in which they failed.

Each span is one term: log [W(end) / W(begin)] if the unit survived it, and log [1 − W(end) / W(begin)] if not.
"""

from __future__ import annotations

from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np

from estimator._util.arrays import Floats, Ints, distinct_rows, group_means
from estimator.data.log import InspectionLog
from estimator.distributions import Lifetimes
from estimator.processes.censored_lives import Cohort
from estimator.processes.interpolation import LOG_ZERO
from estimator.processes.scorer import FLOOR, Clock, Eras, Scorer
from estimator.processes.waits import Resolution

#: The density at an exact age is the chance of failing within this share of it on either side, over that width.
_EXACT = 1e-4
#: A fit pools similar spans once a cohort has more distinct ones than this. For 300 uneven records that saves a
#: third of the time, and moves an interval by 0.03%.
_MANY_SPANS = 300
_MAX_ENTRIES = 4_000_000


class _CohortTerms:
    """The distinct spans of one cohort: first those that were survived, then those that ended in a failure.

    With ``pooling``, spans whose ends differ by less than about that share of the spread of the lives take their mean.
    """

    def __init__(self, cohort: Cohort, resolution: Resolution, pooling: float, eras: Eras | None = None) -> None:
        self._cohort, self.constant = _with_exact_ages_widened(cohort)
        cohort = self._cohort
        self._lived, self._failed = np.flatnonzero(cohort.lower > cohort.entry), np.flatnonzero(cohort.failed)
        self.assets = cohort.assets[np.concatenate([self._lived, self._failed])]
        spread = float(np.clip(np.log(cohort.upper[self._failed]).std(), 0.01, 1.3)) if self._failed.size > 1 else 0.5
        self._resolution = replace(resolution, knot_spacing=min(resolution.knot_spacing, spread / 3))
        spans, periods = self._spans_of(cohort), list[list[Floats]]([[], []])
        if eras is not None:
            at_ends = [eras(cohort.assets, cohort.zero + x) for x in (cohort.entry, cohort.exits)]
            periods = [[labels[rows] for labels in at_ends] for rows in (self._lived, self._failed)]
        groups = [_grouped(*own, labels, pooling, spread) for own, labels in zip(spans, periods, strict=True)]
        self._means = [partial(group_means, groups=own, sizes=np.bincount(own)) for own in groups]
        n_survived = int(groups[0].max(initial=-1)) + 1
        self.occurrences = np.concatenate([groups[0], n_survived + groups[1]])
        self.size = int(self.occurrences.max()) + 1
        self.is_failure = np.arange(self.size) >= n_survived
        self._prepare(cohort, spans)

    def _spans_of(self, cohort: Cohort) -> list[tuple[Floats, Floats, Floats]]:
        """The beginnings, ends and details of the survived spans, and of the failed ones."""
        lived, failed = self._lived, self._failed
        return [
            (cohort.entry[lived], cohort.lower[lived], cohort.details[lived]),
            (cohort.lower[failed], cohort.upper[failed], cohort.details[failed]),
        ]

    def _prepare(self, cohort: Cohort, spans: list[tuple[Floats, Floats, Floats]]) -> None:
        # The log chance of surviving is nearly linear in a span's width, and that of failing in the log of the width.
        # So pooled survivals take arithmetic means and pooled failures geometric ones, which cancels the leading error.
        (begins, ends, details), means = spans[0], self._means[0]
        survived = [means(values) for values in (ends, ends - begins, details)]
        (begins, ends, details), means = spans[1], self._means[1]
        failed = [np.exp(means(np.log(np.maximum(values, 1e-300)))) for values in (ends, ends - begins)]
        failed.append(means(details))
        ends, widths, details = (np.concatenate(pair) for pair in zip(survived, failed, strict=True))
        begins = np.where(widths < ends * (1 - 1e-10), ends - widths, 0)
        self._points, (times, details) = distinct_rows(np.concatenate([begins, ends]), np.tile(details, 2))
        self.entries = max(times.size * cohort.wait.cost(self._resolution), 2 * self.size)
        self._log_survival = cohort.wait.prepare(times, details, self._resolution)

    def on_clock(self, clock: Clock) -> _CohortTerms:
        """The same spans as a clock measures them."""
        bent, cohort = copy(self), self._cohort.on_clock(clock)
        bent._prepare(cohort, self._spans_of(cohort))
        return bent

    def log_chances(self, lifetimes: Lifetimes) -> Floats:
        """The log chance of what happened in each span, given survival to its beginning."""
        log_survival = self._log_survival(lifetimes)
        at_begin, at_end = log_survival[self._points[: self.size]], log_survival[self._points[self.size :]]
        chances = np.where(at_begin > LOG_ZERO / 10, np.minimum(at_end - at_begin, 0), LOG_ZERO)
        with np.errstate(divide="ignore"):
            chances[self.is_failure] = np.log(-np.expm1(chances[self.is_failure]))
        return chances


def _with_exact_ages_widened(cohort: Cohort) -> tuple[Cohort, float]:
    """The lives with a narrow span around each exact age, and what turns those spans' log chances into densities."""
    widths = cohort.upper - cohort.lower
    exact = widths < _EXACT * cohort.lower
    if not exact.any():
        return cohort, 0
    lower = np.where(exact, cohort.lower * (1 - _EXACT), cohort.lower)
    upper = np.where(exact, cohort.lower * (1 + _EXACT), cohort.upper)
    # A span that is narrower still has the density times its own width.
    constant = np.log(np.where(widths > 0, widths, 1)[exact] / (upper - lower)[exact]).sum()
    return replace(cohort, lower=lower, upper=upper), float(constant)


def _grouped(begins: Floats, ends: Floats, details: Floats, eras: list[Floats], pooling: float, spread: float) -> Ints:
    """Number the spans, with one number for those that are equal or pooled."""
    numbers, columns = distinct_rows(begins, ends, details, *eras)
    if not pooling or columns[0].size <= _MANY_SPANS:
        return numbers
    with np.errstate(divide="ignore"):
        # Both ends of a wide span matter. Of a narrow one, the position matters far more than the width.
        relative_width = np.log(np.log(ends) - np.log(begins))
        keys = (np.log(ends) / (pooling * spread), relative_width / (4 * pooling), np.log(details) / pooling)
    return distinct_rows(*map(np.round, keys), *eras)[0]


def _was_watched(cohort: Cohort) -> bool:
    return bool((cohort.failed | (cohort.lower > cohort.entry)).any())


class LifeScorer(Scorer):
    """Scores distributions against censored lives, at a cost that barely grows with their number."""

    def __init__(self, log: InspectionLog, cohorts: list[Cohort], resolution: Resolution, eras: Eras | None) -> None:
        # Pooling to a share δ of the spread shifts a fit by about δ²/24 of it. This δ keeps the shift near a thirtieth
        # of the standard error, which falls with the square root of the number of failures.
        pooling = min(0.9 * max(log.n_failures, 1) ** -0.25, 0.1)
        self._spans = [_CohortTerms(cohort, resolution, pooling, eras) for cohort in cohorts if _was_watched(cohort)]
        offsets = np.cumsum([0] + [spans.size for spans in self._spans])
        self._is_failure = np.concatenate([spans.is_failure for spans in self._spans])
        super().__init__(
            log,
            np.concatenate([spans.occurrences + at for spans, at in zip(self._spans, offsets, strict=False)]),
            np.concatenate([spans.assets for spans in self._spans]),
            entries=max(spans.entries for spans in self._spans),
            constant=sum(spans.constant for spans in self._spans),
        )

    def on_clock(self, clock: Clock) -> Scorer:
        bent = copy(self)
        bent._spans = [spans.on_clock(clock) for spans in self._spans]
        return bent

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
        for part in map(cohort.take, np.array_split(np.arange(cohort.lower.size), n_parts)):
            if _was_watched(part):
                spans = _CohortTerms(part, resolution, pooling=0)
                total += spans.log_chances(lifetimes)[spans.occurrences].sum() + spans.constant
    return float(total) if total > LOG_ZERO / 10 else -np.inf
