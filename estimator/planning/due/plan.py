"""The due list of a fleet. It asks the fleet only for its log, its doubts, its assets' MTBFs and their chances."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from estimator._util.arrays import Floats
from estimator._util.caching import cached_property
from estimator._util.errors import LogError
from estimator.data.inputs import one_each
from estimator.data.log import InspectionLog
from estimator.fleet import FleetEstimate
from estimator.fleet.service import Service, is_failed_now
from estimator.planning.due.calendar import due_dates, workload
from estimator.planning.due.curves import RiskCurves, waits_to_tabulate
from estimator.planning.due.reasons import reasons_for
from estimator.planning.due.rules import NEGLIGIBLE, Rules, TradeOff
from estimator.planning.due.today import intervals_today
from estimator.planning.due.wording import Outcome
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
#: The statuses, with the place of each in the list. Those in one place are sorted by their due dates.
_PLACES = {"overdue": 0, "planned": 1, "failed": 1, "silent": 2, "out of service": 3}


@dataclass(frozen=True, eq=False)
class InspectionPlan:
    """The answer of :func:`plan_inspections`."""

    #: The effort and the gain in one sentence, and what has to be said beside it.
    headline: str
    remarks: tuple[str, ...]
    doubts: tuple[str, ...]
    #: In the log's order: the ``asset``; its ``interval`` since its ``last_inspection``; when it is ``due``, as a date
    #: if the log has dates; the ``chance`` that it has failed by then, and ``chance_now``; ``interval_today``; a
    #: ``status``; and a ``reason``. An asset that is out of service has no interval, date or chance.
    assets: pd.DataFrame
    #: The inspections per unit of time, and the share of the time that the working assets spend failed.
    effort: float
    time_failed: float
    effort_today: float
    time_failed_today: float
    #: Whether a calendar does as well, because the assets are too alike or because their ranking failed a backtest.
    keep_calendar: bool
    log: InspectionLog = field(repr=False)
    _outcome: Outcome = field(repr=False)

    @property
    def sentence(self) -> str:
        """The headline with its remarks."""
        return " ".join([self.headline, *self.remarks])

    @property
    def saving(self) -> float:
        """The share of today's time failed that the list saves."""
        return self._outcome.saving

    @property
    def effort_span(self) -> tuple[float, str]:
        """The time per which the sentence counts the inspections, and its name, such as (365.25, "a year")."""
        return self._outcome.effort_span

    @cached_property
    def due_list(self) -> pd.DataFrame:
        """:attr:`assets` in the order of work: the overdue ones by their risk, then the others by their dates."""
        status, service = self.assets["status"], self._outcome.service
        waits = np.round(_waits(self.log, service, self._outcome.intervals) / np.median(service.intervals), 9)
        keys = (-self.assets["chance"], np.where(status == "overdue", -self.assets["chance_now"], waits))
        return self.assets.iloc[np.lexsort((*keys, status.map(_PLACES)))]

    @cached_property
    def trade_off(self) -> TradeOff:
        """The time failed with more inspections and with fewer, placed by risk or by the calendar."""
        return self._outcome.rules.trade_off(self.effort)

    @cached_property
    def workload(self) -> pd.DataFrame:
        """For each ``period`` ahead, which as a rule is a month: its ``length`` and its inspections.

        Those are the ``overdue`` ones, the assets' ``next`` ones, and ``repeats`` if the intervals stay as they are.
        """
        service, intervals = self._outcome.service, self._outcome.intervals
        waits, serves = _waits(self.log, service, intervals), service.in_service
        waits = np.where(self.assets["status"] == "overdue", waits, np.maximum(waits, 0))
        present = float(service.present[0]) if service.shares_axis else np.nan
        return workload(self.log, present, waits[serves], intervals[serves])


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
) -> InspectionPlan:
    """Give each asset of a fleet its next inspection, where it cuts the time spent failed most.

    The present is the end of the log. Plan again as the results come in.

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
    if not hasattr(fleet, "chances_within"):
        raise LogError(f"A due list is made from a fleet's estimate, not {fleet!r}. Call estimate_fleet(log) first.")
    if budget is not None and risk is not None:
        raise LogError("Give either a budget or a cap on the risk, and not both. Each of them decides the other.")
    if backtest is not None and not isinstance(backtest, Backtest):
        raise LogError(f"backtest must be the answer of backtest(log, horizon), not {backtest!r}.")
    log, service = fleet.log, Service.of(fleet.log, interval, in_service, retests=retests)
    if not (service.in_service & ~is_failed_now(log)).any():
        raise LogError("No asset is both in service and working, so there is no inspection to place.")
    if interval is None:
        service = replace(service, intervals=intervals_today(log, service))
    today = float(np.sum(1 / service.intervals[service.in_service]))
    if risk is not None:
        risk = require_between("cap on the risk", risk, 0, 1)
    elif budget is not None:
        budget = require_between(
            "budget, in inspections per unit of time,", budget, today / _FURTHEST, today * _FURTHEST
        )
    else:
        budget = today

    is_distrusted = backtest is not None and backtest.verdict == "no better"
    rules = _rules(fleet, service, longest, min(today / (budget or today), 1), is_distrusted=is_distrusted)
    intervals = rules.for_budget(budget or today) if risk is None else rules.for_cap(risk)
    for_calendar = _for_calendar(rules, rules.effort(intervals))
    if is_distrusted:
        for_calendar = "in a backtest, the ranking of the assets did no better than one flat rate"
    if for_calendar and budget is not None:
        intervals = rules.calendar(budget)

    outcome = Outcome(
        log, service, rules, intervals, budget, risk, longest is not None, interval is not None, for_calendar
    )
    table = _table(fleet, outcome)
    return InspectionPlan(
        headline=outcome.headline(int((table["status"] == "overdue").sum())),
        remarks=tuple(outcome.remarks()),
        doubts=(*outcome.doubts(), *fleet.doubts),
        assets=table,
        effort=rules.effort(intervals),
        time_failed=rules.time_failed(intervals),
        effort_today=today,
        time_failed_today=rules.time_failed(rules.today),
        keep_calendar=bool(for_calendar),
        log=log,
        _outcome=outcome,
    )


def _rules(
    fleet: FleetEstimate, service: Service, longest: ArrayLike | None, shrinking: float, *, is_distrusted: bool
) -> Rules:
    """The rules for a fleet whose budget would shrink today's intervals by this factor."""
    log, today, serves = fleet.log, service.intervals, service.in_service
    limits = _LONGEST * today if longest is None else one_each(longest, log.n_assets, "longest interval", "asset")
    is_wrong = ~((limits > today / _FURTHEST) & (limits < today * _FURTHEST))
    if is_wrong.any():
        raise LogError(
            f"The longest interval must be above 0 and within a million times today's, not {limits[is_wrong][0]:g}."
        )
    likely = np.minimum(today * shrinking, limits)
    shortest, elapsed = _SHORTEST * likely, service.present - log.record_ends
    waits = waits_to_tabulate(
        shortest.min(),
        (likely[serves].min(), np.maximum(limits, today)[serves].max()),
        max(limits.max(), elapsed.max()),
    )
    chances, is_failed = fleet.chances_within(waits), is_failed_now(log)
    if is_distrusted:
        chances = np.where(is_failed[:, None], 1, chances[serves & ~is_failed].mean(axis=0))
    return Rules(RiskCurves(waits, chances), today, shortest, limits, serves, is_failed)


def _for_calendar(rules: Rules, effort: float) -> str:
    """Why a calendar with so many inspections does as well as placing them by risk. Empty if it does not."""
    if np.count_nonzero(rules.works) == 1:
        return "with one working asset, there is none to trade inspections with"
    if effort <= rules.least_effort * (1 + 1e-6):
        return ""  # The longest interval decides everything.
    by_risk, by_calendar = (rules.time_failed(rule(effort)) for rule in (rules.for_budget, rules.calendar))
    if by_calendar < NEGLIGIBLE:
        return "no asset is likely to fail before its next inspection"
    if by_risk < (1 - _WORTHWHILE) * by_calendar:
        return ""
    return f"the assets are so alike in risk that other dates would gain under {_WORTHWHILE:.0%}"


def _waits(log: InspectionLog, service: Service, intervals: Floats) -> Floats:
    """The time from the present to each due date."""
    return log.record_ends + intervals - service.present


def _table(fleet: FleetEstimate, outcome: Outcome) -> pd.DataFrame:
    log, service, rules, intervals = outcome.log, outcome.service, outcome.rules, outcome.intervals
    is_out = ~service.in_service & ~service.silent
    is_out_failed = is_out & rules.is_failed & ~service.retired
    # The first of these that applies gives an asset's status, and its reason.
    apart = [
        (is_out_failed, "out of service", "Failed, and is not repaired"),
        (is_out, "out of service", "No longer in service"),
        (~service.in_service, "silent", "No entry for long: is it still in service?"),
        (rules.is_failed, "failed", "Failed its last inspection: repair it"),
    ]
    cases, statuses, reasons = (list(column) for column in zip(*apart, strict=True))
    is_overdue = _waits(log, service, intervals) < -_GRACE * intervals
    otherwise = "Keeps to the calendar" if outcome.for_calendar else reasons_for(fleet, rules, intervals)
    planned, typical = np.where(is_out, np.nan, intervals), float(np.median(intervals[service.in_service]))
    chances, chances_now = (
        np.select([is_out, rules.is_failed], [np.nan, 1.0], rules.curves.chances(waits))
        for waits in (intervals, service.present - log.record_ends)
    )
    return pd.DataFrame(
        {
            "asset": log.assets,
            "interval": planned,
            "due": due_dates(log, log.record_ends + planned, typical),
            "chance": chances,
            "status": np.select([*cases, is_overdue], [*statuses, "overdue"], "planned"),
            "reason": np.select(cases, reasons, otherwise),
            "last_inspection": due_dates(log, log.record_ends, typical),
            "interval_today": rules.today,
            "chance_now": chances_now,
        }
    )
