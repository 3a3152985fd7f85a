"""What a due list gains, and what has to be said beside it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from estimator._util.arrays import Bools, Floats
from estimator._util.text import count_text, counted, level_text, number, share_text
from estimator.data.log import InspectionLog
from estimator.data.routine import is_life_table, is_watched_throughout
from estimator.fleet.service import Service
from estimator.planning.due.calendar import interval_text, span_for_effort
from estimator.planning.due.caution import Caution
from estimator.planning.due.rules import NEGLIGIBLE, Rules

#: Efforts, and intervals, that differ by less than this share are the same.
_SAME = 0.005
#: A share of the time failed below this is given as it is. A multiple of a still smaller one would only alarm.
_TINY = 1e-3


def effort_words(log: InspectionLog) -> str:
    """What the owner of such equipment calls its inspections."""
    return "tests" if log.upkeep.policy.renews_at_inspections else "inspections"


def cost_words(log: InspectionLog) -> str:
    """What inspections cut. Where a failed unit is repaired at once, that is not the time for which it is down."""
    return "time with a failure unnoticed" if log.upkeep.policy.renews_at_once else "time failed"


class Request(NamedTuple):
    """What the user asked for."""

    budget: float | None
    risk: float | None
    longest: ArrayLike | None
    is_today_given: bool
    #: Whether there is no schedule of today at all, as for a list of work orders.
    has_no_inspections: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome:
    """The intervals that were chosen, and why."""

    log: InspectionLog
    service: Service
    request: Request
    rules: Rules
    caution: Caution
    intervals: Floats
    #: Marks the assets whose intervals the model would have made longer than the log has earned.
    is_held_back: Bools
    #: Why a calendar does as well as the list. Empty if it does not.
    for_calendar: str

    @property
    def planned(self) -> Floats:
        """The time from each asset's last inspection to its next, or to its renewal."""
        return np.where(self.caution.to_renew, self.caution.renew_within, self.intervals)

    @property
    def waits(self) -> Floats:
        """The time from the present to those dates."""
        return self.log.record_ends + self.planned - self.service.present

    @property
    def effort_today(self) -> float:
        """Today's inspections per unit of time."""
        return 0.0 if self.request.has_no_inspections else float(np.sum(1 / self.rules.today[self.service.in_service]))

    @property
    def saving(self) -> float:
        """The share of today's time failed that the intervals save."""
        today = self.rules.time_failed(self.rules.today)
        return 1 - self.rules.time_failed(self.intervals) / today if today else 0.0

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
        if self.rules.time_failed(self.rules.today) < NEGLIGIBLE or (
            saving < 0 and self.rules.time_failed(self.intervals) < _TINY
        ):
            return f"a share of {cost} of {share_text(self.rules.time_failed(self.intervals))}"
        if abs(saving) < _SAME:
            return f"as much {cost}"
        if saving < -1:
            return f"{number(1 - saving, 2)} times as much {cost}"
        return f"{share_text(saving)} less {cost}" if saving > 0 else f"{share_text(-saving, plain=True)} more {cost}"

    def headline(self, n_overdue: int) -> str:
        """The effort and the gain, in one sentence."""
        effort, risk, gain = self.rules.effort(self.intervals), self.request.risk, self._gain_text()
        today = self._effort_text(self.effort_today, in_full=False)
        changed = f"{self._effort_text(effort)} in place of {today}, with {gain}"
        is_same = abs(effort - self.effort_today) < _SAME * effort or today == self._effort_text(effort, in_full=False)
        # Without a schedule of today, the plan can be compared only with a calendar of the same effort.
        has_only_lives = is_life_table(self.log) and not self.request.is_today_given
        is_unscheduled = self.request.has_no_inspections or has_only_lives
        if is_unscheduled:
            changed = self._effort_text(effort) + ("" if risk else f", with {gain}, against one interval for all")
        if risk is not None:
            text = f"A cap of {level_text(risk)} on each asset's risk takes {changed}"
            if self.for_calendar and self.rules.works.any():
                interval = interval_text(float(np.median(self.intervals[self.rules.works])), self.log)
                text += f". Keep to a calendar, of about every {interval}: {self.for_calendar}"
        elif self.for_calendar and is_unscheduled:
            text = f"Keep the calendar, with one interval for all: {self.for_calendar}"
        elif self.for_calendar:
            text = f"Keep the calendar{'' if is_same else f', but at {changed}'}: {self.for_calendar}"
        else:
            text = f"The same {self._effort_text(effort)}, with {gain}" if is_same and not is_unscheduled else changed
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
                "the limit of twice today's interval"
                if self.request.longest is None
                else "the longest interval that you gave"
            )
            remarks.append(f"For {counted(n_held, 'asset')}, {limit} binds.")
        if n_held_back := int(np.sum(rules.works & self.is_held_back)):
            remarks.append(f"For {counted(n_held_back, 'asset')}, the log has not earned the model's longer interval.")
        claims_gain = self.request.risk is not None or not self.for_calendar
        if claims_gain and (service.in_service & rules.is_set_aside).any():
            effort = ", and those to renew stay out of the effort" * bool(
                self.request.risk and self.caution.to_renew.any()
            )
            remarks.append(f"The assets to repair or renew are left out of the gain{effort}.")
        return remarks

    def warnings(self) -> list[str]:
        """Where the model is in doubt, the list could not do what was asked, or has no schedule of today to go by."""
        rules, request, warnings = self.rules, self.request, []
        if self.caution.contradiction and not request.has_no_inspections:
            advice = "So no interval grows. Go by the count, and check the repair policy and the limit."
            warnings.append(f"{self.caution.contradiction} {advice}")
        budget = request.budget or self.effort_today
        if request.risk is None and rules.least_effort > (1 + _SAME) * budget:
            warnings.append(
                f"The longest interval alone takes {self._effort_text(rules.least_effort)}, which is over the budget "
                f"of {self._effort_text(budget, in_full=False)}. Allow a longer interval, or more inspections."
            )
        elif request.risk is None and rules.effort(self.intervals) > (1 + _SAME) * budget:
            warnings.append(
                f"The list is over the budget of {self._effort_text(budget)}, because the log has not earned the "
                "longer intervals that would pay for the shorter ones. Each asset's reason says why."
            )
        if request.risk is not None:
            is_over = rules.works & (rules.curves.chances(self.intervals) > (1 + _SAME) * request.risk)
            if is_over.any():
                warnings.append(
                    f"No interval within reason keeps {counted(int(is_over.sum()), 'asset')} under the cap. Raise it."
                )
        if is_watched_throughout(self.log) and not (request.is_today_given or request.has_no_inspections):
            interval = interval_text(float(np.median(rules.today[rules.in_service])), self.log)
            warnings.append(
                f"This log holds every failure, and may not show how often the assets are inspected. Today's interval "
                f"is taken to be its step of {interval}. If it is another, give that."
            )
        return warnings
