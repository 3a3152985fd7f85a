"""What a due list gains, and what has to be said beside it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from estimator._util.arrays import Floats
from estimator._util.text import count_text, counted, duration, level_text, number, share_text
from estimator.data.log import InspectionLog
from estimator.data.routine import is_watched_throughout
from estimator.fleet.service import Service
from estimator.planning.due.calendar import span_for_effort
from estimator.planning.due.rules import NEGLIGIBLE, Rules

#: Efforts, and intervals, that differ by less than this share are the same.
_SAME = 0.005


def effort_words(log: InspectionLog) -> str:
    """What the owner of such equipment calls its inspections."""
    return "tests" if log.upkeep.policy.renews_at_inspections else "inspections"


def cost_words(log: InspectionLog) -> str:
    """What inspections cut. Where a failed unit is repaired at once, that is not the time for which it is down."""
    return "time with a failure unnoticed" if log.upkeep.policy.renews_at_once else "time failed"


@dataclass(frozen=True, eq=False)
class Outcome:
    """The intervals that were chosen, and what was asked for."""

    log: InspectionLog
    service: Service
    rules: Rules
    intervals: Floats
    budget: float | None
    risk: float | None
    is_longest_given: bool
    is_today_given: bool
    #: Why a calendar does as well as the list. Empty if it does not.
    for_calendar: str

    @property
    def saving(self) -> float:
        """The share of today's time failed that the intervals save."""
        return 1 - self.rules.time_failed(self.intervals) / self.rules.time_failed(self.rules.today)

    @property
    def effort_span(self) -> tuple[float, str]:
        """The time per which the inspections are counted, and its name."""
        return span_for_effort(self.log.time_unit, float(np.median(self.rules.today[self.rules.in_service])))

    def _effort_text(self, effort: float, *, in_full: bool = True) -> str:
        span, name = self.effort_span
        return f"{count_text(effort * span)} {effort_words(self.log)} {name}" if in_full else count_text(effort * span)

    def _gain_text(self) -> str:
        """The time failed against today's, as it follows the word "with"."""
        cost, saving = cost_words(self.log), self.saving
        if self.rules.time_failed(self.rules.today) < NEGLIGIBLE:
            return f"a share of {cost} of {share_text(self.rules.time_failed(self.intervals))}"
        if abs(saving) < _SAME:
            return f"as much {cost}"
        if saving < -1:
            return f"{number(1 - saving, 2)} times as much {cost}"
        return f"{min(saving, 0.99):.0%} less {cost}" if saving > 0 else f"{-saving:.0%} more {cost}"

    def headline(self, n_overdue: int) -> str:
        """The effort and the gain, in one sentence."""
        effort, today = self.rules.effort(self.intervals), self.rules.effort(self.rules.today)
        gain = self._gain_text()
        changed = f"{self._effort_text(effort)} in place of {self._effort_text(today, in_full=False)}, with {gain}"
        is_same = abs(effort / today - 1) < _SAME
        if self.risk is not None:
            text = f"A cap of {level_text(self.risk)} on each asset's risk takes {changed}"
            if self.for_calendar:
                interval = duration(float(np.median(self.intervals[self.rules.works])), self.log.time_unit, 2)
                text += f". Keep to a calendar, of about every {interval}: {self.for_calendar}"
        elif self.for_calendar:
            text = f"Keep the calendar{'' if is_same else f', but at {changed}'}: {self.for_calendar}"
        else:
            text = f"The same {self._effort_text(effort)}, with {gain}" if is_same else changed
        if n_overdue:
            text += f"; {counted(n_overdue, 'asset')} {'is' if n_overdue == 1 else 'are'} overdue"
        return f"{text}."

    def remarks(self) -> list[str]:
        """What the list means for this equipment, which limits bind, and which assets it treats apart."""
        rules, service, remarks = self.rules, self.service, []
        if self.log.upkeep.policy.renews_at_once:
            remarks.append(
                "A failed unit is repaired at once, so an inspection shortens no failure. "
                "The list only says where a failure is likeliest to have come unnoticed."
            )
        if n_held := int(np.sum(rules.works & rules.is_at_longest(self.intervals))):
            limit = (
                "the longest interval that you gave" if self.is_longest_given else "the limit of twice today's interval"
            )
            remarks.append(f"For {counted(n_held, 'asset')}, {limit} binds.")
        if n_failed := int(np.sum(rules.in_service & rules.is_failed)):
            remarks.append(
                f"Failed at the last inspection: {counted(n_failed, 'asset')}. Those need a repair and not an earlier "
                "inspection, so they keep today's interval, and are left out of the gain."
            )
        if n_silent := int(np.sum(service.silent & ~service.in_service)):
            remarks.append(
                f"Without an entry for far longer than usual: {counted(n_silent, 'asset')}. Those are listed last and "
                "not counted. Check whether they are still in service."
            )
        return remarks

    def doubts(self) -> list[str]:
        """Where the list could not do what was asked, or has no schedule of today to go by."""
        rules, warnings = self.rules, []
        effort = rules.effort(self.intervals)
        if self.budget is not None and effort > (1 + _SAME) * self.budget:
            warnings.append(
                f"The longest interval alone takes {self._effort_text(effort)}, which is over the budget of "
                f"{self._effort_text(self.budget, in_full=False)}. Allow a longer interval, or more inspections."
            )
        if self.risk is not None:
            is_over = rules.works & (rules.curves.chances(self.intervals) > (1 + _SAME) * self.risk)
            if is_over.any():
                warnings.append(
                    f"No interval within reason keeps {counted(int(is_over.sum()), 'asset')} under the cap, and the "
                    "effort is mostly theirs. Renew them, or raise the cap."
                )
        if is_watched_throughout(self.log) and not self.is_today_given:
            interval = duration(float(np.median(rules.today[rules.in_service])), self.log.time_unit)
            warnings.append(
                f"This log holds every failure, and may not show how often the assets are inspected. Today's interval "
                f"is taken to be its step of {interval}. If it is another, give that."
            )
        return warnings
