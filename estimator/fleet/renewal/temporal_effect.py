"""Ups and downs of a whole fleet: weather, a change of crew or of reporting, or a trend of another form.

The fleet's model takes the assets as independent and the trend as smooth. To see whether that holds, the log is cut
into periods, and each period's failures are set against those that its assets' rates, the ages of their units and the
clock account for. Totals that scatter beyond chance show a temporal random effect, for which ``recent`` allows.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from estimator._util.arrays import Bools, Floats, Ints
from estimator.data.log import InspectionLog
from estimator.fleet.clocks import exposed_intervals
from estimator.processes.scorer import Clock

#: The totals are tested in up to so many periods, each of which expects at least so many failures. The level of each
#: test is such that under one in twenty of the fleets in ``benchmarks/forecasts.py`` fail any.
_PERIODS, _FAILURES_PER_PERIOD, _LEVEL = (60, 20, 7), 4, 0.02
#: The expected totals are rough, so a scatter of this share of them is taken as none, however large the fleet.
_TOLERATED = 0.06
#: The time since a unit's last failure is taken in so many classes.
_AGE_CLASSES = 8
#: The rounds in which the factors of the expected outcomes are fitted.
_ROUNDS = 4
#: The elasticity is taken to be at least this, since dividing by it would make much of a few passes.
_LEAST_ELASTICITY = 0.2


class Overdispersion(NamedTuple):
    """Whether the totals of a log's periods scatter beyond chance, and how its outcomes behave without that."""

    is_shown: bool
    #: The variance of the outcomes over their mean.
    dispersion: float
    #: How much the failures seen move with the rate. It is below 1 where one failed inspection can hide several.
    elasticity: float
    #: How many times the variance of a long period's total exceeds that of chance. It is 1 unless that is shown.
    inflation: float


def overdispersion(log: InspectionLog, clock: Clock, *, has_trend: bool, by_age: bool) -> Overdispersion:
    """Pearson's test about the fitted ``clock``, in short periods and in long ones."""
    # Classes of age are rough where ages are unknown, and a fleet of all ages is steady without them. Both must fail.
    if by_age and not (ageless := overdispersion(log, clock, has_trend=has_trend, by_age=False)).is_shown:
        return ageless
    used = exposed_intervals(log)
    expected = expected_outcomes(log, clock, by_age=by_age, by_asset=log.upkeep.policy.renews)
    residuals, slot = log.counts[used] - expected, np.unique(log.ends[used], return_inverse=True)[1]
    dispersion, total = max(float(residuals @ residuals / expected.sum()), 1e-6), expected.sum()
    slopes = expected if log.kind == "count" else -special.xlogy(1 - expected, 1 - expected)
    at_times, p_values = np.bincount(slot, expected), [1.0]
    inflation = 1.0
    for most in _PERIODS:
        size = total / np.clip(total // _FAILURES_PER_PERIOD, 1, most)
        period = np.unique((at_times.cumsum() - at_times / 2) // size, return_inverse=True)[1][slot]
        in_periods = np.bincount(period, expected) + 1e-9
        terms = np.bincount(period, residuals) ** 2 / (dispersion * in_periods + (_TOLERATED * in_periods) ** 2)
        if (freedom := terms.size - 2 - has_trend) > 0:  # The first period is left out: it holds the early failures.
            p_values.append(special.chdtrc(freedom, terms[1:].sum()))
            inflation = max(inflation, float(terms[1:].sum() / freedom))
    is_shown = bool(min(p_values) < _LEVEL)
    elasticity = max(float(slopes.sum() / total), _LEAST_ELASTICITY)
    return Overdispersion(is_shown, dispersion, elasticity, inflation if is_shown else 1.0)


def expected_outcomes(log: InspectionLog, clock: Clock, *, by_age: bool, by_asset: bool) -> Floats:
    """The expected outcome of each interval that is at risk and has a length.

    The rate is the clock's, times factors for the age of the unit, for the length of an uneven interval, and for the
    asset. Each factor is fitted in turn to the failures seen, and is drawn toward 1 as if by one more failure.
    """
    used = exposed_intervals(log)
    hazards = (clock(log.asset_index, log.ends) - clock(log.asset_index, log.starts))[used]
    seen = log.counts[used]
    hazards = hazards * seen.sum() / hazards.sum()
    groupings = [_age_classes(log, used) if by_age else np.zeros(seen.size, dtype=np.int64)]
    if log.kind != "count" and not log.is_even:
        doublings = np.round(np.log2(log.widths[used] / log.typical_interval)).astype(np.int64)
        groupings.append(doublings - doublings.min())
    if by_asset:
        groupings.append(log.asset_index[used])
    factors = [np.ones(groups.max() + 1) for groups in groupings]

    def outcomes() -> Floats:
        return hazards if log.kind == "count" else -np.expm1(-hazards)

    for _ in range(_ROUNDS if by_age or log.kind != "count" else 1):  # Counts without ages need only one.
        for groups, so_far in zip(groupings, factors, strict=True):
            change = (np.bincount(groups, seen) + 1) / (np.bincount(groups, outcomes()) + so_far)
            hazards, so_far[:] = hazards * change[groups], so_far * change
    return outcomes()


def _age_classes(log: InspectionLog, used: Bools) -> Ints:
    """Classes of the time since each unit's last failure or renewal, with one more for units whose age is unknown."""
    after_failure = (np.roll(log.counts, 1) > 0) & ~log.follows_renewal
    first = np.maximum.accumulate(np.arange(log.n_intervals) * (after_failure | log.follows_renewal))
    ages = (log.ends - np.where(after_failure[first], log.starts[first], log.renewed_at[first]))[used]
    # Rounding must not part equal ages.
    ages = np.round(ages / log.typical_interval, 3)
    known = ~np.isnan(ages)
    if not known.any():
        return np.zeros(ages.size, dtype=np.int64)
    shares, failed = np.arange(1, _AGE_CLASSES) / _AGE_CLASSES, known & (log.counts[used] > 0)
    cuts = np.union1d(np.quantile(ages[known], shares), np.quantile(ages[failed if failed.any() else known], shares))
    return np.where(known, 1 + np.searchsorted(cuts, ages), 0)
