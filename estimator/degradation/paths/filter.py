"""The multi-process filter of Harrison and Stevens (1976): a Kalman filter for each account of what has happened.

A unit's state is its level and its rate. Each reading is of one ``Kind``, and given the kinds the model is linear and
normal. ``likeliest_accounts`` keeps the few likeliest runs of kinds for each record, under one set of parameters.
``replay`` follows given kinds under many sets, which gives their likelihoods and the states that they lead to.

Densities are multiples of the flat one over the range of the readings, so a slip has the log density 0.
"""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from scipy import special

from estimator._util.arrays import Floats, Ints
from estimator.degradation.paths.parameters import TINY, WEIGHTS, Parameters
from estimator.degradation.paths.records import Records

#: So many accounts of each record are kept.
_ACCOUNTS = 8
#: The variance of a level that no reading has shown yet, in squared ranges. Above half of it, the level is unknown.
_UNKNOWN = 100.0
#: The standard deviation of a jump, as a share of the range.
_JUMP = 0.4
#: The mean and the mean square of the share of a step that follows a change of rate. Its density rises linearly,
#: because a change late in a step cannot be told from one at the start of the next.
_AFTER_CHANGE, _AFTER_CHANGE_SQUARED = 2 / 3, 1 / 2
#: The log weight of an account that is impossible.
IMPOSSIBLE = -1e250


class Kind(IntEnum):
    """What happened at a reading, or in the step before it."""

    ORDINARY = 0
    #: The rate gains a step with tails like Cauchy's.
    CHANGE = 1
    #: The level moves for good and the rate stays, as after a shock or a partial repair.
    JUMP = 2
    #: The level and the rate are those of a new unit.
    RENEWAL = 3
    #: The reading says nothing.
    SLIP = 4


class Sizes(NamedTuple):
    """How large the rare kinds are, on the unbent axis."""

    #: The scale of a change of rate.
    change: float
    #: The mean and the variance of the level at the first reading after a renewal.
    renewed: float
    renewed_variance: float


class State(NamedTuple):
    """A normal distribution of the level and the rate."""

    level: Floats
    rate: Floats
    level_variance: Floats
    covariance: Floats
    rate_variance: Floats


class Accounts(NamedTuple):
    """What may have happened in each record, with the likeliest account first."""

    #: Axes (account, row).
    kinds: Ints
    #: Axes (account, record). Each record's add up to 1.
    weights: Floats
    #: The log of the chance of all readings, summed over the accounts.
    log_evidence: float


class _Filter:
    """The steps of the filter. The last axis of every array is that of the records at one position."""

    def __init__(self, records: Records, drawn: Parameters, covariates: Floats, sizes: Sizes) -> None:
        self.records, self.drawn, self.sizes = records, drawn, sizes
        self.rate, self.rate_variance = drawn.rate_moments()
        self.noise_variance, self.walk_variance = drawn.noise**2, drawn.walk**2
        self.readings = drawn.bent(records.shares) - drawn.seasonal(records.angles)
        self.speeds = np.exp(np.clip(drawn.coefficients @ covariates[records.assets].T, -20, 20))

    def start(self) -> State:
        """Each record's state before its first reading."""
        records, drawn, new = self.records, self.drawn, self.records.history.new
        is_new, share = records.lengths[records.slices[0]] > 0, records.axis.shares(new.mean)
        variance = drawn.bent_variance(share, (new.deviation * records.axis.stretch(new.mean)) ** 2)
        first, first_variance = (drawn.start[:, :1], drawn.start[:, 1:] ** 2) if drawn.start.size else (0, _UNKNOWN)
        level = np.where(is_new, drawn.bent(share), first)
        zeros = np.zeros(level.shape)
        variance = np.where(is_new, variance, first_variance)
        return State(level, zeros + self.rate, variance, zeros, zeros + self.rate_variance)

    def predict(self, state: State, rows: slice, kinds: Ints) -> tuple[State, Floats | float]:
        """The state at the next reading, and the log of the factor that gives a change of rate its heavy tails."""
        size = rows.stop - rows.start
        level, rate, level_variance, covariance, rate_variance = (values[..., :size] for values in state)
        times = self.records.lengths[rows] * self.speeds[:, :size]
        level, later = level + times * rate, covariance + times * rate_variance
        level_variance, covariance = level_variance + times * (covariance + later + self.walk_variance), later
        if not kinds.any():
            return State(level, rate, level_variance, covariance, rate_variance), 0.0

        # A change is as wide as the reading asks for, and pays for that width.
        surprise = self.readings[:, rows] - level
        surprise = np.where(self.sides(rows) * surprise < 0, 0, surprise)
        widening = 1 + (surprise / (self.sizes.change * times + TINY)) ** 2 / _AFTER_CHANGE_SQUARED
        is_change, is_renewal = kinds == Kind.CHANGE, kinds == Kind.RENEWAL
        gain = is_change * (self.sizes.change**2 * widening)
        level_variance = level_variance + gain * (_AFTER_CHANGE_SQUARED * times**2) + (kinds == Kind.JUMP) * _JUMP**2
        moved = State(level, rate, level_variance, covariance + gain * (_AFTER_CHANGE * times), rate_variance + gain)
        if is_renewal.any():
            variance = self.drawn.bent_variance(self.sizes.renewed, self.sizes.renewed_variance)
            renewed = State(self.drawn.bent(self.sizes.renewed), self.rate, variance, 0 * variance, self.rate_variance)
            moved = State(*(np.where(is_renewal, new, old) for new, old in zip(renewed, moved, strict=True)))
        return moved, is_change * (np.log(widening) / -2)

    def sides(self, rows: slice) -> Floats:
        """1 where the level is only known to be above the reading on the axis, and −1 where it is below."""
        return self.records.sides[rows] * np.sign(self.records.axis.span)

    def weigh(self, state: State, rows: slice, kinds: Ints) -> tuple[Floats, Floats, Floats]:
        """The reading's log density, and its first and negative second derivative by the predicted level."""
        records = self.records
        precision, surprise = 1 / (state.level_variance + self.noise_variance), self.readings[:, rows] - state.level
        pull = surprise * precision
        stretch = records.log_stretches[rows] + self.drawn.bend * records.shares[rows] - np.log(2 * np.pi) / 2
        peak = np.where(precision < 2 / _UNKNOWN, 0, np.log(precision) / 2 + stretch)
        density = peak - surprise * pull / 2
        if records.sides[rows].any():
            # A bound cuts the prediction off. What is left is replaced by a normal distribution with its moments.
            sides, root = self.sides(rows), np.sqrt(precision)
            score = np.clip(-sides * surprise * root, -1e3, 30)
            log_chance = special.log_ndtr(score)
            ratio = np.exp(-(score**2) / 2 - log_chance) / np.sqrt(2 * np.pi)
            density, pull = np.where(sides, log_chance, density), np.where(sides, sides * ratio * root, pull)
            precision = np.where(sides, precision * np.clip(ratio * (ratio + score), 0, 1), precision)
        if (is_slip := kinds == Kind.SLIP).any():
            return density * ~is_slip, pull * ~is_slip, precision * ~is_slip
        return density, pull, precision

    def update(self, state: State, rows: slice, pull: Floats, precision: Floats) -> State:
        """The state after the reading, and after the adjustment that followed it."""
        level, rate, level_variance, covariance, rate_variance = state
        kept = np.maximum(1 - level_variance * precision, 0)
        level, rate = level + level_variance * pull, rate + covariance * pull
        rate_variance = np.maximum(rate_variance - covariance**2 * precision, 1e-14 * rate_variance)
        level_variance, covariance = level_variance * kept, covariance * kept
        if (is_adjusted := self.records.is_adjusted[rows]).any():
            left = self.drawn.bent(self.records.axis.shares(self.records.left[rows]))
            level = np.where(is_adjusted, left - self.drawn.seasonal(self.records.angles[rows]), level)
            level_variance = np.where(is_adjusted, self.noise_variance, level_variance)
            covariance = covariance * ~is_adjusted
        return State(level, rate, level_variance, covariance, rate_variance)


def likeliest_accounts(
    records: Records, drawn: Parameters, covariates: Floats, sizes: Sizes, log_chances: Floats
) -> Accounts:
    """The accounts under a single draw. The prior ``log_chances`` have axes (kind, row)."""
    steps, n_records = _Filter(records, drawn, covariates, sizes), records.assets.size
    every_kind = np.arange(len(Kind))[:, None, None]
    state, weights = steps.start(), np.full((_ACCOUNTS, n_records), IMPOSSIBLE)
    weights[0] = 0
    choices: Ints = np.empty((_ACCOUNTS, records.record.size), dtype="int8")
    for rows, size in zip(records.slices, records.sizes, strict=True):
        # The candidates have axes (kind, account, record).
        predicted, tails = steps.predict(state, rows, every_kind)
        density, pull, precision = steps.weigh(predicted, rows, every_kind)
        candidates = weights[:, :size] + log_chances[:, None, rows] + density + tails
        choices[:, rows] = best = np.argsort(-candidates.reshape(-1, size), axis=0)[:_ACCOUNTS]
        places = best * size + np.arange(size)
        *kept, pull, precision, weights[:, :size] = (
            np.broadcast_to(values, candidates.shape).take(places)
            for values in (*predicted, pull, precision, candidates)
        )
        state = steps.update(State(*kept), rows, pull, precision)

    # Each account is traced back from its record's last reading.
    kinds, ancestors = np.empty_like(choices), np.tile(np.arange(_ACCOUNTS)[:, None], n_records)
    for rows, size in zip(records.slices[::-1], records.sizes[::-1], strict=True):
        chosen = np.take_along_axis(choices[:, rows], ancestors[:, :size], axis=0)
        kinds[:, rows], ancestors[:, :size] = np.divmod(chosen, _ACCOUNTS)
    totals = special.logsumexp(weights, axis=0)
    return Accounts(kinds, np.exp(weights - totals), float(totals.sum()))


class Replay(NamedTuple):
    """Where given kinds lead."""

    #: One for each draw.
    log_likelihood: Floats
    #: The state after each record's last reading, with axes (draw, record).
    state: State
    #: The level and the rate after each reading, with axes (draw, row).
    levels: Floats
    rates: Floats


def replay(records: Records, drawn: Parameters, covariates: Floats, sizes: Sizes, kinds: Ints) -> Replay:
    """Follow one kind for each row, under each draw."""
    steps = _Filter(records, drawn, covariates, sizes)
    state, log_likelihood = steps.start(), np.zeros(len(drawn.rate))
    states = np.empty((len(state), log_likelihood.size, kinds.size))
    for rows in records.slices:
        predicted, tails = steps.predict(state, rows, kinds[rows])
        density, pull, precision = steps.weigh(predicted, rows, kinds[rows])
        states[..., rows] = state = steps.update(predicted, rows, pull, precision)
        log_likelihood += (density + tails).sum(axis=1)

    # The filter gave each new unit a normal rate. The skewed one is put in where the unit's first rate ends.
    after, lasts = State(*states), State(*states[..., records.lasts])
    breaks = np.flatnonzero((kinds == Kind.CHANGE) | (kinds == Kind.RENEWAL))
    has_first_rate = ~has_changed(records, kinds)
    ends = np.append(records.lasts, records.previous[breaks])
    log_ratios, rate, rate_variance = _skewed(drawn, after.rate[:, ends], after.rate_variance[:, ends])
    log_likelihood += log_ratios @ has_first_rate[ends]
    is_skewed, n_records = has_first_rate[records.lasts], records.lasts.size
    shift = (rate[:, :n_records] - lasts.rate) * is_skewed
    growth = (rate_variance[:, :n_records] - lasts.rate_variance) * is_skewed
    slope = lasts.covariance / lasts.rate_variance  # The level's regression on the rate.
    gains = slope * shift, shift, slope**2 * growth, slope * growth, growth
    return Replay(log_likelihood, State(*map(np.add, lasts, gains)), after.level, after.rate)


def has_changed(records: Records, kinds: Ints) -> Ints:
    """Marks the readings of units whose rate is no longer their first."""
    marks = kinds == Kind.CHANGE
    for rows in records.slices[1:] if marks.any() else ():
        marks[rows] |= marks[records.previous[rows]] & (kinds[rows] != Kind.RENEWAL)
    return marks


def _skewed(drawn: Parameters, rates: Floats, variances: Floats) -> tuple[Floats, Floats, Floats]:
    """Rates that were filtered under the normal prior, under the skewed one: the gain in log-likelihood, and moments.

    With b counted from the prior's mean, a unit's readings have the likelihood exp(b · pull − b² · precision / 2).
    """
    centre, normal_variance = drawn.rate_moments()
    pull, precision = (rates - centre) / variances, np.maximum(1 / variances - 1 / normal_variance, 0)
    means, own_variances = drawn.components()
    means, shrinking = means - centre, 1 + own_variances * precision
    logs = ((own_variances * pull + 2 * means) * pull - means**2 * precision) / shrinking - np.log(shrinking)
    top, normal_shrinking = logs.max(axis=0), 1 + normal_variance * precision
    weights = WEIGHTS[:, None, None] * np.exp((logs - top) / 2)
    total = weights.sum(axis=0)
    log_ratios = np.log(total) + (top - normal_variance * pull**2 / normal_shrinking + np.log(normal_shrinking)) / 2
    own = (means + own_variances * pull) / shrinking
    mean = (weights * own).sum(axis=0) / total
    return log_ratios, centre + mean, (weights * (own_variances / shrinking + (own - mean) ** 2)).sum(axis=0) / total
