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

#: So many accounts of each record are kept. The second number of records are searched at once, which bounds memory.
_ACCOUNTS, _RECORDS_AT_ONCE = 6, 1000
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
    #: The rate gains a step with tails like Cauchy's. In a record's first step, the unit had that rate from the start.
    CHANGE = 1
    #: The level moves for good and the rate stays, as after a shock or a partial repair.
    JUMP = 2
    #: The level and the rate are those of a new unit.
    RENEWAL = 3
    #: The reading says nothing.
    SLIP = 4


#: The kinds that move the state. A slip only leaves it without an update.
_DISTURBING = (Kind.CHANGE, Kind.JUMP, Kind.RENEWAL)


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
    """The steps of the filter. The last axis of every array is that of some rows at one position."""

    def __init__(self, records: Records, drawn: Parameters, covariates: Floats, sizes: Sizes) -> None:
        self.records, self.drawn, self.sizes = records, drawn, sizes
        self.rate, self.rate_variance = drawn.rate_moments()
        self.noise_variance, self.walk_variance = drawn.noise**2, drawn.walk**2
        self.is_censored, self.is_calibration = records.sides.any(), records.is_adjusted.any()
        # These have axes (draw, row), with a single draw where all agree.
        shares = drawn.bent(records.shares) if drawn.bend.any() else records.shares[None]
        self.readings, self.times = shares - drawn.seasonal(records.angles), records.lengths[None]
        if covariates.size:
            speeds = np.exp(np.clip(drawn.coefficients @ covariates[records.assets].T, -20, 20))
            self.times = self.times * speeds[:, records.record]
        self.log_stretches = records.log_stretches[None] - np.log(2 * np.pi) / 2
        if drawn.bend.any():
            self.log_stretches = self.log_stretches + drawn.bend * records.shares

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

    def predict(self, state: State, rows: slice) -> State:
        """The state at the next reading, after an ordinary step."""
        times = self.times[:, rows]
        level, rate, level_variance, covariance, rate_variance = (values[:, : times.shape[1]] for values in state)
        later = covariance + times * rate_variance
        level_variance = level_variance + times * (covariance + later + self.walk_variance)
        return State(level + times * rate, rate, level_variance, later, rate_variance)

    def disturb(self, state: State, rows: slice | Ints, kind: int) -> tuple[State, Floats | float]:
        """That state after a step of another kind, and the log of the factor that gives a change its heavy tails."""
        if kind == Kind.JUMP:
            return state._replace(level_variance=state.level_variance + _JUMP**2), 0.0
        if kind == Kind.RENEWAL:
            variance = self.drawn.bent_variance(self.sizes.renewed, self.sizes.renewed_variance)
            level = self.drawn.bent(self.sizes.renewed)
            return State(level, self.rate, variance, 0 * variance, self.rate_variance), 0.0
        # A change is as wide as the reading asks for, and pays for that width.
        times, surprise = self.times[:, rows], self.readings[:, rows] - state.level
        if self.is_censored:
            surprise = np.where(self.sides(rows) * surprise < 0, 0, surprise)
        is_first = self.records.is_first_step[rows]
        after, after_squared = np.where(is_first, 1, _AFTER_CHANGE), np.where(is_first, 1, _AFTER_CHANGE_SQUARED)
        widening = 1 + (surprise / (self.sizes.change * times + TINY)) ** 2 / after_squared
        gain = self.sizes.change**2 * widening
        changed = state._replace(
            level_variance=state.level_variance + gain * (after_squared * times**2),
            covariance=state.covariance + gain * (after * times),
            rate_variance=state.rate_variance + gain,
        )
        return changed, np.log(widening) / -2

    def sides(self, rows: slice | Ints) -> Floats:
        """1 where the level is only known to be above the reading on the axis, and −1 where it is below."""
        return self.records.sides[rows] * np.sign(self.records.axis.span)

    def weigh(self, state: State, rows: slice) -> tuple[Floats, Floats, Floats]:
        """The reading's log density, and its first and negative second derivative by the predicted level."""
        precision, surprise = 1 / (state.level_variance + self.noise_variance), self.readings[:, rows] - state.level
        pull, peak = surprise * precision, np.log(precision) / 2 + self.log_stretches[:, rows]
        if precision.min() < 2 / _UNKNOWN:
            peak = np.where(precision < 2 / _UNKNOWN, 0, peak)
        density = peak - surprise * pull / 2
        if self.is_censored:
            # A bound cuts the prediction off. What is left is replaced by a normal distribution with its moments.
            sides, root = self.sides(rows), np.sqrt(precision)
            score = np.clip(-sides * surprise * root, -1e3, 30)
            log_chance = special.log_ndtr(score)
            ratio = np.exp(-(score**2) / 2 - log_chance) / np.sqrt(2 * np.pi)
            density, pull = np.where(sides, log_chance, density), np.where(sides, sides * ratio * root, pull)
            precision = np.where(sides, precision * np.clip(ratio * (ratio + score), 0, 1), precision)
        return density, pull, precision

    def update(self, state: State, rows: slice, pull: Floats, precision: Floats) -> State:
        """The state after the reading, and after the adjustment that followed it."""
        level, rate, level_variance, covariance, rate_variance = state
        kept = np.abs(1 - level_variance * precision)
        level, rate = level + level_variance * pull, rate + covariance * pull
        rate_variance = np.maximum(rate_variance - covariance**2 * precision, 1e-14 * rate_variance)
        level_variance, covariance = level_variance * kept, covariance * kept
        if self.is_calibration:
            is_adjusted = self.records.is_adjusted[rows]
            left = self.drawn.bent(self.records.axis.shares(self.records.left[rows]))
            level = np.where(is_adjusted, left - self.drawn.seasonal(self.records.angles[rows]), level)
            level_variance = np.where(is_adjusted, self.noise_variance, level_variance)
            covariance = covariance * ~is_adjusted
        return State(level, rate, level_variance, covariance, rate_variance)


def likeliest_accounts(
    records: Records, drawn: Parameters, covariates: Floats, sizes: Sizes, log_chances: Floats
) -> Accounts:
    """The accounts under a single draw. The prior ``log_chances`` have axes (kind, row)."""
    n_records = records.assets.size
    kinds: Ints = np.empty((_ACCOUNTS, records.record.size), dtype="int8")
    weights = np.empty((_ACCOUNTS, n_records))
    for part in np.array_split(np.arange(n_records), n_records // _RECORDS_AT_ONCE + 1):
        some, rows = records.take(part) if part.size < n_records else (records, slice(None))
        kinds[:, rows], weights[:, part] = _search(_Filter(some, drawn, covariates, sizes), log_chances[:, rows])
    totals = special.logsumexp(weights, axis=0)
    return Accounts(kinds, np.exp(weights - totals), float(totals.sum()))


def _search(steps: _Filter, log_chances: Floats) -> tuple[Ints, Floats]:
    """The kinds of the likeliest accounts, and their log weights."""
    records, n_records = steps.records, steps.records.assets.size
    state, weights = steps.start(), np.full((_ACCOUNTS, n_records), IMPOSSIBLE)
    weights[0] = 0
    choices: Ints = np.empty((_ACCOUNTS, records.record.size), dtype="int8")
    for rows, size in zip(records.slices, records.sizes, strict=True):
        # Every account goes on in every kind. The table holds the state, and then the weight, the pull and the
        # precision, each with axes (kind, account, record). A slip is the last kind, and is not weighed.
        predicted, table = steps.predict(state, rows), np.zeros((len(state) + 3, len(Kind), _ACCOUNTS, size))
        for kind in Kind:
            moved, table[-3, kind] = steps.disturb(predicted, rows, kind) if kind in _DISTURBING else (predicted, 0)
            for values, own in zip(table, moved, strict=False):
                values[kind] = own
        density, table[-2, :-1], table[-1, :-1] = steps.weigh(State(*table[:-3, :-1]), rows)
        table[-3, :-1] += density
        table[-3] += weights[:, :size] + log_chances[:, None, rows]
        choices[:, rows] = best = np.argsort(-table[-3].reshape(-1, size).T)[:, :_ACCOUNTS].T
        *kept, weights[:, :size], pull, precision = table.reshape(len(table), -1).take(best * size + np.arange(size), 1)
        state = steps.update(State(*kept), rows, pull, precision)

    # Each account is traced back from its record's last reading.
    kinds, ancestors = np.empty_like(choices), np.tile(np.arange(_ACCOUNTS)[:, None], n_records)
    for rows, size in zip(records.slices[::-1], records.sizes[::-1], strict=True):
        chosen = np.take_along_axis(choices[:, rows], ancestors[:, :size], axis=0)
        kinds[:, rows], ancestors[:, :size] = np.divmod(chosen, _ACCOUNTS)
    return kinds, weights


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
    lasts, levels, rates, rate_variances = np.array(state), *np.empty((3, log_likelihood.size, kinds.size))
    # The rows of each rare kind at each position.
    rare: dict[tuple[int, int], list[int]] = {}
    for row in np.flatnonzero(kinds).tolist():
        rare.setdefault((int(records.positions[row]), int(kinds[row])), []).append(row)
    for position, (rows, going_on) in enumerate(zip(records.slices, [*records.sizes[1:], 0], strict=True)):
        state = steps.predict(state, rows)
        for kind in _DISTURBING:
            if own := rare.get((position, kind)):
                columns = records.record[own]
                moved, tails = steps.disturb(State(*(values[:, columns] for values in state)), np.array(own), kind)
                for values, new in zip(state, moved, strict=True):
                    values[:, columns] = new
                log_likelihood += np.sum(tails, axis=-1)
        density, pull, precision = steps.weigh(state, rows)
        if own := rare.get((position, Kind.SLIP)):
            columns = records.record[own]
            density[:, columns] = pull[:, columns] = precision[:, columns] = 0
        state = steps.update(state, rows, pull, precision)
        log_likelihood += density.sum(axis=1)
        levels[:, rows], rates[:, rows], rate_variances[:, rows] = state.level, state.rate, state.rate_variance
        if going_on < density.shape[1]:
            lasts[..., going_on : density.shape[1]] = [values[:, going_on:] for values in state]

    # The filter gave each new unit a normal rate. The skewed one is put in where the unit's first rate ends.
    last = State(*lasts)
    breaks = np.flatnonzero((kinds == Kind.CHANGE) | (kinds == Kind.RENEWAL))
    has_first_rate = ~has_changed(records, kinds)
    ends = np.append(records.lasts, records.previous[breaks])
    log_ratios, rate, rate_variance = _skewed(drawn, rates[:, ends], rate_variances[:, ends])
    log_likelihood += log_ratios @ has_first_rate[ends]
    is_skewed, n_records = has_first_rate[records.lasts], records.lasts.size
    shift = (rate[:, :n_records] - last.rate) * is_skewed
    growth = (rate_variance[:, :n_records] - last.rate_variance) * is_skewed
    slope = last.covariance / last.rate_variance  # The level's regression on the rate.
    gains = slope * shift, shift, slope**2 * growth, slope * growth, growth
    return Replay(log_likelihood, State(*map(np.add, last, gains)), levels, rates)


def has_changed(records: Records, kinds: Ints) -> Ints:
    """Marks the readings of units whose rate is no longer their first."""
    marks = kinds == Kind.CHANGE.value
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
