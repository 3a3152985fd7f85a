"""The fit of a family to the lives of units that are never repaired.

Such a log has no schedule to simulate on: nobody knows how long a failed unit would have been watched. So the family's
hazard is given a free factor in each of a few ranges of age, and a likelihood-ratio test asks whether they are all 1.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, stats

from estimator._util.arrays import Floats, distinct_rows
from estimator.distributions import Lifetimes
from estimator.processes.censored_lives import Cohort

_MOST_RANGES = 6
_FAILURES_PER_RANGE = 6


@dataclass(frozen=True, eq=False)
class HazardFactors:
    """How the log's failure rate compares with the family's, in ranges of age."""

    #: The upper end of each range but the last.
    cuts: Floats
    factors: Floats
    #: The standard error of each factor's logarithm, roughly.
    errors: Floats
    p_value: float


def hazard_factors(lives: Cohort, fitted: Lifetimes, n_parameters: int) -> HazardFactors | None:
    """The test, or None if the failures fall into too few ranges of age for one."""
    failures = lives.upper[lives.failed]
    n_ranges = min(_MOST_RANGES, failures.size // _FAILURES_PER_RANGE)
    cuts = np.unique(np.quantile(failures, np.arange(1, n_ranges) / max(n_ranges, 1), method="lower"))
    cuts = cuts[cuts < lives.lower.max()]
    if cuts.size + 1 <= n_parameters:
        return None
    rows, (entry, lower, upper) = distinct_rows(lives.entry, lives.lower, lives.upper)
    weights, failed, edges = np.bincount(rows), np.isfinite(upper), np.concatenate([[0], cuts, [np.inf]])

    def hazard_by_range(begin: Floats, end: Floats) -> Floats:
        """The cumulative hazard that falls in each range, with axes (life, range)."""
        at_begin, at_end = (-fitted.log_sf(x)[:, 0] for x in (begin, end))
        at_edges = np.append(-fitted.log_sf(edges[:-1])[:, 0], np.inf)
        return np.diff(np.clip(at_edges, at_begin[:, None], at_end[:, None]), axis=1)

    exposure = weights @ hazard_by_range(entry, lower)
    # An exact age counts as a very short interval.
    within = hazard_by_range(np.minimum(lower, upper * (1 - 1e-6))[failed], upper[failed])

    def loss(log_factors: Floats) -> tuple[float, Floats]:
        factors = np.exp(log_factors)
        total = np.clip(within @ factors, 1e-300, 500)
        gradient = factors * (exposure - (weights[failed] / np.expm1(total)) @ within)
        return float(exposure @ factors - weights[failed] @ np.log(-np.expm1(-total))), gradient

    family = np.zeros(cuts.size + 1)
    best = optimize.minimize(loss, family, jac=True, method="L-BFGS-B", bounds=[(-4, 4)] * family.size)
    p_value = stats.chi2.sf(2 * (loss(family)[0] - best.fun), family.size - n_parameters)
    total = np.clip(within.sum(axis=1), 1e-300, 500)
    information = (weights[failed] * np.exp(-total) / np.expm1(-total) ** 2) @ within**2
    return HazardFactors(cuts, np.exp(best.x), np.minimum(np.maximum(information, 1e-9) ** -0.5, 1), float(p_value))
