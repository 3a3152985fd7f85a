"""From each asset's risk to its interval τ.

For a budget, τ · F(τ) is made the same for all assets. That keeps the time spent failed least, and makes the intervals
go as one over the square root of the hazard. For a cap on the risk, an asset is due when F(τ) reaches the cap.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from estimator._util.arrays import Bools, Floats
from estimator.planning.due.curves import RiskCurves

#: The trade between effort and risk is drawn at so many points, up to this factor beyond today's and the plan's effort.
_POINTS, _REACH = 17, 2.0
#: A share of the time failed below this is beyond what a fitted model can tell.
NEGLIGIBLE = 1e-6


@dataclass(frozen=True, eq=False)
class TradeOff:
    """The share of the time that the working assets spend failed, against the inspections per unit of time."""

    efforts: Floats
    #: With those inspections placed by risk, and with today's intervals all scaled alike.
    by_risk: Floats
    by_calendar: Floats


@dataclass(frozen=True, eq=False)
class Rules:
    """The intervals that a fleet may get, and what they cost and gain. Each array has one entry per asset."""

    curves: RiskCurves
    today: Floats
    shortest: Floats
    longest: Floats
    #: Only the assets in service use up inspections. Those that have failed, or are to be renewed, count at today's.
    in_service: Bools
    is_set_aside: Bools
    #: Whether each visit makes a unit as new, as a calibration does. A shorter interval then prevents failures.
    visits_renew: bool = False

    @property
    def works(self) -> Bools:
        """Marks the assets that are in service and are neither to be repaired nor to be renewed."""
        return self.in_service & ~self.is_set_aside

    def effort(self, intervals: Floats) -> float:
        """The inspections per unit of time."""
        return float(np.sum(1 / intervals[self.in_service]))

    @property
    def least_effort(self) -> float:
        """The effort with every interval at its longest."""
        return self.effort(self._allowed(self.longest))

    def time_failed(self, intervals: Floats) -> float:
        """The share of the time that the working assets spend failed, up to their next inspections or today's."""
        shares = self.curves.shares_failed(intervals, intervals if self.visits_renew else self.today)[self.works]
        return float(shares.mean()) if shares.size else 0.0

    def is_at_longest(self, intervals: Floats) -> Bools:
        """Marks the assets for which the longest interval binds."""
        return intervals >= self.longest * (1 - 1e-9)

    def for_cap(self, risk: float) -> Floats:
        """The intervals under a cap on each asset's chance of having failed."""
        return self._allowed(self.curves.waits_to_chance(risk))

    def for_budget(self, budget: float) -> Floats:
        """The intervals that spend a budget best."""
        return self._spending(budget, self.curves.waits_to_exposure, *self.curves.exposure_range)

    def calendar(self, budget: float) -> Floats:
        """Today's intervals, all scaled alike so that they spend a budget."""
        if budget == self.effort(self._allowed(self.today)):
            return self._allowed(self.today)
        least, most = np.log(np.min(self.shortest / self.today)), np.log(np.max(self.longest / self.today))
        return self._spending(budget, lambda log_factor: self.today * np.exp(log_factor), least, most)

    def trade_off(self, effort: float) -> TradeOff:
        """What more or fewer inspections would do, around today's effort and this one."""
        both = (self.effort(self.today), effort)
        efforts = np.geomspace(max(min(both) / _REACH, self.least_effort), max(both) * _REACH, _POINTS)
        by_risk, by_calendar = (
            np.array([self.time_failed(rule(each)) for each in efforts]) for rule in (self.for_budget, self.calendar)
        )
        return TradeOff(efforts, by_risk, by_calendar)

    def _allowed(self, intervals: Floats) -> Floats:
        return np.clip(np.where(self.is_set_aside, self.today, intervals), self.shortest, self.longest)

    def _spending(self, budget: float, intervals_at: Callable[[float], Floats], low: float, high: float) -> Floats:
        """The intervals that spend a budget, or else come nearest to it, among those that grow with a level."""

        def surplus(level: float) -> float:
            return float(np.log(self.effort(self._allowed(intervals_at(level))) / budget))

        if surplus(high) >= 0:
            return self._allowed(self.longest)
        return self._allowed(intervals_at(low if surplus(low) <= 0 else optimize.brentq(surplus, low, high, xtol=1e-7)))
