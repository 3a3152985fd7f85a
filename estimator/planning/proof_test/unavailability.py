"""The chance that a voted group is dead unnoticed, and its average over time: the PFDavg.

Each channel's failure rate is split in two. The share β acts as one more unit in series with the group, and the rest
strikes the channels independently. The group's chance of being dead is worked out at each moment, and only then
averaged: combining the channels' averages would give (λτ)²/4 for 1oo2, where (λτ)²/3 is right.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import special

from estimator._util.arrays import Floats
from estimator.distributions import Lifetimes
from estimator.planning.proof_test.group import Group
from estimator.planning.proof_test.rounds import Rounds
from estimator.processes.when_found import time_dead_per_life

#: The parts, which add up to the unavailability. The first two are what the failures since the last test give. The
#: third is what those add that a test has missed or cannot find.
PARTS = ("independent", "common_cause", "missed")
_ROOTS, _ROOT_WEIGHTS = special.roots_sh_legendre(12)
#: Gauss's rule over a round, with its two ends added. The nodes crowd toward the start, where F can be steep.
_SHARES, _WEIGHTS = np.concatenate([[0], _ROOTS**2, [1]]), np.concatenate([[0], 2 * _ROOTS * _ROOT_WEIGHTS, [0]])
#: A picture over time has so many points in each round. Without overhauls it shows so many rounds.
_POINTS_DRAWN, _ROUNDS_DRAWN = 17, 4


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
