"""One channel from test to test. A *round* is the time from one test to the next.

All that the group needs to know of the life distribution is gₙ(t): the chance that a channel which works just after
test n has no findable failure in the next t. With uₙ the chance that the channel is renewed at test n,

    gₙ(t) = Σⱼ uₙ₋ⱼ S(jτ + t) / Σⱼ uₙ₋ⱼ S(jτ).

Without overhauls u is constant in the long run, and one round stands for all. An overhaul starts again from u₀ = 1.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from estimator._util.arrays import Floats
from estimator.distributions import Lifetimes
from estimator.planning.proof_test.group import Group
from estimator.processes.waits import Resolution, UnknownAgeAtInspections

#: So many rounds after an overhaul are followed one by one. Where there are more, each stands for several.
_MOST_ROUNDS = 64
#: After so many median lives, the failure rate no longer depends on the time since the overhaul.
_LIVES_TO_SETTLE = 8
#: A sum over tests is exact in its first terms, and an integral takes the rest.
_SUMS = replace(Resolution.for_fits(1), knot_spacing=0, terms=24)
#: The log of a chance that is as good as none.
_LOG_NEVER = -700.0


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
