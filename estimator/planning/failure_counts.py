"""The distribution of one asset's number of failures, for the plans of spares and stock.

A stationary process has a formula for it. Equipment whose maintenance is known starts from the units now in service.
"""

import numpy as np
from numpy.typing import ArrayLike

from estimator._util.arrays import Floats, Ints
from estimator._util.errors import LogError
from estimator.data.routine import Routine, intervals_ahead
from estimator.planning.posterior import LifePosterior, Source, require_between
from estimator.processes.ahead import chances_of_counts, nth_failure_cdf
from estimator.processes.at_once.counts import CountLaw

_DRAWS = 96
#: Below this limit, the risk is decided by lives shorter than any of those draws has.
_SMALL_LIMIT = 0.02
#: The counts' distribution is accurate to about 1e-7, so a limit on the risk has to stay well above that.
_SMALLEST_LIMIT = 9.99e-6
#: The most failures of one asset that a plan expects in its window.
MAX_FAILURES = 1000


def require_limit(limit: float) -> float:
    """The accepted chance of running out, or a refusal."""
    return require_between("limit on the chance of running out", limit, _SMALLEST_LIMIT, 1)


def prepared(source: Source, time_unit: str, window: float, limit: float) -> LifePosterior:
    """What to plan from, after checking that the window and the limit are within reach."""
    require_limit(limit)
    posterior = LifePosterior.of(source, time_unit).thinned(_DRAWS)
    posterior.require_a_rate()
    posterior = posterior.with_tail() if limit < _SMALL_LIMIT else posterior
    expected = window / posterior.mean
    if expected > MAX_FAILURES or (expected <= 1e-9 and not posterior.maintained_log):
        raise LogError(
            f"That time holds about {expected:.3g} failures of each asset, and a plan covers from "
            f"a billionth of one to {MAX_FAILURES:,}. Choose a time nearer the MTBF."
        )
    return posterior


def _stationary(posterior: LifePosterior, widths: Floats, counts: Ints) -> Floats:
    quantiles = posterior.lifetimes.quantile(np.array([0.16, 0.84]))
    least_cv = float(np.min(np.diff(quantiles, axis=0) / posterior.lifetimes.means)) / 2
    law = CountLaw(widths, counts, mean=posterior.mean, cv=float(np.clip(least_cv / 2, 0.01, 0.5)))
    return law.at_least(posterior.lifetimes)


def chance_of_at_least(posterior: LifePosterior, count: int, widths: Floats) -> Floats:
    """P(N ≥ count) in windows of these rising widths, with axes (width, distribution)."""
    if log := posterior.maintained_log:
        return nth_failure_cdf(log, posterior.lifetimes, count, widths)
    return _stationary(posterior, widths, np.full(widths.size, count))


def chances_of_each_count(
    posterior: LifePosterior, horizon: float, interval: ArrayLike | None, negligible: float
) -> Floats:
    """P(N = n) for n = 0, 1, … up to a count that is reached with a negligible chance, with axes (n, distribution)."""
    if log := posterior.maintained_log:
        intervals = intervals_ahead(Routine.of(log), interval)
        tails = chances_of_counts(log, posterior.lifetimes, horizon, intervals, negligible, 10 * MAX_FAILURES)
        is_bounded = len(tails) < 10 * MAX_FAILURES
    else:
        probes = np.unique(np.geomspace(2, 10 * MAX_FAILURES, 50).astype(np.int64))
        rare = posterior.expected(_stationary(posterior, np.full(probes.size, horizon), probes)) < negligible
        counts, is_bounded = np.arange(1, probes[rare.argmax()] + 1), bool(rare.any())
        tails = _stationary(posterior, np.full(counts.size, horizon), counts)
    if not is_bounded:
        raise LogError("Failures may come in bursts so large that no stock can be named. Inspect more often.")
    return -np.diff(np.minimum.accumulate(tails), axis=0, prepend=1, append=0)
