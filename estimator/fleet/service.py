"""Which of a log's assets are still in service, and how many inspections each has ahead."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from estimator._util.arrays import Bools, Floats
from estimator._util.caching import cached_property
from estimator._util.errors import LogError
from estimator.data.log import ROUNDING, InspectionLog
from estimator.data.rates import ended_by_failure
from estimator.data.routine import Routine, intervals_ahead, is_life_table
from estimator.fleet.seasons import share_in_inspected_season

#: An asset has left service if it is silent for so many routine intervals, for so many times its longest silence so
#: far, and for this share of its record. These were set on the real fleets of ``benchmarks/found.py``.
_MISSED_ROUNDS, _LONGEST_SILENCES, _SHARE_OF_RECORD = 2.5, 1.25, 0.02
#: Where records end at their last event, one may only be waiting for the next. It is allowed so many of its mean gaps.
_GAPS_BETWEEN_EVENTS = 5
#: Undated records share one time axis if this share of them reach its end. With dates, a few assets still heard of do.
_REACH_THE_END, _STILL_HEARD_OF = 1 / 3, 0.1
#: Records are taken to end at a failure if more than this share of them do, or of the failures close one.
_MOST_FAILURES = 0.75
#: A horizon within this share of an interval of whole rounds holds those: twelve months are not exactly 365 days.
_GRACE = 0.05
#: An inspection that is due this share of its interval after the horizon still counts.
_SLACK = 0.005
#: So many equally likely times stand for that of an asset's next inspection.
_NEXT_TIMES = 8
#: A schedule is loosely kept if its intervals scatter by more than this share. Months and leap years do less.
_LOOSE = 0.1
#: The assets are visited in rounds if three quarters of them had their last visit within this share of an interval,
#: and the intervals scatter by no more than that, as those between Mondays and Thursdays do.
_ROUND_TAKES = 0.35
#: Of groups with different routines, the rounds are those of the intervals within this factor of this low quantile.
_ALIKE, _MOST_VISITED = 1.5, 0.2
#: The recent visits are counted over at most so many rounds, and the routine counts as much as so many of them.
_LATEST_ROUNDS, _PRIOR_VISITS = 3, 20


@dataclass(frozen=True, eq=False)
class Service:
    """The state of a fleet at the end of its log, and the schedule ahead. Each array has one entry per asset."""

    routine: Routine
    #: The time between the coming inspections.
    intervals: Floats
    #: The end of the log or, if each asset has a time axis of its own, the end of its record.
    present: Floats
    shares_axis: bool
    #: The assets that a register retires, and the others that have been silent for far longer than usual.
    retired: Bools
    silent: Bools
    #: Neither of those, unless the user says so; nor a unit that has failed and is never repaired.
    in_service: Bools

    @classmethod
    def of(
        cls,
        log: InspectionLog,
        interval: ArrayLike | None = None,
        in_service: ArrayLike | None = None,
        *,
        retests: bool,
    ) -> Service:
        """What the log shows, but for what the user gives. The arguments are those of ``FleetEstimate.forecast``."""
        routine = Routine.of(log) if retests else Routine.of_every_visit(log)
        works = ~is_failed_now(log) | log.upkeep.policy.renews
        silences = log.ends.max() - log.record_ends
        is_silent = silences > _allowed_silences(log, routine)
        if is_life_table(log) or not works.any():
            shares_axis = False
        elif log.origin:
            shares_axis = bool(np.mean(~is_silent[works]) >= _STILL_HEARD_OF)
        else:
            # The longest record reaches the end in any case, so only the others count.
            reaches_end = (silences < (1 - _GRACE) * routine.intervals)[works]
            shares_axis = bool(reaches_end.sum() - 1 >= _REACH_THE_END * (reaches_end.size - 1))
        present = np.full(log.n_assets, log.ends.max()) if shares_axis else log.record_ends
        retired = works & (log.upkeep.retirements(log.n_assets) <= present + routine.intervals)
        silent = works & (is_silent | ended_by_failure(log, silences, routine.intervals)) & ~retired & shares_axis
        serves = ~retired & ~silent if in_service is None else _marks(in_service, log.n_assets)
        intervals = intervals_ahead(routine, interval)
        if interval is not None:
            routine = replace(routine, scatter=0)  # A schedule that the user gives is taken to be kept.
        return cls(
            routine=routine,
            intervals=intervals,
            present=present,
            shares_axis=shares_axis,
            retired=retired,
            silent=silent,
            in_service=serves & works,
        )

    @property
    def median_interval(self) -> float:
        """The median of the intervals ahead, over the assets in service if there are any."""
        return float(np.median(self.intervals[self.in_service | ~self.in_service.any()]))

    def inspections_within(self, log: InspectionLog, horizons: Floats) -> Floats:
        """The number of routine inspections that each asset can expect within its horizon, from the present on."""
        numbers = self._by_routine(horizons) * self.turnout(log, float(np.median(horizons)))
        return numbers * share_in_inspected_season(log, float(self.present.max()), float(np.median(horizons)))

    def _by_routine(self, horizons: Floats | float) -> Floats:
        rounds, waits = _in_rounds(horizons, self.intervals), self._waits()
        if self.between_rounds and self.routine.scatter > 0:
            # The last of whole rounds is due just as the horizon ends. It counts in full, even after a long month.
            leeways = self._leeways * (_in_rounds(horizons, self.between_rounds) % 1 == 0)
            waits = np.where(leeways > 0, np.minimum(waits, self.intervals) - leeways, waits)
        return np.maximum(np.floor(rounds - waits / self.intervals + _SLACK) + 1, 0).mean(axis=0)

    @cached_property
    def between_rounds(self) -> float | None:
        """The time from one round to the next, if the assets that are visited most often are visited together."""
        routine, among = self.routine, self.in_service | ~self.in_service.any()
        among = among & (routine.intervals <= _ALIKE * np.quantile(routine.intervals[among], _MOST_VISITED))
        interval = float(np.median(routine.intervals[among]))
        takes = np.quantile((self.present - routine.last_visits)[among], 0.75)
        return interval if routine.scatter <= _ROUND_TAKES and takes < _ROUND_TAKES * interval else None

    @property
    def _leeways(self) -> Floats:
        """How far each asset's visit may lie from the end of its round. 0 if the present round has yet to reach it."""
        between = np.minimum(self.routine.intervals, self.between_rounds or 0)
        to_next_visit = self.routine.last_visits + self.routine.intervals - self.present
        return np.where(to_next_visit > (1 - _ROUND_TAKES) * between, _ROUND_TAKES * between, 0)

    def turnout(self, log: InspectionLog, horizon: float) -> float:
        """The routine visits of the latest rounds, over those that the assets' routines promise for as long ahead.

        In a loosely kept schedule, a few gaps tell an asset's routine badly, and the fleet's recent count is surer.
        In a punctual one, or one of rounds, it is not: the edge of the counted time takes in a whole round or none.
        """
        if self.routine.scatter <= _LOOSE or self.between_rounds or not self.shares_axis:
            return 1.0
        window = float(np.clip(horizon, self.median_interval, _LATEST_ROUNDS * self.median_interval))
        begins = float(self.present[0]) - window
        among = self.in_service & (log.record_starts <= begins)
        made = np.sum((log.ends > begins) & ~self.routine.is_extra & among[log.asset_index])
        promised = self._by_routine(window) @ among * share_in_inspected_season(log, begins, window)
        return float((made + _PRIOR_VISITS) / (promised + _PRIOR_VISITS))

    def _waits(self) -> Floats:
        """Equally likely times from the present to the next routine inspection, with axes (time, asset).

        An interval is lognormal about the routine one, and is known to have lasted until now. An asset that is later
        than that can explain may have its turn at any time in the next round.
        """
        shares = (np.arange(_NEXT_TIMES)[:, None] + 0.5) / _NEXT_TIMES
        elapsed, scatter = self.present - self.routine.last_visits, max(self.routine.scatter, ROUNDING)
        not_yet = special.ndtr(-np.log(np.maximum(elapsed / self.intervals, 1e-300)) / scatter)
        lengths = self.intervals * np.exp(-scatter * special.ndtri(np.maximum(shares * not_yet, 1e-300)))
        is_overdue = (not_yet < 0.01) | (elapsed >= (1 - ROUNDING) * self.intervals) & (scatter <= ROUNDING)
        return np.where(is_overdue, shares * self.intervals, lengths - elapsed)

    def failures_before(self, log: InspectionLog, horizons: Floats) -> int | None:
        """The failures that the log holds within a horizon before the present. None if it has no such period."""
        before = self.period_before(log, horizons)
        return None if before is None else int(log.new_failures[before].sum())

    def length_before(self, log: InspectionLog, horizon: float) -> float:
        """The length of that period. Neither counts nor rounds can be split, so for those it is of whole intervals."""
        if log.kind != "count":
            return float(self._whole_rounds(np.array(horizon)))
        if self.routine.scatter > ROUNDING:
            return horizon
        return float(np.floor(horizon / self.median_interval + 0.5) * self.median_interval)

    def _whole_rounds(self, horizons: Floats) -> Floats:
        """The horizons, cut to the rounds that they hold.

        A log ends with a round. So 90 days ahead hold one round of every two months, but the last 90 days hold two.
        """
        if (interval := self.between_rounds) is None:
            return horizons
        rounds = _in_rounds(horizons, interval)
        return np.where((rounds < 1) | (rounds % 1 == 0), horizons, np.floor(rounds) * interval)

    def period_before(self, log: InspectionLog, horizons: Floats) -> Bools | None:
        """Marks the intervals that end within a horizon before the present. None if the log has no such period."""
        ends_at_failure = log.new_failures[log.closes_record].sum() > _MOST_FAILURES * log.n_failures
        if not self.shares_axis and (ends_at_failure or not log.upkeep.policy.renews):
            return None  # Such a record ends because its unit failed, so its last period is no fair sample.
        horizons = horizons if log.kind == "count" else self._whole_rounds(horizons)
        begins = self.present - horizons
        if (log.record_starts > begins + _GRACE * horizons).all():
            return None
        if log.kind == "count":  # Such failures are spread over their interval, which counts if most of it is inside.
            is_inside = (log.starts + log.ends) / 2 >= begins[log.asset_index]
            return is_inside if is_inside.any() else None
        # A visit at the very beginning of the period closes the one before, if its asset has one at the very end too.
        grace = _GRACE * np.minimum(self.routine.intervals, horizons) * (self.routine.scatter == 0)
        grace = grace * (self.present - self.routine.last_visits <= grace)
        tolerance = np.maximum(grace, np.minimum(self._leeways, _ROUND_TAKES * horizons))
        return log.ends > (begins + tolerance)[log.asset_index]


def _in_rounds(horizons: Floats | float, intervals: Floats | float) -> Floats:
    """The horizons as numbers of intervals. One that is all but whole is made so."""
    rounds = np.divide(horizons, intervals)
    return np.where(np.abs(rounds - np.round(rounds)) < _GRACE * np.minimum(rounds, 1), np.round(rounds), rounds)


def is_failed_now(log: InspectionLog) -> Bools:
    """Marks the assets that failed their last inspection, and stay failed until a repair that is yet to come."""
    last, policy = log.closes_record, log.upkeep.policy
    failed_for_good = ~log.at_risk[last] & (not policy.renews)
    found_failed = policy.stays_failed & ~log.replaced[last] & ((log.counts[last] > 0) | failed_for_good)
    return found_failed | is_left_beyond(log)


def is_left_beyond(log: InspectionLog) -> Bools:
    """Marks the instruments that their last calibration left out of tolerance, however it found them."""
    last, readings = log.closes_record, log.readings
    if not (readings and readings.has_as_left):
        return np.zeros(log.n_assets, dtype=bool)
    return readings.scale.is_beyond(readings.left_at_ends[last]) & ~log.replaced[last]


def _allowed_silences(log: InspectionLog, routine: Routine) -> Floats:
    """How long each asset may go unheard of before it is taken to have left service."""
    is_own = np.diff(log.asset_index) == 0
    if not is_own.any():
        return np.full(log.n_assets, np.inf)  # No asset was visited twice, so there is no habit to go by.
    gaps, longest = np.diff(log.ends)[is_own], np.zeros(log.n_assets)
    np.maximum.at(longest, log.asset_index[1:][is_own], gaps)
    longest = np.where(longest > 0, longest, np.quantile(gaps, 0.95))
    records = log.record_ends - log.record_starts
    allowed = [_MISSED_ROUNDS * routine.intervals, _LONGEST_SILENCES * longest, _SHARE_OF_RECORD * records]
    ends_with_event = log.counts[log.closes_record] > 0
    if log.kind == "count" and ends_with_event.mean() > _MOST_FAILURES:
        allowed.append(_GAPS_BETWEEN_EVENTS * records / np.maximum(np.bincount(log.asset_index, log.counts > 0), 1))
    return np.max(allowed, axis=0)


def _marks(in_service: ArrayLike, n_assets: int) -> Bools:
    marks = np.asarray(in_service)
    if marks.dtype != bool or marks.shape not in ((), (n_assets,)):
        raise LogError(f"Give in_service as True for all assets, or as True or False for each of the {n_assets:,}.")
    return np.broadcast_to(marks, n_assets)
