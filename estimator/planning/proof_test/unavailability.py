"""The chance that a voted group is dead unnoticed, and its average over time: the PFDavg.

Each channel's failure rate is split in two. The share β acts as one more unit in series with the group, and the rest
strikes the channels independently. The group's chance of being dead is worked out at each moment, and only then
averaged: combining the channels' averages would give (λτ)²/4 for 1oo2, where (λτ)²/3 is right.

A *round* is the time from one test to the next. All that the group needs to know of the life distribution is gₙ(t): the
chance that a channel which works just after test n has no findable failure in the next t. With uₙ the chance that the
channel is renewed at test n,

    gₙ(t) = Σⱼ uₙ₋ⱼ S(jτ + t) / Σⱼ uₙ₋ⱼ S(jτ).

Without overhauls u is constant in the long run, and one round stands for all. An overhaul starts again from u₀ = 1.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from estimator._util.arrays import Floats
from estimator.distributions import Lifetimes
from estimator.planning.proof_test.group import Group
from estimator.processes.waits import Resolution, UnknownAgeAtInspections
from estimator.processes.when_found import time_dead_per_life

#: So many rounds after an overhaul are followed one by one. Where there are more, each stands for several.
_MOST_ROUNDS = 64
#: After so many median lives, the failure rate no longer depends on the time since the overhaul.
_LIVES_TO_SETTLE = 8
#: A sum over tests is exact in its first terms, and an integral takes the rest.
_SUMS = replace(Resolution.for_fits(1), knot_spacing=0, terms=24)
#: The log of a chance that is as good as none.
_LOG_NEVER = -700.0
#: The parts, which add up to the unavailability. The first two are what the failures since the last test give. The
#: third is what those add that a test has missed or cannot find.
PARTS = ("independent", "common_cause", "missed")
_ROOTS, _ROOT_WEIGHTS = special.roots_sh_legendre(12)
#: Gauss's rule over a round, with its two ends added. The nodes crowd toward the start, where F can be steep.
_SHARES, _WEIGHTS = np.concatenate([[0], _ROOTS**2, [1]]), np.concatenate([[0], 2 * _ROOTS * _ROOT_WEIGHTS, [0]])
#: A picture over time has so many points in each round. Without overhauls it shows so many rounds.
_POINTS_DRAWN, _ROUNDS_DRAWN = 17, 4


@dataclass(frozen=True, eq=False)
class Rounds:
    """The rounds that stand for all time, seen at the same shares of each. The first share is 0 and the last is 1."""

    #: The times since the overhaul, with axes (round, share).
    times: Floats
    #: log g, and the log chance of no hidden failure since the overhaul, with axes (round, share, distribution).
    log_lasting: Floats
    log_not_hidden: Floats
    #: The number of real rounds that each of these stands for.
    stands_for: float = 1

    @classmethod
    def of(cls, group: Group, lifetimes: Lifetimes, interval: float, shares: Floats) -> Rounds:
        """The rounds with a test at this interval. The one before an overhaul may be cut short by it."""
        if not group.has_overhaul:
            log_lasting = _in_the_long_run(group, lifetimes, interval, shares)[None]
            return cls(interval * shares[None], log_lasting, np.zeros_like(log_lasting))
        interval = min(interval, group.overhaul)
        n_rounds = math.ceil(group.overhaul / interval * (1 - 1e-12))
        if n_rounds <= _MOST_ROUNDS:
            stands_for, starts = 1.0, interval * np.arange(n_rounds)
        else:
            stands_for = group.overhaul / interval / _MOST_ROUNDS
            starts = interval * (stands_for * (np.arange(_MOST_ROUNDS) + 0.5) - 0.5)
        times = starts[:, None] + np.minimum(interval, group.overhaul - starts)[:, None] * shares

        if group.renewal == "every-test":
            log_lasting = _log_survival(lifetimes, times - starts[:, None], group.findable_hazard)
        elif n_rounds > _MOST_ROUNDS:
            log_lasting = _in_many_rounds(group, lifetimes, interval, times, shares)
        else:
            whole_and_last = np.append(times[-1] - starts[-1], interval * shares)
            both = _after_overhaul(group, lifetimes, interval, n_rounds, whole_and_last)
            log_lasting = np.concatenate([both[:-1, shares.size :], both[-1:, : shares.size]])
        return cls(times, log_lasting, _log_survival(lifetimes, times, group.hidden_hazard), stands_for)

    @property
    def weights(self) -> Floats:
        """The share of all time that each round stands for."""
        lengths = np.ptp(self.times, axis=1) if self.stands_for == 1 else np.ones(len(self.times))
        return lengths / lengths.sum()


def _log_survival(lifetimes: Lifetimes, ages: Floats, hazard: float) -> Floats:
    """log S under a multiple of the lives' hazard, with the axes of the ages and then the distributions."""
    if hazard == 0:
        return np.zeros((*ages.shape, lifetimes.means.size))
    return np.maximum(hazard * lifetimes.log_sf(ages.ravel()), _LOG_NEVER).reshape(*ages.shape, -1)


def _in_the_long_run(group: Group, lifetimes: Lifetimes, interval: float, shares: Floats) -> Floats:
    """log g without overhauls, with axes (share, distribution)."""
    if group.renewal == "every-test":
        return _log_survival(lifetimes, interval * shares, 1)
    log_sums = UnknownAgeAtInspections().prepare(interval * shares, np.full(shares.size, interval), _SUMS)(lifetimes)
    return np.clip(log_sums - log_sums[0], _LOG_NEVER, 0)


def _after_overhaul(group: Group, lifetimes: Lifetimes, interval: float, n_rounds: int, offsets: Floats) -> Floats:
    """log gₙ for the first rounds, with axes (round, offset, distribution). The offsets run from 0 to the interval."""
    log_survival = _log_survival(lifetimes, interval * np.arange(n_rounds)[:, None] + offsets, group.findable_hazard)
    # Axes (age in rounds, offset, distribution): the chance that a new channel reaches that age and then fails.
    lasted = np.exp(log_survival[:, 0])
    failing = -lasted[:, None] * np.expm1(np.minimum(log_survival - log_survival[:, :1], 0))
    renewed, dead = np.ones_like(lasted), np.zeros(lifetimes.means.size)
    lost = np.empty_like(failing)
    for n in range(n_rounds):
        newly_dead = np.einsum("jp,jxp->xp", renewed[n::-1], failing[: n + 1])
        lost[n] = newly_dead / (1 - dead)
        dead = dead + newly_dead[-1]
        renewed[n + 1 : n + 2], dead = group.detection * dead, (1 - group.detection) * dead
    return np.log1p(-np.minimum(lost, 1 - 1e-16))


def _in_many_rounds(group: Group, lifetimes: Lifetimes, interval: float, times: Floats, shares: Floats) -> Floats:
    """log g for rounds that are too many to follow. Fewer and longer ones have nearly the same failure rate."""
    median = float(np.median(lifetimes.quantile(np.array([0.5])))) / group.findable_hazard
    step = max(interval, min(group.overhaul, _LIVES_TO_SETTLE * median) / _MOST_ROUNDS)
    # The longer rounds miss less often, so that a missed failure waits as long as it really does.
    coarse = replace(group, detection=1 / (1 + group.misses_per_find * interval / step))
    log_lasting = _after_overhaul(coarse, lifetimes, step, _MOST_ROUNDS, step * shares)
    log_lasting = log_lasting[np.minimum(times.mean(axis=1) / step, _MOST_ROUNDS - 1).astype(np.int64)]
    # Over a round, log g falls in proportion to the round's length, and bends in proportion to its square.
    straight, ratio = log_lasting[:, -1:] * shares[:, None], interval / step
    return ratio * straight + ratio**2 * (log_lasting - straight)


def average_parts(group: Group, lifetimes: Lifetimes, intervals: Floats) -> Floats:
    """The parts of U(τ), with axes (part, interval, distribution)."""
    intervals = np.maximum(intervals, 1e-100)
    if group.channels == 1 and not group.has_overhaul:
        return _single_unit(group, lifetimes, intervals)
    parts = np.empty((len(PARTS), intervals.size, lifetimes.means.size))
    for position, interval in enumerate(intervals):
        rounds = Rounds.of(group, lifetimes, interval, _SHARES)
        parts[:, position] = np.einsum("r,s,krsp->kp", rounds.weights, _WEIGHTS, _at_each_moment(group, rounds))
    return parts


def parts_over_time(group: Group, lifetimes: Lifetimes, weights: Floats, interval: float) -> pd.DataFrame:
    """The expected parts from one overhaul to the next, or over a few rounds. Very many rounds are each averaged."""
    rounds = Rounds.of(group, lifetimes, interval, np.linspace(0, 1, _POINTS_DRAWN))
    times, parts = rounds.times, _at_each_moment(group, rounds) @ weights
    if not group.has_overhaul:
        times, parts = times + interval * np.arange(_ROUNDS_DRAWN)[:, None], parts.repeat(_ROUNDS_DRAWN, axis=1)
    elif rounds.stands_for > 1:
        times, parts = times.mean(axis=1), parts.mean(axis=2)
    return pd.DataFrame({"time": times.ravel()} | {name: part.ravel() for name, part in zip(PARTS, parts, strict=True)})


def floor_parts(group: Group, lifetimes: Lifetimes, overhaul: float) -> Floats:
    """What hidden failures give however frequent the tests, with axes (independent or common, distribution)."""
    log_working = group.hidden_hazard * np.maximum(lifetimes.log_sf(overhaul * _SHARES), -1e300)
    return _WEIGHTS @ _by_cause(group, (1 - group.common_cause) * log_working, group.common_cause * log_working)


def _single_unit(group: Group, lifetimes: Lifetimes, intervals: Floats) -> Floats:
    """The parts for one channel without overhauls, whose closed form is over ten times as fast."""
    if group.renewal == "every-test":
        fresh, found_failed = np.exp(lifetimes.log_shortfall(intervals)) / intervals[:, None], lifetimes.cdf(intervals)
    else:
        dead = time_dead_per_life(lifetimes, intervals)
        fresh, found_failed = dead / (lifetimes.means + dead), intervals[:, None] / (lifetimes.means + dead)
    # For each round that begins with a working unit, so many begin with one whose failure was missed.
    missed_rounds = group.misses_per_find * found_failed
    return np.stack([fresh, np.zeros_like(fresh), (1 - fresh) * missed_rounds / (1 + missed_rounds)])


def _at_each_moment(group: Group, rounds: Rounds) -> Floats:
    """The parts of the chance that the group is dead, with axes (part, round, share, distribution)."""
    hidden_before = rounds.log_not_hidden[:, :1]
    since_test = rounds.log_lasting + rounds.log_not_hidden - hidden_before
    shares = (1 - group.common_cause, group.common_cause)
    fresh = _by_cause(group, *(share * since_test for share in shares))
    log_working = (
        share * (since_test + hidden_before) + np.log1p(-_left_failed(group, rounds, share))[:, None]
        for share in shares
    )
    missed = _by_cause(group, *log_working).sum(axis=0) - fresh.sum(axis=0)
    return np.concatenate([fresh, np.maximum(missed, 0)[None]])


def _by_cause(group: Group, log_channel_works: Floats, log_no_common_failure: Floats) -> Floats:
    """The chance that the group is dead of independent failures, and the chance that a common one adds."""
    outvoted = group.outvoted(-np.expm1(log_channel_works))
    return np.stack([outvoted, (1 - outvoted) * -np.expm1(log_no_common_failure)])


def _left_failed(group: Group, rounds: Rounds, share: float) -> Floats:
    """The chance q that a round begins with a findable failure that was missed, with axes (round, distribution).

    A unit with this share of the failure rate lasts a round with the chance G. So one round leads from q to
    (1 − detection) · [1 − (1 − q) G], which shrinks the distance from a steady value by (1 − detection) · G.
    """
    log_lasts, miss = share * rounds.log_lasting[:, -1], 1 - group.detection
    shrinking = miss * np.exp(log_lasts)
    steady = miss * -np.expm1(log_lasts) / (1 - shrinking)
    if not group.has_overhaul or miss == 0:
        return steady
    at_middle, at_end = shrinking ** ((rounds.stands_for - 1) / 2), shrinking**rounds.stands_for
    left, before = np.empty_like(steady), np.zeros(steady.shape[1])
    for n in range(len(steady)):
        left[n] = before * at_middle[n] + steady[n] * (1 - at_middle[n])
        before = before * at_end[n] + steady[n] * (1 - at_end[n])
    return left
