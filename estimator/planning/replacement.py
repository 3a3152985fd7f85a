"""When to replace a unit that has not failed yet."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from estimator._util.arrays import Floats
from estimator._util.errors import LogError
from estimator._util.text import duration, share_text, supported_digits
from estimator.data.routine import routine_interval
from estimator.distributions.draws import Interval
from estimator.estimation import estimate_fleet
from estimator.fleet import FleetEstimate
from estimator.inference.checks import check_assumptions
from estimator.inference.estimate import Estimate
from estimator.planning.posterior import Curve, LifePosterior, Source, require_between
from estimator.processes import process_of

#: A saving below the first share is no saving. A log that rules out more than the second has settled the question.
_NOTHING = 1e-4
_NEGLIGIBLE = 0.02
#: Where a far tail makes the mean huge, ages are searched on the scale of this many median lives instead.
_MOST_MEDIANS = 1000


@dataclass(frozen=True, eq=False)
class ReplacementPlan:
    """The answer of :func:`plan_replacement`."""

    outcome: Literal["replace", "run to failure", "cannot tell"]
    sentence: str
    doubts: tuple[str, ...]
    #: The best age and its 90% interval; None unless the outcome is to replace.
    age: float | None
    age_interval: Interval | None
    #: The share of the cost of running to failure that the advice saves. Without an age, the interval is
    #: that of the most that any age could save.
    saving: float
    saving_interval: Interval
    #: The cost per unit time of the advice.
    cost_rate: float
    #: The cost by age of replacement, as a share of the cost of running to failure.
    curve: Curve
    time_unit: str
    #: Whether the advice is to renew the whole asset. Running to failure then means keeping it to the oldest age seen.
    renews_asset: bool = False


def plan_replacement(
    source: Source | FleetEstimate, *, planned_cost: float, unplanned_cost: float, time_unit: str = ""
) -> ReplacementPlan:
    """The age a that minimises the cost per unit time, [planned · (1 − F(a)) + unplanned · F(a)] / ∫₀ᵃ (1 − F).

    If the estimate's log says that failures are found only at inspections, the time until then counts toward each
    cycle, and a unit that is renewed only at inspections is replaced by plan at one too.

    If the failure rate rises with the time since installation whatever the repairs, the plan is to renew the whole
    asset, at the age T that minimises [planned + unplanned · M(T)] / T for M(T) failures by then (Barlow and Hunter).

    Parameters
    ----------
    source : Estimate, FleetEstimate or frozen SciPy distribution
        The life of a unit.
    planned_cost, unplanned_cost : float
        The cost of replacing a working unit, and a failed one.
    time_unit : str, optional
        The unit of a distribution's times.

    Returns
    -------
    ReplacementPlan

    Examples
    --------
    >>> from scipy import stats
    >>> plan_replacement(stats.weibull_min(3, scale=100), planned_cost=1, unplanned_cost=5, time_unit="days").sentence
    'Replace at an age of 50.3 days, which costs 46% less than running to failure.'
    """
    planned_cost = require_between("cost of a planned replacement", planned_cost, 0)
    unplanned_cost = require_between("cost of an unplanned replacement", unplanned_cost, 0)
    posterior = LifePosterior.of(source, time_unit)
    fleet = source if isinstance(source, FleetEstimate) else _fleet_if_trending(posterior.fit)
    if fleet and (plan := _renewal_of_asset(fleet, planned_cost, unplanned_cost)):
        return plan
    return _replacement_of_unit(posterior, planned_cost, unplanned_cost)


def _savings_text(savings: Interval) -> str:
    return " to ".join(share_text(end, plain=True) for end in savings)


def _fleet_if_trending(fit: Estimate | None) -> FleetEstimate | None:
    """The fleet's estimate of a log whose assets are of known age, if a check finds a trend in it."""
    if fit is None or not fit.is_pooled or np.isnan(fit.log.age).any():
        return None
    if not any(check.fired for check in check_assumptions(fit) if check.name == "trend"):
        return None
    try:
        return estimate_fleet(fit.log, method=fit.method)
    except LogError:
        return None  # The check's own sentence still stands among the plan's warnings.


def _renewal_of_asset(fleet: FleetEstimate, planned_cost: float, unplanned_cost: float) -> ReplacementPlan | None:
    """The best age for a new asset, against keeping one to the oldest age seen. None if no earlier age clearly pays."""
    ageing, unit = fleet.ageing, fleet.log.time_unit
    if ageing is None:
        return None
    posterior = LifePosterior(ageing.lifetimes, ageing.draws, fleet.typical, unit)
    ages = np.geomspace(ageing.oldest_age / 300, ageing.oldest_age, 600)
    rates = (planned_cost + unplanned_cost * ageing.failures_by(ages)) / ages[:, None]
    costs = rates / rates[-1]
    curve = posterior.expected(costs)
    best = int(curve.argmin())
    saving, saving_interval = 1 - float(curve[best]), posterior.range(1 - costs[best])
    if saving_interval.low <= _NOTHING:
        return None
    sentence = (
        f"Repairs do not make this equipment young. Renew the whole asset at an age of {duration(ages[best], unit)}, "
        f"which costs {share_text(saving)} less ({_savings_text(saving_interval)}) than repairing it up "
        f"to an age of {duration(ageing.oldest_age, unit)}. The planned cost is taken as that of a new asset."
    )
    return ReplacementPlan(
        outcome="replace",
        sentence=sentence,
        doubts=fleet.doubts,
        age=float(ages[best]),
        age_interval=posterior.range(ages[costs.argmin(axis=0)]),
        saving=saving,
        saving_interval=saving_interval,
        cost_rate=float(posterior.expected(rates)[best]),
        curve=Curve.of(posterior, ages, costs),
        time_unit=unit,
        renews_asset=True,
    )


def _replacement_of_unit(posterior: LifePosterior, planned_cost: float, unplanned_cost: float) -> ReplacementPlan:
    lifetimes, unit, ratio = posterior.lifetimes, posterior.time_unit, planned_cost / unplanned_cost
    log = posterior.maintained_log
    step = routine_interval(log) if log and log.upkeep.policy.renews_at_inspections else 0

    def cycles(ages: Floats) -> Floats:
        return process_of(log).mean_cycles(log, lifetimes, ages) if log else lifetimes.working_time(ages)

    def possible(ages: Floats) -> Floats:
        return step * np.unique(np.maximum(np.round(ages / step), 1)) if step else ages

    whole_cycles = cycles(np.array([np.inf]))

    def relative_costs(ages: Floats) -> Floats:
        return (ratio + (1 - ratio) * lifetimes.cdf(ages)) * whole_cycles / np.maximum(cycles(ages), 1e-300)

    # An age below ratio × mean cannot pay: planned replacements alone would cost more than all failures do.
    scale = min(posterior.mean, _MOST_MEDIANS * posterior.median)
    ages = possible(np.geomspace(max(min(ratio, 0.1), 1e-30) * scale / 2, 6 * scale, 400))
    costs = relative_costs(ages)
    curve, near = Curve.of(posterior, ages, costs), ages
    best = int(curve.y.argmin())
    for _ in range(3):
        near = possible(np.linspace(near[max(best - 1, 0)], near[min(best + 1, near.size - 1)], 21))
        best = int(posterior.expected(relative_costs(near)).argmin())
    age, savings = float(near[best]), 1 - relative_costs(near[[best]])
    saving, saving_interval = float(posterior.expected(savings)[0]), posterior.range(savings[0])
    potential = posterior.range(np.maximum(1 - costs.min(axis=0), 0))
    down_time = float(posterior.draws.centre(whole_cycles - lifetimes.means)[0]) if log else 0
    run_to_failure = unplanned_cost / (posterior.mean + down_time)
    plan = partial(ReplacementPlan, doubts=posterior.warnings, curve=curve, time_unit=unit)
    shape = posterior.fit.shape if posterior.fit else None
    undetermined = shape is not None and not shape.determined
    unseen = posterior.fit is not None and posterior.fit.extrapolated and age > posterior.fit.oldest_age

    if saving_interval.low > _NOTHING and not (undetermined or unseen):
        spread = f" ({_savings_text(saving_interval)})" if posterior.fit else ""
        age_interval = posterior.range(ages[costs.argmin(axis=0)]) if posterior.fit else Interval(age, age)
        sentence = (
            f"Replace at an age of {duration(age, unit, supported_digits(age, *age_interval))}, which costs "
            f"{share_text(saving)} less{spread} than running to failure."
        )
        rate = run_to_failure * (1 - saving)
        plan = partial(plan, saving=saving, saving_interval=saving_interval, cost_rate=rate)
        return plan("replace", sentence, age=age, age_interval=age_interval)

    outcome: Literal["run to failure", "cannot tell"] = "run to failure"
    if ratio >= 1:
        sentence = "Run to failure: a planned replacement costs no less than an unplanned one, so no finite age pays."
    elif posterior.fit and posterior.fit.method == "exponential":
        sentence = "Run to failure if the rate is constant, as the exponential method assumes: then no finite age pays."
    elif potential.high < _NEGLIGIBLE:
        sentence = "Run to failure: no finite age pays, because the risk does not rise enough with age."
    else:
        outcome = "cannot tell"
        question = "at what age to replace" if saving_interval.low > _NOTHING else "whether replacing early pays"
        sentence = f"This log cannot tell {question}: the best age might save from {_savings_text(potential)}."
    return plan(
        outcome, sentence, age=None, age_interval=None, saving=0, saving_interval=potential, cost_rate=run_to_failure
    )
