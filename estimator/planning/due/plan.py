"""From a fleet's estimate to its list of work, and each asset's next inspection."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from estimator._util.arrays import Floats
from estimator._util.errors import LogError, kind_of
from estimator._util.text import level_text
from estimator.data.dates import as_dates, is_dated
from estimator.data.inputs import one_each
from estimator.data.log import InspectionLog
from estimator.fleet import FleetEstimate
from estimator.fleet.service import Service, is_failed_now
from estimator.planning.due.actions import actions_table
from estimator.planning.due.calendar import due_dates
from estimator.planning.due.caution import Caution
from estimator.planning.due.curves import RiskCurves, waits_to_tabulate
from estimator.planning.due.reasons import reasons_for
from estimator.planning.due.result import InspectionPlan
from estimator.planning.due.rules import NEGLIGIBLE, Rules
from estimator.planning.due.standing import Standing
from estimator.planning.due.today import as_of, intervals_today
from estimator.planning.due.wording import Outcome, Request
from estimator.planning.due.work_orders import repeat_offenders
from estimator.planning.posterior import require_between
from estimator.validation.backtest import Backtest

#: Unless a longest interval is given, none is over this multiple of today's. The log has seen no longer ones.
_LONGEST = 2
#: No interval is under this share of today's, or of what the budget would make of that.
_SHORTEST = 1e-3
#: A budget, and a longest interval, may differ from today's by up to this factor.
_FURTHEST = 1e6
#: If placing the inspections by risk saves less than this share of the time failed, a calendar does as well.
_WORTHWHILE = 0.03
#: An asset is overdue once this share of its interval has passed since its due date: a year is not exactly 365 days.
_GRACE = 0.01
_COLUMNS = ["asset", "interval", "due", "chance", "status", "reason", "last_inspection", "interval_today", "chance_now"]
#: Under a cap, a calendar is advised only if the intervals lie within this factor of each other.
_ALIKE = 1.5
#: A budget is placed anew under the limits that the log has earned if those leave at least this share of it free.
_ROOM = 0.1


def plan_inspections(
    fleet: FleetEstimate,
    *,
    budget: float | None = None,
    risk: float | None = None,
    longest: ArrayLike | None = None,
    backtest: Backtest | None = None,
    interval: ArrayLike | None = None,
    in_service: ArrayLike | None = None,
    retests: bool = True,
    today: object = None,
) -> InspectionPlan:
    """Say what to do with each asset of a fleet, and place its next inspection where that cuts the time failed most.

    Plan again as the results come in.

    Parameters
    ----------
    fleet : FleetEstimate
        From ``estimate_fleet``, for a log of any kind.
    budget : float, optional
        The inspections per unit of time, in the whole fleet. The default is today's number.
    risk : float, optional
        In place of a budget: a cap on each asset's chance of having failed by its next inspection.
    longest : float or array_like, optional
        The longest interval that a rule allows, for all assets or for each. The default is twice today's. It holds even
        if that takes more inspections than the budget.
    backtest : Backtest, optional
        If it found the ranking no better than one flat rate, the assets are not told apart.
    interval, in_service, retests : optional
        Today's interval and the assets in service, if they are not as the log suggests. See ``FleetEstimate.forecast``.
        A list of work orders gets a schedule only with an ``interval``, a ``budget`` or a ``risk``.
    today : date or float, optional
        When the plan is made, as a date or as a time on the log's axis. The default is the end of the log.

    Returns
    -------
    InspectionPlan

    Examples
    --------
    >>> from estimator.examples import fan_fleet
    >>> plan = plan_inspections(fan_fleet())
    >>> plan.due_list["asset"].iloc[0], round(plan.effort / plan.effort_today, 3)
    ('FAN-42', 1.0)
    """
    if not isinstance(fleet, FleetEstimate):
        raise LogError(f"A due list is made from a fleet's estimate, not {fleet!r}. Call estimate_fleet(log) first.")
    if budget is not None and risk is not None:
        raise LogError("Give either a budget or a cap on the risk, and not both. Each of them decides the other.")
    if backtest is not None and not isinstance(backtest, Backtest):
        raise LogError(f"backtest must be the answer of backtest(log, horizon), not {backtest!r}.")
    log, service = fleet.log, Service.of(fleet.log, interval, in_service, retests=retests)
    risk = None if risk is None else require_between("cap on the risk", risk, 0, 1)
    budget = None if budget is None else require_between("budget, in inspections per unit of time,", budget, 0)
    has_no_inspections = "event-list" in map(kind_of, log.notes) and interval is None
    if has_no_inspections and budget is None and risk is None:
        return _without_schedule(fleet, as_of(log, service, today))
    if not (service.in_service & ~is_failed_now(log)).any():
        if in_service is None and is_failed_now(log).any():
            return _only_repairs(fleet, as_of(log, service, today))
        raise LogError("No asset is both in service and working, so there is no inspection to place.")
    if has_no_inspections:
        # The yardstick is one interval for all, which spends the budget or holds a typical asset to the cap.
        for_all = service.in_service.sum() / budget if budget else -np.log1p(-(risk or 0)) * fleet.typical.mean
        service = replace(service, intervals=np.full(log.n_assets, for_all))
    elif interval is None:
        service = replace(service, intervals=intervals_today(log, service))
    service, standing = as_of(log, service, today), Standing.of(fleet)
    outcome = _place_inspections(
        fleet,
        service,
        standing,
        Request(budget, risk, longest, is_today_given=interval is not None, has_no_inspections=has_no_inspections),
        is_distrusted=backtest is not None and backtest.verdict == "no better",
    )
    table, rules = _table(fleet, outcome), outcome.rules
    actions = actions_table(log, service, table, standing, outcome.caution)
    return InspectionPlan(
        headline=outcome.headline(
            int(((table["status"] == "overdue") & (actions["action"].sort_index() == "overdue")).sum())
        ),
        remarks=tuple(outcome.remarks()),
        doubts=(*outcome.warnings(), *fleet.doubts),
        actions=actions,
        today=_date_of_plan(log, service),
        assets=table,
        effort=rules.effort(outcome.intervals),
        time_failed=rules.time_failed(outcome.intervals),
        effort_today=outcome.effort_today,
        time_failed_today=rules.time_failed(rules.today),
        keep_calendar=bool(outcome.for_calendar),
        log=log,
        _outcome=outcome,
    )


def _without_schedule(fleet: FleetEstimate, service: Service) -> InspectionPlan:
    log = fleet.log
    actions, sentence = repeat_offenders(log, service)
    table = actions.sort_index().assign(chance=np.nan, interval_today=np.nan, chance_now=np.nan)
    table["status"] = np.where(service.retired, "out of service", "unscheduled")
    return InspectionPlan(
        headline=sentence,
        remarks=("This log lists failures, and holds no inspections. For a schedule, give an interval or a budget.",),
        actions=actions,
        today=_date_of_plan(log, service),
        assets=table[_COLUMNS],
        log=log,
    )


def _only_repairs(fleet: FleetEstimate, service: Service) -> InspectionPlan:
    log, is_failed = fleet.log, is_failed_now(fleet.log)
    table = pd.DataFrame({"asset": log.assets, "reason": np.where(is_failed, "Failed", "No longer in service")})
    table["status"] = np.where(is_failed & service.in_service, "failed", "out of service")
    table["due"], table["last_inspection"] = (
        due_dates(log, log.record_ends + wait, service.intervals[0]) for wait in (np.nan, 0)
    )
    table = table.reindex(columns=_COLUMNS)
    return InspectionPlan(
        headline="No asset in service works, so there is no inspection to place.",
        actions=actions_table(log, service, table, Standing.of(fleet), None),
        today=_date_of_plan(log, service),
        assets=table,
        log=log,
    )


def _date_of_plan(log: InspectionLog, service: Service) -> pd.Timestamp | float | None:
    if not service.shares_axis:
        return None
    return pd.Timestamp(as_dates(log, service.present[:1])[0]) if is_dated(log) else float(service.present[0])


def _place_inspections(
    fleet: FleetEstimate, service: Service, standing: Standing, request: Request, *, is_distrusted: bool
) -> Outcome:
    """Each asset's interval. If the ranking ``is_distrusted``, all are taken to have the fleet's average risk."""
    log, today, serves, risk = fleet.log, service.intervals, service.in_service, request.risk
    effort_today = float(np.sum(1 / today[serves]))
    budget = request.budget or effort_today
    require_between(
        "budget, in inspections per unit of time,", budget, effort_today / _FURTHEST, effort_today * _FURTHEST
    )
    longest = _longest_intervals(request.longest, today)
    likely = np.minimum(today * min(effort_today / budget, 1), longest)
    waits = waits_to_tabulate(
        _SHORTEST * likely.min(),
        (likely[serves].min(), np.maximum(longest, today)[serves].max()),
        max(longest.max(), (service.present - log.record_ends).max()),
    )
    chances = fleet.chances_within(waits)
    curves = RiskCurves(waits, chances)
    caution = Caution.of(fleet, service, standing, curves, risk)
    is_set_aside = is_failed_now(log) | caution.to_renew
    if is_distrusted and (works := serves & ~is_set_aside).any():
        curves = RiskCurves(waits, np.where(is_set_aside[:, None], chances, chances[works].mean(axis=0)))
    # A budget has to cover the successors of the units to renew. Under a cap they stay out of the effort.
    counted = serves & ~caution.to_renew if risk and (serves & ~caution.to_renew).any() else serves
    rules = Rules(
        curves=curves,
        today=today,
        shortest=_SHORTEST * likely,
        longest=longest,
        in_service=counted,
        is_set_aside=is_set_aside,
        visits_renew=log.readings is not None and log.readings.has_as_left,
    )

    by_model = rules.for_cap(risk) if risk else rules.for_budget(budget)
    for_calendar = _for_calendar(rules, by_model, is_capped=risk is not None)
    if (rules.works & (caution.earned < today)).any():
        for_calendar = ""  # The hand rule asks for some assets sooner.
    elif is_distrusted:
        for_calendar = "in a backtest, the ranking of the assets did no better than one flat rate"
    if for_calendar and risk is None:
        by_model = rules.calendar(budget)
    earned = np.full(log.n_assets, np.inf) if request.has_no_inspections else caution.earned
    earned = np.where(is_set_aside, np.maximum(earned, today), earned)
    intervals, is_held_back = np.minimum(by_model, earned), by_model > earned * (1 + 1e-6)
    within_earned = replace(rules, longest=np.clip(earned, rules.shortest, longest))
    if risk is None and is_held_back.any() and within_earned.least_effort < (1 - _ROOM) * budget:
        intervals = (within_earned.calendar if for_calendar else within_earned.for_budget)(budget)
        is_held_back = within_earned.is_at_longest(intervals) & (earned < longest) & rules.works
    return Outcome(
        log=log,
        service=service,
        request=request,
        rules=rules,
        caution=caution,
        intervals=intervals,
        is_held_back=is_held_back,
        for_calendar=for_calendar,
    )


def _longest_intervals(longest: ArrayLike | None, today: Floats) -> Floats:
    limits = _LONGEST * today if longest is None else one_each(longest, today.size, "longest interval", "asset")
    is_wrong = ~((limits > today / _FURTHEST) & (limits < today * _FURTHEST))
    if is_wrong.any():
        raise LogError(
            f"The longest interval must be above 0 and within a million times today's, not {limits[is_wrong][0]:g}."
        )
    return limits


def _for_calendar(rules: Rules, intervals: Floats, *, is_capped: bool) -> str:
    """Why a calendar with as many inspections does as well as these intervals. Empty if it does not."""
    if np.count_nonzero(rules.works) <= 1:
        return "with at most one working asset, there is none to trade inspections with"
    effort, of_working = rules.effort(intervals), intervals[rules.works]
    if effort <= rules.least_effort * (1 + 1e-6) or (is_capped and of_working.max() > _ALIKE * of_working.min()):
        return ""  # The longest interval decides everything, or else a calendar would break the cap.
    by_risk, by_calendar = (rules.time_failed(rule(effort)) for rule in (rules.for_budget, rules.calendar))
    if by_calendar < NEGLIGIBLE:
        return (
            "no other asset is likely to fail soon"
            if rules.is_set_aside.any()
            else "no asset is likely to fail before its next inspection"
        )
    if by_risk < (1 - _WORTHWHILE) * by_calendar:
        return ""
    return f"other dates would gain under {level_text(_WORTHWHILE)}"


def _table(fleet: FleetEstimate, outcome: Outcome) -> pd.DataFrame:
    log, service, rules = outcome.log, outcome.service, outcome.rules
    is_failed, is_out = is_failed_now(log), ~service.in_service & ~service.silent
    # The first of these that applies gives an asset's status, and its reason.
    apart = [
        (is_out & is_failed & ~service.retired, "out of service", "Failed, and is not repaired"),
        (is_out, "out of service", "No longer in service"),
        (~service.in_service, "silent", "No entry for long: is it still in service?"),
        (is_failed, "failed", "Failed its last inspection: repair it"),
    ]
    cases, statuses, reasons = (list(column) for column in zip(*apart, strict=True))
    planned = np.where(is_out, np.nan, outcome.planned)
    chance, chance_now = (
        np.select([is_out, is_failed], [np.nan, 1.0], rules.curves.chances(waits))
        for waits in (outcome.planned, service.present - log.record_ends)
    )
    typical = float(np.median(outcome.intervals[service.in_service]))
    columns = (
        log.assets,
        planned,
        due_dates(log, log.record_ends + planned, typical),
        chance,
        np.select([*cases, outcome.waits < -_GRACE * outcome.planned], [*statuses, "overdue"], "planned"),
        np.select(cases, reasons, reasons_for(fleet, outcome)),
        due_dates(log, log.record_ends, typical),
        rules.today,
        chance_now,
    )
    return pd.DataFrame(dict(zip(_COLUMNS, columns, strict=True)))
