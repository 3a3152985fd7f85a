"""How often to test equipment whose failures stay hidden until a test finds them."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, stats

from estimator.arrays import Floats
from estimator.draws import Interval
from estimator.errors import LogError
from estimator.lifetimes import Lifetimes
from estimator.log import InspectionLog
from estimator.methods import estimate
from estimator.planning.posterior import Curve, Posterior, Source, require_between
from estimator.processes.when_found import time_dead_per_life
from estimator.result import checked_times
from estimator.text import number, quantity
from estimator.wording import level_text

Renewal = Literal["when-failed", "every-test"]
_DRAWS = 128
#: The intervals that are searched, in mean lives, and the points of that search.
_SHORTEST, _LONGEST, _POINTS = 1e-10, 30, 140
#: A saving below this share of the cost of never testing is no saving.
_NOTHING = 1e-3


@dataclass(frozen=True, eq=False)
class ProofTestPlan:
    """The answer of :func:`plan_proof_test`."""

    sentence: str
    doubts: tuple[str, ...]
    target: float
    #: The longest interval whose expected unavailability meets the target, and its 90% range.
    interval: float
    interval_range: Interval
    #: With costs: the interval that costs least per unit time, its 90% range, and that cost. An infinite interval
    #: means that testing does not pay. Without costs, all three are None.
    cheapest_interval: float | None
    cheapest_range: Interval | None
    cost_rate: float | None
    #: The unavailability, and with costs the cost per unit time, by test interval.
    curve: Curve
    cost_curve: Curve | None
    #: Whether the log had no failure, so that every figure rests on an upper bound of the failure rate.
    from_bound: bool
    time_unit: str
    _posterior: Posterior = field(repr=False)
    _renewal: Renewal = field(repr=False)

    def unavailability(self, interval: ArrayLike) -> Any:
        """The expected share of the time that a unit tested at this interval is dead unnoticed: its PFDavg.

        Parameters
        ----------
        interval : array_like
            Times between tests.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> from scipy import stats
        >>> round(plan_proof_test(stats.expon(scale=1000)).unavailability(10), 3)
        0.005
        """
        intervals = checked_times(interval)
        values = self._posterior.expected(_unavailability(self._posterior.lifetimes, intervals.ravel(), self._renewal))
        return values.reshape(intervals.shape) if intervals.ndim else float(values[0])

    def unavailability_interval(self, interval: float) -> Interval:
        """The 90% interval of :meth:`unavailability`.

        Parameters
        ----------
        interval : float
            The time between tests.

        Returns
        -------
        Interval

        Examples
        --------
        >>> from estimator.examples import pump_estimate
        >>> plan = plan_proof_test(pump_estimate())
        >>> low, high = plan.unavailability_interval(7)
        >>> low < plan.unavailability(7) < high
        True
        """
        intervals = checked_times([interval])
        return self._posterior.range(_unavailability(self._posterior.lifetimes, intervals, self._renewal)[0])


def _unavailability(lifetimes: Lifetimes, intervals: Floats, renewal: Renewal) -> Floats:
    """U(τ), with axes (interval, distribution)."""
    intervals = np.maximum(intervals, 1e-100)
    if renewal == "every-test":
        return np.exp(lifetimes.log_shortfall(intervals)) / intervals[:, None]
    dead = time_dead_per_life(lifetimes, intervals)
    return dead / (lifetimes.means + dead)


def plan_proof_test(
    source: Source | InspectionLog,
    *,
    target: float = 0.01,
    test_cost: float | None = None,
    downtime_cost: float | None = None,
    renewal: Renewal = "when-failed",
    confidence_level: float = 0.9,
    time_unit: str = "",
) -> ProofTestPlan:
    """How often to test a unit whose failure only a test reveals.

    Tests are taken to find every failure, and repairs to take no time. The result claims conformity with no standard.

    Parameters
    ----------
    source : Estimate, frozen SciPy distribution or InspectionLog
        The life of a unit. A log without a failure gives an upper bound on a constant failure rate.
    target : float, optional
        The largest acceptable unavailability (PFDavg): the share of the time that the unit is dead unnoticed.
    test_cost, downtime_cost : float, optional
        The cost of one test, and the cost per unit time of a dead unit. Give both to get the cheapest interval.
    renewal : {"when-failed", "every-test"}, optional
        Whether only a failed unit is renewed, or every test makes the unit as good as new.
    confidence_level : float, optional
        The level of the bound for a log without a failure.
    time_unit : str, optional
        The unit of a distribution's times.

    Returns
    -------
    ProofTestPlan

    Examples
    --------
    >>> from scipy import stats
    >>> plan = plan_proof_test(stats.expon(scale=2e6), target=0.01, time_unit="hours")
    >>> round(plan.unavailability(8760), 6), round(plan.interval)
    (0.002187, 40269)
    """
    target = require_between("target for the unavailability", target, 1e-9, 0.9)
    level = require_between("confidence level", confidence_level, 0, 1)
    if renewal not in ("when-failed", "every-test"):
        raise LogError(f"renewal must be 'when-failed' or 'every-test', not {renewal!r}.")
    if (test_cost is None) != (downtime_cost is None):
        raise LogError("The cheapest interval needs two costs: that of a test, and that of a dead unit per unit time.")
    posterior, on_bound, doubts = _posterior_for(source, level, time_unit)
    unit, scale = posterior.time_unit, posterior.median

    def unavailability(intervals: Floats) -> Floats:
        return _unavailability(posterior.lifetimes, intervals, renewal)

    intervals = scale * np.geomspace(min(target / 1000, 1e-4), _LONGEST, _POINTS)
    table = unavailability(intervals)
    longest = _crossing(lambda x: posterior.expected(unavailability(x)), intervals, posterior.expected(table), target)
    # Very regular lives make the curve wave. Only an interval below its first crossing of the target is safe.
    rising = np.log(np.maximum(np.maximum.accumulate(table), 1e-300))
    each = np.exp([np.interp(np.log(target), column, np.log(intervals)) for column in rising.T])
    span = posterior.range(each) if posterior.fit else Interval(longest, longest)
    sentence = f"{on_bound}, test" if on_bound else "Test"
    sentence += f" at least every {quantity(longest, unit)} to keep the unavailability (PFDavg) under {target:g}"
    sentence += f"; to be 95% sure of that, test every {quantity(span.low, unit)}." if posterior.fit else "."
    if posterior.fit and longest > posterior.fit.oldest_age:
        oldest = quantity(posterior.fit.oldest_age, unit)
        doubts += (f"That interval is longer than the {oldest} for which any unit was followed.",)
    shown = Curve(intervals, posterior.expected(table), posterior.band(table))
    plan = ProofTestPlan(
        sentence, doubts, target, longest, span, None, None, None, shown, None, bool(on_bound), unit, posterior, renewal
    )
    if test_cost is None or downtime_cost is None:
        return plan
    costs = require_between("cost of a test", test_cost, 0), require_between("cost of a dead unit", downtime_cost, 0)
    return _with_costs(plan, posterior, unavailability, *costs)


def _posterior_for(source: Source, level: float, time_unit: str) -> tuple[Posterior, str, tuple[str, ...]]:
    """What to plan from; for a log without a failure, the words that open the answer; and the doubts."""
    if isinstance(source, InspectionLog) and source.n_failed == 0:
        mean, unit = source.observed_time / -math.log1p(-level), source.time_unit
        opening = (
            f"With no failure in {quantity(source.observed_time, unit)} of service, the MTBF is at least "
            f"{quantity(mean, unit)} at {level_text(level)} confidence. On that bound"
        )
        doubt = "The bound assumes a constant failure rate. A clean log cannot show wear-out that is yet to come."
        return Posterior.of(stats.expon(scale=mean), unit), opening, (doubt,)
    posterior = Posterior.of(estimate(source) if isinstance(source, InspectionLog) else source, time_unit)
    posterior.require_a_rate()
    return posterior.thinned(_DRAWS), "", posterior.doubts


def _crossing(curve: Callable[[Floats], Floats], intervals: Floats, values: Floats, target: float) -> float:
    """The interval at which a curve, whose values at these intervals are known, first rises to the target."""
    above = int((values > target).argmax())
    if above == 0:
        reason = "Even the most frequent tests miss" if values[0] > target else "No interval within reason passes"
        raise LogError(f"{reason} that unavailability. Choose another target.")
    return optimize.brentq(
        lambda x: curve(np.array([x]))[0] - target, intervals[above - 1], intervals[above], xtol=1e-300, rtol=1e-9
    )


def _with_costs(
    plan: ProofTestPlan,
    posterior: Posterior,
    unavailability: Callable[[Floats], Floats],
    test_cost: float,
    downtime_cost: float,
) -> ProofTestPlan:
    """The plan, and the interval τ that minimises test_cost / τ + downtime_cost · U(τ)."""

    def costs(intervals: Floats) -> Floats:
        return test_cost / intervals[:, None] + downtime_cost * unavailability(intervals)

    # Below the shortest of these, the tests alone cost more than a unit that is dead all the time.
    scale = posterior.median
    intervals = scale * np.geomspace(np.clip(test_cost / downtime_cost / scale, _SHORTEST, 0.1), _LONGEST, _POINTS)
    table = costs(intervals)
    curve = Curve(intervals, posterior.expected(table), posterior.band(table))
    best = int(curve.y.argmin())
    if curve.y[best] > downtime_cost * (1 - _NOTHING):
        sentence = f"{plan.sentence} On cost alone no interval pays: a test costs more than the down time it saves."
        never = Interval(math.inf, math.inf)
        return replace(
            plan,
            sentence=sentence,
            cheapest_interval=math.inf,
            cheapest_range=never,
            cost_rate=downtime_cost,
            cost_curve=curve,
        )
    around = np.log(intervals[[max(best - 1, 0), min(best + 1, _POINTS - 1)]])
    found = optimize.minimize_scalar(lambda x: posterior.expected(costs(np.exp([x])))[0], bounds=around)
    cheapest = float(np.exp(found.x))
    span = posterior.range(intervals[table.argmin(axis=0)]) if posterior.fit else Interval(cheapest, cheapest)
    sentence = (
        f"{plan.sentence} The cheapest interval is {quantity(cheapest, plan.time_unit)}, with an unavailability of "
        f"{number(plan.unavailability(cheapest), 2)}{', which misses the target' if cheapest > plan.interval else ''}."
    )
    return replace(
        plan,
        sentence=sentence,
        cheapest_interval=cheapest,
        cheapest_range=span,
        cost_rate=float(found.fun),
        cost_curve=curve,
    )
