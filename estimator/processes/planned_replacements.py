"""The rule behind a log's planned replacements: by the age of each unit or by the calendar, and how soon."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import stats

from estimator._util.arrays import Bools, Floats, Ints
from estimator._util.caching import once_per_log
from estimator.data.log import InspectionLog
from estimator.distributions import Lifetimes, StepHazards

#: A log shows a standing plan if at least this share of its assets' lives end by planned replacement.
_ROUTINE = 0.2
#: So many equally likely times stand for the time to the next replacement: of a unit in service, and of a new one.
_TIMES_IN_SERVICE, _TIMES_FROM_NEW = 8, 32
#: So many equally likely numbers of inspections stand for a rule by age in simulations.
_RULE_SIZE = 200
#: The time to a failure under the plan is worked out over up to so many usual ages, in so many steps per usual age.
_AGES_AHEAD, _STEPS_PER_AGE = 16, 12
#: A rule is regular if no more than this share of the units are replaced this factor before the usual age, or after it.
_STRAYS, _NEAR = 0.3, 1.5
#: Where this share of the passed inspections are followed by a replacement, the inspection itself renews the unit.
_NEARLY_ALL = 0.9


def planned_marks(log: InspectionLog) -> Bools:
    """Marks the intervals after which a working unit was replaced. A renewal just after a failure is its repair."""
    return log.replaced & (log.counts == 0)


def _inspections_since(marks: Bools) -> Ints:
    """For each interval, how many inspections have been made since the last marked interval began, its own included."""
    position = np.arange(marks.size)
    return position - np.maximum.accumulate(position * marks) + 1


def _follows_known_renewal(log: InspectionLog) -> Bools:
    was_failed = ~log.at_risk if log.upkeep.policy.waits_for_repair else log.counts > 0
    return log.follows_renewal | (log.at_risk & np.roll(was_failed, 1))


def _replaced_by_age(log: InspectionLog) -> bool:
    """Whether units are replaced by their age, and not by the calendar.

    The two differ only for a unit that failed since the last replacement: a rule by age counts anew from that failure.
    """
    replaced = planned_marks(log)
    since_renewal = _inspections_since(_follows_known_renewal(log))[replaced]
    since_replacement = _inspections_since(log.follows_renewal)[replaced]
    had_failure = since_renewal != since_replacement
    if not had_failure.any():
        return False
    usual = np.median(since_replacement[~had_failure] if not had_failure.all() else since_renewal)
    by_age, by_calendar = (np.abs(np.log(n[had_failure] / usual)).mean() for n in (since_renewal, since_replacement))
    return bool(by_age < by_calendar)


def _not_yet_replaced(ages: Floats, replaced: Bools, interval: float) -> tuple[Floats, Floats]:
    """Kaplan and Meier's estimate: some ages, and the share of the units still in place just after each."""
    # A unit that had just failed, or whose record had just ended, had no chance of a planned replacement then.
    in_place = np.maximum(ages - ~replaced * interval / 1000, 0)
    curve = stats.ecdf(stats.CensoredData.right_censored(in_place, ~replaced)).sf
    return curve.quantiles, curve.probabilities


def replacement_rule(log: InspectionLog) -> Ints | None:
    """If units are replaced by their age, equally likely numbers of inspections from a known renewal to a replacement.

    None if the replacements keep to the calendar, or if there are none. A number beyond the log's length means never.
    """
    if not _replaced_by_age(log):
        return None
    first = np.flatnonzero(_follows_known_renewal(log))
    stop = np.append(first[1:], log.n_intervals)
    inspections, not_yet = _not_yet_replaced((stop - first).astype(np.float64), planned_marks(log)[stop - 1], 1)
    positions = np.searchsorted(-not_yet, -(np.arange(_RULE_SIZE) + 0.5) / _RULE_SIZE)
    return np.round(np.append(inspections, log.n_intervals + 1)[positions]).astype(np.int64)


@dataclass(frozen=True, eq=False)
class ReplacementRule:
    """How long a log's units are left in place before a planned replacement, which may be anything but regular."""

    #: Kaplan and Meier's estimate: the share of the units that would not yet be replaced just after each age.
    ages: Floats
    not_yet: Floats
    #: For each asset, how long its unit has been in place at the end of the record.
    elapsed: Floats
    #: Whether a unit is renewed at every inspection; and whether, besides, all are inspected at about the same age.
    at_every_inspection: bool
    shows_one_age: bool

    @classmethod
    @once_per_log
    def of(cls, log: InspectionLog) -> ReplacementRule | None:
        """The rule, or None unless planned replacement is routine in this log."""
        if log.upkeep.replaced_times.size == 0:
            return None
        replaced = planned_marks(log)
        if replaced.sum() < max(_ROUTINE * (replaced.sum() + log.n_failures), 2):
            return None
        by_age = _replaced_by_age(log)
        first = np.flatnonzero(_follows_known_renewal(log) if by_age else log.follows_renewal)
        last = np.append(first[1:], log.n_intervals) - 1
        opens_record = np.diff(log.asset_index, prepend=-1)[first] != 0
        begun = np.where(opens_record, np.fmin(log.renewed_at[first], log.starts[first]), log.starts[first])
        # Rounding keeps equal ages equal, so that a strict rule stays strict.
        ages = np.round((log.ends[last] - begun) / log.typical_interval, 6) * log.typical_interval
        # A record's first unit may have been of any age, so it counts only if no other was replaced.
        usable = ~(opens_record & np.isnan(log.renewed_at[first]))
        usable = usable if replaced[last[usable]].any() else np.ones_like(usable)
        curve = _not_yet_replaced(ages[usable], replaced[last[usable]], log.typical_interval)
        final = np.flatnonzero(np.append(opens_record[1:], True))
        is_renewed = log.replaced[last[final]] | (by_age & (log.counts[last[final]] > 0))
        # A file may end before it records the replacements after the last inspections.
        could_follow = (log.counts == 0) & ~log.closes_record
        always = bool(could_follow.any() and replaced[could_follow].mean() >= _NEARLY_ALL)
        shortest, longest = np.quantile(log.widths, [0.1, 0.9])
        one_age = always and longest < _NEAR * shortest and log.upkeep.policy.needs_finding and log.readings is None
        return cls(*curve, np.where(is_renewed, 0, ages[final]), at_every_inspection=always, shows_one_age=one_age)

    @property
    def usual_age(self) -> float:
        """The median age of the replacements that are made."""
        return float(self.ages[np.argmax(self.not_yet <= (1 + self.not_yet[-1]) / 2)])

    @property
    def is_regular(self) -> bool:
        """Whether most units are replaced near the usual age, so that the rule is as good as a periodic overhaul."""
        early, late = self._in_place(self.usual_age * np.array([1 / _NEAR, _NEAR]))
        return bool(1 - early <= _STRAYS and late <= _STRAYS)

    def _in_place(self, ages: Floats) -> Floats:
        return np.append(1, self.not_yet)[np.searchsorted(self.ages, ages, side="right")]

    def as_shown(self, lifetimes: Lifetimes) -> Lifetimes:
        """The lives with a constant failure rate up to the usual age, if the log shows only the share failed by then.

        When those units failed would otherwise be the prior's guess, and the time that they lay failed with it. A
        constant rate agrees with the hand rule: half the share of the inspections that fail.
        """
        if not self.shows_one_age:
            return lifetimes
        edges = self.usual_age * np.append(0, np.geomspace(1, _AGES_AHEAD, 25))
        rates = -np.diff(np.maximum(lifetimes.log_sf(edges), -690), axis=0) / np.diff(edges)[:, None]
        return StepHazards(edges[:-1], np.maximum(rates, np.maximum(rates[0], 1e-30 / self.usual_age)))

    def remaining(self, elapsed: Floats, size: int = _TIMES_IN_SERVICE) -> Floats:
        """Equally likely times until units of these ages are replaced, with axes (unit, time). Infinite is never."""
        still_in_place = self._in_place(elapsed)
        positions = np.searchsorted(-self.not_yet, -np.outer(still_in_place, 1 - (np.arange(size) + 0.5) / size))
        return np.maximum(np.append(self.ages, np.inf)[positions] - elapsed[:, None], 0)

    def times_to_failure(self, lifetimes: Lifetimes, longest: float) -> Lifetimes:
        """The time from a new unit to the next failure, up to the longest of interest, while the rule goes on.

        The unit either stays in place, or is replaced at an age a, after which all begins again:

            P(no failure by x) = S(x) · P(not replaced before x) + Σₐ P(replaced at a) · S(a) · P(no failure by x − a).
        """
        width = self.usual_age / _STEPS_PER_AGE
        n_steps = int(np.clip(np.ceil(longest / width), 2, _AGES_AHEAD * _STEPS_PER_AGE))
        steps = np.clip(np.round(self.remaining(np.zeros(1), _TIMES_FROM_NEW)[0] / width), 1, n_steps + 1)
        chances = np.bincount(steps.astype(np.int64), minlength=n_steps + 2)[: n_steps + 1] / _TIMES_FROM_NEW
        edges = np.arange(n_steps + 1, dtype=np.float64) * width
        survival = np.exp(lifetimes.log_sf(edges))
        replaced, lasting = chances[:, None] * survival, (1 - chances.cumsum())[:, None] * survival
        for step in range(1, n_steps + 1):
            lasting[step] += np.einsum("ap,ap->p", replaced[step:0:-1], lasting[:step])
        # Within the first step nothing is replaced, and the failure rate may change fast.
        early = width * np.append(0, np.geomspace(0.002, 1, 10)[:-1])
        cumulative = -np.vstack([np.maximum(lifetimes.log_sf(early), -690), np.log(np.maximum(lasting[1:], 1e-300))])
        edges = np.append(early, edges[1:])
        rates = np.diff(cumulative, axis=0) / np.diff(edges)[:, None]
        # From the last edge on, the rate is the average over the last usual age.
        rates = np.vstack([rates, rates[-min(_STEPS_PER_AGE, n_steps - 1) :].mean(axis=0)])
        return StepHazards(edges, np.where(cumulative < 689, np.maximum(rates, 1e-12 / longest), 100 / width))
