"""Where the model's intervals are overruled. A longer interval is the one advice that can do harm.

An interval may grow only if the model agrees with the share of inspections that lately failed, if it stays within half
of a measurement's remaining life by the hand rule, and if the asset's last result is neither in doubt nor a sign of
worse to come. And no interval at all helps a unit that is about to pass its limit: that one has to be renewed.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from estimator._util.arrays import Bools, Floats
from estimator.data.log import InspectionLog
from estimator.data.rates import rates_by_rule
from estimator.data.routine import is_life_table
from estimator.fleet import FleetEstimate
from estimator.fleet.service import Service, is_failed_now
from estimator.planning.due.calendar import interval_texts
from estimator.planning.due.curves import RiskCurves
from estimator.planning.due.standing import Standing
from estimator.validation.agreement import RecentInspections

#: By the hand rule, the next inspection comes within this share of the remaining life.
_OF_REMAINING_LIFE = 0.5
#: No sensible next visit comes before this share of today's interval, for a unit on its way to the limit.
_SENSIBLE = 0.5
#: A cap is out of an asset's reach if it asks for so many times more inspections than both today's and most assets'.
_OUT_OF_REACH = 12
#: Without a cap, a unit is to be renewed before its chance of having passed the limit reaches this.
_RENEW_BY = 0.1


@dataclass(frozen=True, eq=False)
class Caution:
    """Each array has one entry per asset."""

    #: The longest interval that the log has earned, and why it may be no longer.
    earned: Floats
    reasons: np.ndarray
    #: How the recent inspections contradict the model. If they do, no interval grows.
    contradiction: str
    #: Marks the assets to renew, with the wait from the last inspection within which to do so, and why.
    to_renew: Bools
    #: Of those, the ones that only the hand rule condemns. A fresh reading settles who is right.
    by_rule_alone: Bools
    renew_within: Floats
    why_renew: np.ndarray

    @classmethod
    def of(
        cls, fleet: FleetEstimate, service: Service, standing: Standing, curves: RiskCurves, risk: float | None
    ) -> Caution:
        """``risk`` is the cap, if there is one."""
        log, today = fleet.log, service.intervals
        works = service.in_service & ~is_failed_now(log)
        by_rule = _lives_by_rule(log)
        is_unrated, by_rule = np.isnan(by_rule), np.nan_to_num(by_rule, nan=np.inf, posinf=np.inf)
        contradiction = _contradiction(fleet, service, curves)
        by_hand_rule = (
            "by the hand rule it has " + interval_texts(log, np.where(np.isinf(by_rule), 1, by_rule)) + " left"
        )
        # The first of these that applies keeps an asset at today's interval.
        holds = {
            "its last reading is in doubt": standing.measure_again,
            "its unit has not been read twice": is_unrated | standing.is_read_once,
            "its record is against it": standing.worsening != "",
            "its next grade fails": standing.is_in_last_grade,
            "its repair is not on record": standing.failed_last & (not log.upkeep.repair_stated),
            "the model disagrees with the recent inspections": np.full(log.n_assets, bool(contradiction)),
        }
        earned = np.select(list(holds.values()), [today] * len(holds), np.maximum(_OF_REMAINING_LIFE * by_rule, today))
        reasons = np.select(list(holds.values()), list(holds), by_hand_rule)

        by_model, renew_within = curves.waits_to_chance(0.5), curves.waits_to_chance(risk or _RENEW_BY)
        wears_out = log.readings is not None and not log.readings.has_as_left
        if wears_out:
            # The hand rule also shortens an interval: if the model agrees, or if its life ends before the next visit.
            half_life = _OF_REMAINING_LIFE * np.where(by_rule < today, by_rule, np.maximum(by_model, by_rule))
            reasons, earned = np.where(half_life < earned, by_hand_rule, reasons), np.minimum(earned, half_life)
        remaining = np.minimum(by_model, by_rule)
        is_near = wears_out & (remaining < _SENSIBLE * today)
        by_rule_alone = is_near & (by_model >= _SENSIBLE * today)
        why_renew = np.where(by_rule_alone, "By the hand rule, but not by the model, it", "It").astype(object)
        why_renew += " passes the limit about " + interval_texts(log, remaining) + " after its last reading"
        why_renew[by_model < today / _OUT_OF_REACH] = "It is all but at the limit"
        why_renew[~is_near] = "No sensible interval keeps it under the cap"
        is_out_of_reach = np.zeros(log.n_assets, dtype=bool)
        if risk is not None:
            is_out_of_reach = renew_within < np.minimum(today, np.median(renew_within[works])) / _OUT_OF_REACH
        return cls(
            earned=earned,
            reasons=reasons,
            contradiction=contradiction,
            to_renew=works & (is_near | is_out_of_reach),
            by_rule_alone=by_rule_alone & ~is_out_of_reach,
            renew_within=np.minimum(np.minimum(renew_within, _OF_REMAINING_LIFE * by_rule), today),
            why_renew=why_renew,
        )


def _lives_by_rule(log: InspectionLog) -> Floats:
    """Each asset's life left by the hand rule. NaN if it was not read twice, and infinite if no rule applies."""
    # The hand rule of calibrations is the share out of tolerance, with which the model has to agree anyway.
    if log.readings is None or log.readings.scale.grades or log.readings.has_as_left:
        return np.full(log.n_assets, np.inf)
    return rates_by_rule(log)["remaining_by_rule"].to_numpy()


def _contradiction(fleet: FleetEstimate, service: Service, curves: RiskCurves) -> str:
    log = fleet.log
    if is_life_table(log):
        return ""  # It shows no recent inspections.
    recent, is_failed = RecentInspections.of(log, service), is_failed_now(log)
    # The chances count from the end of the log, which finds each asset somewhere in its interval.
    elapsed = np.minimum(np.minimum(service.present, log.ends.max()) - log.record_ends, 2 * service.intervals)
    by_now, by_then = curves.chances(elapsed), curves.chances(elapsed + recent.intervals)
    # A unit that is failed now has no chance ahead, but its failure was among the recent ones. It takes the others'.
    chances, among = 1 - (1 - by_then) / np.maximum(1 - by_now, 1e-9), ~service.retired & ~service.silent
    chances = np.where(is_failed, chances[service.in_service & ~is_failed].mean(), chances)
    ages_matter = log.readings or not log.upkeep.policy.renews or not np.isnan(log.age).all()
    return recent.contradiction(chances, among, may_rise=bool(ages_matter or fleet.trend != "none" or fleet.season))
