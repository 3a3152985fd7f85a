"""The answer of ``plan_inspections``."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from estimator._util.caching import cached_property
from estimator._util.errors import LogError
from estimator.data.log import InspectionLog
from estimator.planning.due.actions import GROUPS
from estimator.planning.due.calendar import span_for_effort, workload
from estimator.planning.due.rules import TradeOff
from estimator.planning.due.wording import Outcome

#: The statuses, with the place of each in the list. Those in one place are sorted by their due dates.
_PLACES = {"overdue": 0, "planned": 1, "failed": 1, "silent": 2, "out of service": 3}
_AFTER_A_COUNT = {"Repair": "to repair", "Renew or measure again": "to renew or measure again"}


@dataclass(frozen=True, eq=False, kw_only=True)
class InspectionPlan:
    """What to do with each asset, and what that gains."""

    #: The effort and the gain in one sentence, and what has to be said beside it.
    headline: str
    remarks: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    #: The list of work, with one row per asset and grouped by the ``action``: when that is ``due``, the ``last_result``
    #: and the date of the ``last_inspection``, the ``reason``, and the ``interval`` if the action is an inspection.
    actions: pd.DataFrame
    #: The date or the time as of which it is planned. None if each asset's record has a time axis of its own.
    today: pd.Timestamp | float | None
    #: In the log's order: the ``asset``; its ``interval`` since its ``last_inspection``; when it is ``due``, as a date
    #: if the log has dates; the ``chance`` that it has failed by then, and ``chance_now``; ``interval_today``; a
    #: ``status``; and a ``reason``. An asset that is out of service has no interval, date or chance.
    assets: pd.DataFrame
    #: The inspections per unit of time, and the share of the time that the working assets spend failed.
    effort: float = 0.0
    time_failed: float = 0.0
    effort_today: float = 0.0
    time_failed_today: float = 0.0
    #: Whether a calendar does as well, because the assets are too alike or because their ranking failed a backtest.
    keep_calendar: bool = False
    log: InspectionLog = field(repr=False)
    _outcome: Outcome | None = field(default=None, repr=False)

    @property
    def has_schedule(self) -> bool:
        """Whether there are inspections to plan. A list of work orders has none, unless the user gives a schedule."""
        return self._outcome is not None

    @property
    def is_of_work_orders(self) -> bool:
        """Whether the list has repeat offenders in place of dates."""
        return bool((self.assets["status"] == "unscheduled").any())

    @property
    def _schedule(self) -> Outcome:
        if self._outcome is None:
            raise LogError("This plan has no inspections. For a schedule, give today's interval, a budget or a cap.")
        return self._outcome

    @property
    def sentence(self) -> str:
        """The headline with its remarks."""
        return " ".join([self.headline, *self.remarks])

    @cached_property
    def groups(self) -> dict[str, pd.DataFrame]:
        """:attr:`actions` by the titles of their groups, in the order of work. Empty groups are left out."""
        return dict(list(self.actions.groupby(self.actions["action"].map(GROUPS), sort=False)))

    @property
    def summary(self) -> str:
        """The work in one sentence: how many assets each group holds, as of which date."""
        if self.is_of_work_orders:
            return self.headline
        counts = {
            title: f"{len(rows):,} {_AFTER_A_COUNT.get(title, title.lower())}" for title, rows in self.groups.items()
        }
        statuses = self.assets["status"][self.actions["action"].sort_index() == "overdue"].value_counts()
        if "silent" in statuses:
            parts = {"overdue": "overdue", "silent": "long silent"}
            counts["Overdue"] = " and ".join(
                f"{statuses[key]:,} {text}" for key, text in parts.items() if key in statuses
            )
        when = "each asset's last visit" if self.today is None else self._today_text
        return f"As of {when}: {', '.join(counts.values())}."

    @property
    def _today_text(self) -> str:
        return self.today.date().isoformat() if isinstance(self.today, pd.Timestamp) else f"time {self.today:.6g}"

    @property
    def saving(self) -> float:
        """The share of today's time failed that the list saves."""
        return self._outcome.saving if self._outcome else 0.0

    @property
    def effort_span(self) -> tuple[float, str]:
        """The time per which the sentence counts the inspections, and its name, such as (365.25, "a year")."""
        return (
            self._outcome.effort_span if self._outcome else span_for_effort(self.log.time_unit, self.log.observed_time)
        )

    @cached_property
    def due_list(self) -> pd.DataFrame:
        """:attr:`assets` in the order of their inspections: the overdue ones by their risk, then the rest by date."""
        if self._outcome is None:
            return self.assets.loc[self.actions.index]
        status, waits = self.assets["status"], np.round(self._outcome.waits / self.log.typical_interval, 9)
        keys = (-self.assets["chance"], np.where(status == "overdue", -self.assets["chance_now"], waits))
        return self.assets.iloc[np.lexsort((*keys, status.map(_PLACES)))]

    @cached_property
    def trade_off(self) -> TradeOff:
        """The time failed with more inspections and with fewer, placed by risk or by the calendar."""
        return self._schedule.rules.trade_off(self.effort)

    @cached_property
    def workload(self) -> pd.DataFrame:
        """For each ``period`` ahead, which as a rule is a month: its ``length`` and its inspections.

        Those are the ``overdue`` ones, the assets' ``next`` ones, and ``repeats`` if the intervals stay as they are.
        """
        service, outcome = self._schedule.service, self._schedule
        waits = np.where(self.assets["status"] == "overdue", outcome.waits, np.maximum(outcome.waits, 0))
        present = float(service.present[0]) if service.shares_axis else np.nan
        inspected = service.in_service & ~outcome.caution.to_renew
        inspected |= service.in_service & ~inspected.any()
        return workload(self.log, present, waits[inspected], outcome.intervals[inspected])
