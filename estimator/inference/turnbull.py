"""Turnbull's estimate: the CDF that makes plainly censored lives most likely, with no model at all.

All its probability lies in the *innermost intervals*, those between one life's lower bound and the very next upper
bound. Give interval j the cumulative hazard λⱼ ≥ 0. A life that survives some of them and fails within others has

    log L = −Σ(survived) λⱼ + log(1 − exp(−Σ(failed within) λⱼ)),

which is concave, so any climb ends at the one maximum. An entry age only drops the intervals before it.

If units enter at different ages, very few may be watched at the youngest, and one failure among those would count as
all units failing. The estimate is therefore conditional on reaching an age at which enough of them are watched.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from estimator._util.arrays import Floats, Ints, distinct_rows
from estimator._util.errors import LogError
from estimator.data.log import InspectionLog
from estimator.inference.estimate import checked_times
from estimator.processes import process_of
from estimator.processes.censored_lives import Cohort

#: A cumulative hazard that leaves no survivor to speak of.
_CERTAIN = 40.0
_EM_ROUNDS = 30
#: The estimate begins at an age through which so many units were seen to last, or half the most at any age of entry.
_ENOUGH_AT_RISK = 20


@dataclass(frozen=True, eq=False)
class Turnbull:
    """The share failed by each of some ages. The log cannot tell how it rises between ``after`` and ``ages``."""

    after: Floats
    ages: Floats
    shares: Floats
    #: The shares are those of the units that reach this age. It is 0 unless units came under observation later.
    given_age: float = 0.0

    def cdf(self, x: ArrayLike) -> Any:
        """The share failed by the last of :attr:`ages` that is not beyond x.

        Parameters
        ----------
        x : array_like
            Ages.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> lives = InspectionLog.from_lives([0, 1, 2], [1, 2, None], counts=[1, 2, 7])
        >>> turnbull(lives).cdf([0.5, 1.5, 2]).round(3)
        array([0. , 0.1, 0.3])
        """
        return np.append(0, self.shares)[np.searchsorted(self.ages, checked_times(x) * (1 + 1e-9), side="right")]


def plain_lives(log: InspectionLog) -> Cohort | None:
    """The lives of known age, if the log's process hides no failure and at least one of them failed."""
    process = process_of(log)
    if log.upkeep.policy.hides_failures:
        return None
    if process.needs_constant_rate(log):
        known = ~np.isnan(log.renewed_at)
        return plain_lives(log.subset(known)) if known.any() else None
    cohorts = process.fitted_lives(log)
    lives = next((cohort for cohort in cohorts if cohort.knows_ages), None)
    is_most = lives is not None and 4 * lives.failed.sum() >= max(log.n_failures, 1)
    return lives if is_most else None


def turnbull(log: InspectionLog) -> Turnbull:
    """Turnbull's model-free estimate of the CDF. For exact and right-censored lives it is Kaplan and Meier's.

    Parameters
    ----------
    log : InspectionLog
        A log of units that are never repaired, or repaired when found. Only lives of known age are used.

    Returns
    -------
    Turnbull
        With ``ages``, the ``shares`` failed by them, and ``cdf(x)``. If units enter late, the shares are those of
        the units that reach ``given_age``.

    Examples
    --------
    >>> turnbull(InspectionLog.from_lives([0, 1, 2], [1, 2, None], counts=[1, 2, 7])).shares.round(3)
    array([0.1, 0.3])
    """
    lives = plain_lives(log)
    if lives is None:
        raise LogError("Turnbull's estimate needs failures of units whose age is known, and this log has too few.")
    # Rounding must not tell equal ages apart.
    scale = 10.0 ** np.floor(np.log10(lives.upper[lives.failed].max()))
    rows, (entry, lower, upper) = distinct_rows(
        *(np.round(x / scale, 10) for x in (lives.entry, lives.lower, lives.upper))
    )
    weights, failed = np.bincount(rows).astype(np.float64), np.isfinite(upper)
    lower = np.where(lower == upper, np.nextafter(lower, 0), lower)
    after, ages = _innermost_intervals(lower, upper[failed], entry)
    first, middle, last = (np.searchsorted(ages, x, side="right") for x in (entry, lower, upper))
    exposure = _sums_over_ranges(first, middle, weights, ages.size)
    hazards = _climb(exposure, middle[failed], last[failed], weights[failed])
    given_age = _first_age_with_enough(entry, lower, weights)
    hazards[ages <= given_age] = 0
    rises = hazards > 1e-9
    return Turnbull(after[rises] * scale, ages[rises] * scale, -np.expm1(-hazards.cumsum())[rises], given_age * scale)


def _first_age_with_enough(entry: Floats, lower: Floats, weights: Floats) -> float:
    """The youngest age of entry beyond which enough of the units that had entered were seen working."""
    ages = np.unique(entry)
    at_risk = _sums_over_ranges(
        np.searchsorted(ages, entry), np.searchsorted(ages, np.maximum(lower, entry)), weights, ages.size
    )
    return float(ages[np.argmax(at_risk >= min(_ENOUGH_AT_RISK, at_risk.max() / 2))])


def _innermost_intervals(lower: Floats, upper: Floats, entry: Floats) -> tuple[Floats, Floats]:
    """Where probability can lie. Just before an entry age it can too, since those who enter there do not pay for it."""
    lowers, ends = np.unique(lower), np.unique(np.append(upper, entry[(entry > lower.min()) & (entry < upper.max())]))
    begins = lowers[np.searchsorted(lowers, ends) - 1]
    innermost = np.append(True, begins[1:] >= ends[:-1])
    return begins[innermost], ends[innermost]


def _sums_over_ranges(first: Ints, stop: Ints, values: Floats, size: int) -> Floats:
    """For each position, the sum of the values whose range from first up to stop holds it."""
    return np.cumsum(np.bincount(first, values, size + 1) - np.bincount(stop, values, size + 1))[:-1]


def _climb(exposure: Floats, first: Ints, stop: Ints, weights: Floats) -> Floats:
    """The λ that maximise the likelihood. ``exposure`` counts the survivors of each interval; the rest are failures."""
    size = exposure.size

    def within_failures(hazards: Floats) -> Floats:
        cumulative = np.append(0, hazards.cumsum())
        return np.maximum(cumulative[stop] - cumulative[first], 1e-14)

    # A few rounds of EM find the size of each λ. They are slow to push the spare ones to 0, which L-BFGS-B then does.
    at_risk = np.maximum(exposure + _sums_over_ranges(first, stop, weights, size), 1e-9)
    hazards = np.full(size, 1 / size)
    for _ in range(_EM_ROUNDS):
        hazards *= (
            np.maximum(_sums_over_ranges(first, stop, weights / -np.expm1(-within_failures(hazards)), size), 0)
            / at_risk
        )
    unit = np.sqrt(np.maximum(hazards, 1e-3 * hazards.mean()) / np.maximum(at_risk, 1))

    def loss(scaled: Floats) -> tuple[float, Floats]:
        within = within_failures(scaled * unit)
        chances = -np.expm1(-within)
        gradient = exposure - _sums_over_ranges(first, stop, weights * (1 - chances) / chances, size)
        return float(exposure @ (scaled * unit) - weights @ np.log(chances)), gradient * unit

    # Where nobody survives an interval in which somebody fails, all who reach it fail.
    final = (exposure < 0.5) & (at_risk > 0.5)
    bounds = optimize.Bounds(np.where(final, _CERTAIN, 0) / unit, _CERTAIN / unit)
    options = {"maxiter": 2000, "ftol": 1e-14, "gtol": 1e-7}
    return optimize.minimize(loss, hazards / unit, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x * unit
