"""The longest test interval that meets a target, and the cheapest one."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize

from estimator._util.arrays import Floats
from estimator._util.errors import LogError
from estimator._util.text import duration, number
from estimator.data.inputs import real_number
from estimator.data.log import InspectionLog
from estimator.distributions.draws import Interval
from estimator.inference.estimate import checked_times
from estimator.planning.posterior import Curve, LifePosterior, Source, require_between
from estimator.planning.proof_test.evidence import DesignCheck, LifeEvidence, log_behind
from estimator.planning.proof_test.group import Group, Renewal
from estimator.planning.proof_test.search import (
    SHORTEST,
    advice_for,
    each_crossing,
    first_crossing,
    intervals_to_try,
    obstacle_to_target,
    warning_beyond_the_log,
)
from estimator.planning.proof_test.unavailability import PARTS, average_parts, parts_over_time
from estimator.processes.planned_replacements import ReplacementRule

#: A saving below this share of the cost of never testing is no saving.
_NOTHING = 1e-3
_PART_NAMES = ("independent failures", "common causes", "failures that they miss")


@dataclass(frozen=True, eq=False, kw_only=True)
class ProofTestPlan:
    """The answer of :func:`plan_proof_test`."""

    sentence: str
    doubts: tuple[str, ...]
    target: float
    #: The longest interval whose expected unavailability meets the target, and its 90% range. Both are None if the
    #: failures that tests cannot find are enough to miss the target. A range from 0 means that they may be.
    interval: float | None
    interval_range: Interval | None
    #: With costs: the interval that costs least per unit time, its 90% range, and that cost. An infinite interval
    #: means that testing does not pay. Without costs, all three are None.
    cheapest_interval: float | None = None
    cheapest_range: Interval | None = None
    cost_rate: float | None = None
    #: The unavailability, and with costs the cost per unit time, by test interval.
    curve: Curve
    cost_curve: Curve | None = None
    #: Whether the log had no failure, so that every figure rests on an upper bound of the failure rate.
    from_bound: bool
    time_unit: str
    #: With a design MTBF: how much of the answer comes from the log, and whether the log contradicts the design.
    design: DesignCheck | None
    #: The expected :meth:`parts` at the intervals of ``curve``.
    curve_parts: dict[str, Floats]
    #: The voting, the tests and the overhauls that were planned for.
    group: Group
    _posterior: LifePosterior = field(repr=False)

    def unavailability(self, interval: ArrayLike) -> Any:
        """The expected share of the time that the unit or group is dead unnoticed at this interval: its PFDavg.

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
        values = self._posterior.expected(self._by_draw(intervals.ravel())) if intervals.size else intervals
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
        return self._posterior.range(self._by_draw(_one_interval(interval))[0])

    def parts(self, interval: float) -> dict[str, float]:
        """The parts that add up to :meth:`unavailability`.

        Parameters
        ----------
        interval : float
            The time between tests.

        Returns
        -------
        dict
            ``independent`` and ``common_cause`` are what the failures since the last test give. ``missed`` is what
            those add that a test has missed or cannot find.

        Examples
        --------
        >>> from scipy import stats
        >>> parts = plan_proof_test(stats.expon(scale=1000), voting="1oo2", common_cause=0.1).parts(100)
        >>> {name: round(part, 4) for name, part in parts.items()}
        {'independent': 0.0025, 'common_cause': 0.005, 'missed': 0.0}
        """
        parts = average_parts(self.group, self._posterior.lifetimes, _one_interval(interval))[:, 0]
        return dict(zip(PARTS, self._posterior.expected(parts).tolist(), strict=True))

    def over_time(self, interval: float) -> pd.DataFrame:
        """The chance of being dead unnoticed at each moment: from one overhaul to the next, or else over four tests.

        Parameters
        ----------
        interval : float
            The time between tests.

        Returns
        -------
        DataFrame
            With the ``time`` and the three :meth:`parts`. The time of a test stands twice, for before and after it.
            With over 64 tests between overhauls, each row is the average from one test to the next.

        Examples
        --------
        >>> from scipy import stats
        >>> round(float(plan_proof_test(stats.expon(scale=1000)).over_time(10)["independent"].max()), 3)
        0.01
        """
        interval = require_between("test interval", interval, 0)
        return parts_over_time(self.group, self._posterior.lifetimes, self._posterior.weights, interval)

    def _by_draw(self, intervals: Floats) -> Floats:
        """U(τ), with axes (interval, distribution)."""
        return average_parts(self.group, self._posterior.lifetimes, intervals).sum(axis=0)


def _one_interval(interval: float) -> Floats:
    return checked_times([real_number(interval, "test interval")])


def plan_proof_test(
    source: Source | InspectionLog,
    *,
    target: float = 0.01,
    test_cost: float | None = None,
    downtime_cost: float | None = None,
    renewal: Renewal = "when-failed",
    confidence_level: float = 0.9,
    time_unit: str = "",
    voting: str = "1oo1",
    common_cause: float = 0,
    detection: float = 1,
    coverage: float = 1,
    overhaul: float | None = None,
    design_mtbf: float | None = None,
    design_weight: float = 1,
) -> ProofTestPlan:
    """How often to test a unit, or a voted group of like channels, whose failure only a test reveals.

    Tests and repairs are taken to need no time. The result claims conformity with no standard.

    The plan follows the planned replacements that the source's log records. If every test is followed by one, that
    sets ``renewal``. If they come at a regular age, that is the default of ``overhaul``. To plan without them, give the
    estimate's ``frozen`` distribution.

    Parameters
    ----------
    source : Estimate, frozen SciPy distribution or InspectionLog
        The life of one channel. A log without a failure gives an upper bound on a constant failure rate.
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
    voting : str, optional
        "koon", such as "2oo3": the group works while k of its n channels do. All are tested together.
    common_cause : float, optional
        The share of a channel's failure rate that strikes all channels at once.
    detection : float, optional
        The chance that one test finds a failure. The next test has the same chance again.
    coverage : float, optional
        The share of the failures that tests can find at all. The others stay until the overhaul. A distribution is
        taken as that of all failures. A log or an estimate is taken to lack the others, and they are added to it.
    overhaul : float, optional
        The time between overhauls, which find every failure and make all channels as new. Infinite is never.
    design_mtbf, design_weight : float, optional
        The MTBF of one channel that the design assumed, and the number of failures that this belief is worth. The
        source's log updates it, as a constant failure rate.

    Returns
    -------
    ProofTestPlan

    Examples
    --------
    >>> from scipy import stats
    >>> plan = plan_proof_test(stats.expon(scale=2e6), target=0.01, time_unit="hours")
    >>> round(plan.unavailability(8760), 6), round(plan.interval)
    (0.002187, 40269)
    >>> pair = plan_proof_test(stats.expon(scale=2e5), voting="1oo2", common_cause=0.1, coverage=0.9, overhaul=87600)
    >>> round(pair.unavailability(8760), 4)
    0.0057
    """
    target = require_between("target for the unavailability", target, 1e-9, 0.9)
    level = require_between("confidence level", confidence_level, 0, 1)
    log = log_behind(source)
    rule = ReplacementRule.of(log) if log else None
    if rule and rule.at_every_inspection and renewal == "when-failed":
        renewal = "every-test"
    elif rule and rule.is_regular and not rule.at_every_inspection and overhaul is None:
        overhaul = rule.usual_age
    group = Group.checked(voting, common_cause, detection, coverage, overhaul, renewal, lives_from_tests=bool(log))
    if (test_cost is None) != (downtime_cost is None):
        raise LogError("The cheapest interval needs two costs: that of a test, and that of a dead unit per unit time.")
    if design_mtbf is None:
        evidence = LifeEvidence.of(source, group, level, time_unit)
    else:
        evidence = LifeEvidence.with_design(source, group, design_mtbf, design_weight)
    evidence = evidence.under(rule, group)
    plan = _for_target(evidence, group, target)
    if test_cost is None or downtime_cost is None:
        return plan
    costs = require_between("cost of a test", test_cost, 0), require_between("cost of a dead unit", downtime_cost, 0)
    return _with_costs(plan, evidence.posterior, *costs)


def _for_target(evidence: LifeEvidence, group: Group, target: float) -> ProofTestPlan:
    """The plan without costs."""
    posterior, warnings = evidence.posterior, evidence.warnings

    def unavailability(intervals: Floats) -> Floats:
        return average_parts(group, posterior.lifetimes, intervals).sum(axis=0)

    intervals = intervals_to_try(posterior, group, min(target / 1000, 1e-4) * group.detection * group.coverage)
    parts = average_parts(group, posterior.lifetimes, intervals)
    table = parts.sum(axis=0)
    curve = Curve.of(posterior, intervals, table)
    longest, span = None, None
    advice = obstacle_to_target(posterior, group, target) if curve.y[0] > target else ""
    if not advice and curve.y[0] > target:
        largest = _PART_NAMES[posterior.expected(parts[:, 0]).argmax()]
        raise LogError(
            f"Even the most frequent tests miss that unavailability, because of {largest}. Choose another target."
        )
    if not advice:
        longest = group.overhaul
        if not (group.has_overhaul and curve.y.max() <= target):
            longest = first_crossing(lambda x: posterior.expected(unavailability(x)), intervals, curve.y, target)
        span = Interval(longest, longest)
        if posterior.is_uncertain:
            span = posterior.range(each_crossing(intervals, table, target))
        advice = advice_for(posterior, group, target, longest, span.low)
    if posterior.fit and (
        warning := warning_beyond_the_log(posterior.fit.oldest_age, posterior.time_unit, group, longest)
    ):
        warnings += (warning,)
    if group.needed < group.channels and group.common_cause == 0:
        warnings += (
            "The channels are taken never to fail together. Even a small share of common causes can outweigh all "
            "independent failures, so give one.",
        )
    sentence = f"{evidence.opening}, {advice}" if evidence.opening else advice
    return ProofTestPlan(
        sentence=sentence[0].upper() + sentence[1:],
        doubts=warnings,
        target=target,
        interval=longest,
        interval_range=span,
        curve=curve,
        from_bound=evidence.is_bound,
        time_unit=posterior.time_unit,
        design=evidence.design,
        curve_parts=dict(zip(PARTS, posterior.expected(parts), strict=True)),
        group=group,
        _posterior=posterior,
    )


def _with_costs(plan: ProofTestPlan, posterior: LifePosterior, test_cost: float, downtime_cost: float) -> ProofTestPlan:
    """The plan, and the interval τ that minimises test_cost / τ + downtime_cost · U(τ). An overhaul saves one test."""
    group = plan.group

    def costs(intervals: Floats) -> Floats:
        return test_cost * (1 / intervals[:, None] - 1 / group.overhaul) + downtime_cost * plan._by_draw(intervals)

    # Below the shortest of these, the tests alone cost more than a unit that is dead all the time.
    shortest = test_cost / downtime_cost / min(posterior.median, group.overhaul)
    intervals = intervals_to_try(posterior, group, float(np.clip(shortest, SHORTEST, 0.1)))
    table = costs(intervals)
    curve = Curve.of(posterior, intervals, table)
    best, untested = int(curve.y.argmin()), float(curve.y[-1]) if group.has_overhaul else downtime_cost
    if curve.y[best] > untested * (1 - _NOTHING):
        cheapest, span, rate = math.inf, Interval(math.inf, math.inf), untested
        remark = "On cost alone no interval pays: a test costs more than the down time it saves."
    else:
        around = np.log(intervals[[max(best - 1, 0), min(best + 1, intervals.size - 1)]])
        found = optimize.minimize_scalar(lambda x: posterior.expected(costs(np.exp([x])))[0], bounds=around)
        cheapest, rate = float(np.exp(found.x)), float(found.fun)
        each = intervals[table.argmin(axis=0)]
        span = posterior.range(each) if posterior.is_uncertain else Interval(cheapest, cheapest)
        misses = plan.interval is None or cheapest > plan.interval
        remark = (
            f"The cheapest interval is {duration(cheapest, plan.time_unit)}, with an unavailability of "
            f"{number(plan.unavailability(cheapest), 2)}{', which misses the target' if misses else ''}."
        )
    plan = replace(plan, sentence=f"{plan.sentence} {remark}")
    return replace(plan, cheapest_interval=cheapest, cheapest_range=span, cost_rate=rate, cost_curve=curve)
