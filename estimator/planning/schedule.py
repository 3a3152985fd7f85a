"""How often and how long to inspect, for a wanted precision."""

from __future__ import annotations

import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from estimator._util.arrays import Floats, Frozen, Seed
from estimator._util.errors import LogError
from estimator._util.text import counted, quantity, share_text
from estimator.data.inputs import MAX_INSPECTIONS, real_number, require_choice, require_type, require_whole
from estimator.data.repair_policies import ASSUMED, REPAIR_POLICIES
from estimator.distributions.draws import Interval
from estimator.distributions.frozen import checked_mean
from estimator.planning.posterior import LifePosterior, Source, require_between
from estimator.planning.precision import SHARES, SHORTEST_RECORD, Goal, Precision, from_quantiles
from estimator.studies.study import run_study

#: Intervals to choose from, in means. Longer ones hide the shape, and their error follows no simple law.
_INTERVALS = (0.03, 0.05, 0.07, 0.1, 0.14, 0.2, 0.27, 0.35)
#: These are allowed too, where less than this share of the gaps is shorter.
_LONG_INTERVALS, _RARELY = (0.42, 0.5), 0.1
#: With fewer failures in all, the normal approximation behind the map does not hold.
_LEAST_FAILURES = 20
_GOALS = {"mean": "of the MTBF", "cdf": "of the CDF"}


@dataclass(frozen=True, eq=False)
class SchedulePlan:
    """The answer of :func:`plan_schedule`."""

    sentence: str
    doubts: tuple[str, ...]
    goal: Goal
    precision: float
    assets: int
    #: The paper's t and T, and the inspections of all assets together.
    interval: float
    period: float
    inspections: int
    expected_error: float
    #: The expected error at this schedule under the most and the least regular of the plausible distributions.
    error_range: Interval
    #: The map: the expected error for each of the intervals (rows) and periods (columns).
    intervals: Floats
    periods: Floats
    errors: Floats
    truth: Frozen
    time_unit: str
    repair: str = ASSUMED.name


@dataclass(frozen=True)
class ScheduleCheck:
    """The answer of :func:`check_schedule`."""

    sentence: str
    error: float
    standard_error: float
    #: Whether the error is within the wanted precision, give or take two standard errors.
    met: bool


def plan_schedule(
    source: Source,
    *,
    precision: float,
    goal: Goal = "mean",
    assets: int = 1,
    longest_period: float = math.inf,
    time_unit: str = "",
) -> SchedulePlan:
    """The yes/no schedule with the fewest inspections whose expected error is within ``precision``.

    Parameters
    ----------
    source : Estimate or frozen SciPy distribution
        The life of a unit. An estimate also brings its log's repair policy; units that are never repaired start new.
    precision : float
        The largest acceptable expected error.
    goal : {"mean", "cdf"}, optional
        Whether that error is the mean of |μ̂ − μ|/μ, or of sup |F̂ − F|.
    assets : int, optional
        The number of assets inspected.
    longest_period : float, optional
        The time available.
    time_unit : str, optional
        The unit of a distribution's times.

    Returns
    -------
    SchedulePlan

    Examples
    --------
    >>> from scipy import stats
    >>> plan = plan_schedule(stats.weibull_min(2, scale=100), precision=0.05, assets=10)
    >>> plan.expected_error <= 0.05
    True
    """
    require_choice("goal", goal, _GOALS)
    precision = require_between("wanted precision", precision, 0, 1)
    require_whole("assets", assets, 1, 10_000)
    if not (longest_period := real_number(longest_period, "longest period")) > 0:
        raise LogError(f"The longest period must be above 0, not {longest_period:g}.")
    posterior = LifePosterior.of(source, time_unit)
    posterior.require_a_rate()
    truth: Frozen = from_quantiles(posterior.fit.quantile(SHARES)) if posterior.fit else source
    mean, unit = checked_mean(truth), posterior.time_unit
    repair = posterior.fit.log.repair if posterior.fit else ASSUMED.name
    shares = [*_INTERVALS, *(share for share in _LONG_INTERVALS if truth.cdf(share * mean) < _RARELY)]
    intervals = np.array([float(f"{share * mean:.2g}") for share in shares])
    models = [Precision(truth, interval, goal, repair) for interval in intervals]

    def needed(model: Precision, interval: float, shortest: float) -> float:
        most = int(min(MAX_INSPECTIONS / assets, longest_period / interval * (1 + 1e-12)))
        lengths = range(math.ceil(shortest / interval), most + 1)
        position = bisect_left(lengths, True, key=lambda length: model.error(length, assets) <= precision)
        return lengths[position] if position < len(lengths) else math.inf

    # Records of a few mean lives show the shape as well. Shorter ones serve only where there is no time for those.
    for least_means in (SHORTEST_RECORD, 0):
        shortest = max(least_means, _LEAST_FAILURES / assets) * mean
        lengths = [needed(model, interval, shortest) for model, interval in zip(models, intervals, strict=True)]
        if min(lengths) < math.inf:
            break
    fewest = [i for i, length in enumerate(lengths) if length == min(lengths)]
    is_short = least_means == 0 and min(lengths) < math.inf
    best = min(fewest, key=lambda i: models[i].error(lengths[i], assets)) if is_short else fewest[0]
    if math.isinf(lengths[best]):
        within = f"{MAX_INSPECTIONS:,} inspections" if math.isinf(longest_period) else quantity(longest_period, unit)
        raise LogError(
            f"No schedule reaches that precision within {within}. Allow a larger error, more time or more assets."
        )
    length, interval = int(lengths[best]), float(intervals[best])
    error, period = models[best].error(length, assets), length * interval
    extremes = [
        error,
        *(Precision(other, interval, goal, repair).error(length, assets) for other in _extremes(posterior, mean)),
    ]
    periods = np.geomspace(max(period / 8, shortest), period * 8, 13)
    errors = [[model.error(p / t, assets) for p in periods] for model, t in zip(models, intervals, strict=True)]
    spread = f" ({share_text(min(extremes))} to {share_text(max(extremes))})" if posterior.fit else ""
    sentence = (
        f"Inspect {counted(assets, 'asset')} every {quantity(interval, unit, 2)} for {quantity(period, unit)}: "
        f"{counted(assets * length, 'inspection')} in all, for an expected error {_GOALS[goal]} of "
        f"{share_text(error)}{spread}."
    )
    return SchedulePlan(
        sentence=sentence,
        doubts=posterior.warnings,
        goal=goal,
        precision=precision,
        assets=assets,
        interval=interval,
        period=period,
        inspections=assets * length,
        expected_error=error,
        error_range=Interval(min(extremes), max(extremes)),
        intervals=intervals,
        periods=periods,
        errors=np.array(errors),
        truth=truth,
        time_unit=unit,
        repair=repair,
    )


def _extremes(posterior: LifePosterior, mean: float) -> list[Frozen]:
    """Plausible shapes near either end of the range of relative spread, scaled to this mean."""
    if posterior.fit is None:
        return []
    spread = np.diff(posterior.lifetimes.quantile(np.array([0.1, 0.9])), axis=0)[0] / posterior.lifetimes.means
    picks = [np.abs(spread - end).argmin(keepdims=True) for end in posterior.range(spread)]
    tables = [posterior.lifetimes.take(pick).quantile(SHARES)[:, 0] for pick in picks]
    return [from_quantiles(table * mean / from_quantiles(table).mean()) for table in tables]


def check_schedule(plan: SchedulePlan, *, runs: int = 60, rng: Seed = None) -> ScheduleCheck:
    """Simulate fresh logs at the plan's schedule, estimate each with ``auto``, and measure the error.

    Parameters
    ----------
    plan : SchedulePlan
    runs : int, optional
        The number of logs.
    rng : int or Generator, optional
        The seed.

    Returns
    -------
    ScheduleCheck

    Examples
    --------
    >>> from scipy import stats
    >>> check_schedule(plan_schedule(stats.weibull_min(2), precision=0.1, assets=10), runs=10, rng=1).met
    True
    """
    require_type(plan, SchedulePlan, "the result of plan_schedule")
    require_whole("runs", runs, 2, 1_000_000)
    table = run_study(
        [plan.truth],
        [plan.period],
        [plan.interval],
        runs=runs,
        methods=["auto"],
        assets=plan.assets,
        repair=plan.repair,
        age=None if REPAIR_POLICIES[plan.repair].renews else 0,
        coverage=False,
        rng=rng,
    )
    column, scale = ("mean_abs_error", plan.truth.mean()) if plan.goal == "mean" else ("max_cdf_error", 1)
    error, standard_error = (float(table[name].iloc[0] / scale) for name in (column, f"{column}_se"))
    met = error - 2 * standard_error <= plan.precision
    verdict = (
        "That agrees with the plan." if met else "That misses the wanted precision, so inspect more often or longer."
    )
    measured = f"{share_text(error, plain=True)} ± {share_text(standard_error, plain=True)}"
    sentence = f"{runs} fresh simulated logs at this schedule gave an error of {measured}. {verdict}"
    return ScheduleCheck(sentence, error, standard_error, met)
