"""The rule behind a log's planned replacements: by the age of each unit, or by the calendar."""

import numpy as np

from estimator.arrays import Bools, Ints
from estimator.log import InspectionLog

#: A log shows a standing plan if at least this share of its assets' lives end by planned replacement.
_ROUTINE = 0.2


def _inspections_since(marks: Bools) -> Ints:
    """For each interval, how many inspections have been made since the last marked interval began, its own included."""
    position = np.arange(marks.size)
    return position - np.maximum.accumulate(position * marks) + 1


def _follows_known_renewal(log: InspectionLog) -> Bools:
    resumes = log.at_risk & (np.roll(log.counts, 1) > 0 if log.repair != "later" else ~np.roll(log.at_risk, 1))
    return log.follows_renewal | resumes


def replacement_rule(log: InspectionLog) -> Ints | None:
    """If units are replaced by their age, the inspections that each replaced one had since its last known renewal.

    None if the replacements keep to the calendar, or if there are none. The two differ only for a unit that failed
    since the last replacement: a rule by age counts anew from that failure.
    """
    replaced = log.replaced
    since_renewal = _inspections_since(_follows_known_renewal(log))[replaced]
    since_replacement = _inspections_since(log.follows_renewal)[replaced]
    had_failure = since_renewal != since_replacement
    if not had_failure.any():
        return None
    usual = np.median(since_replacement[~had_failure] if not had_failure.all() else since_renewal)
    by_age, by_calendar = (np.abs(np.log(n[had_failure] / usual)).mean() for n in (since_renewal, since_replacement))
    return since_renewal if by_age < by_calendar else None


def replacement_age(log: InspectionLog) -> float:
    """The usual age at which a unit is replaced by plan. It is infinite unless that is routine."""
    replaced = log.replaced
    if replaced.sum() < max(_ROUTINE * (replaced.sum() + log.n_failures), 2):
        return np.inf
    counted_from = log.follows_renewal if replacement_rule(log) is None else _follows_known_renewal(log)
    first = np.flatnonzero(replaced) - _inspections_since(counted_from)[replaced] + 1
    # A record's first unit may have been of any age, so it counts only if no other was replaced.
    whole = (np.diff(log.asset_index, prepend=-1)[first] == 0) | (log.renewed_at[first] == log.starts[first])
    ages = log.ends[replaced] - log.starts[first]
    return float(np.median(ages[whole] if whole.any() else ages))
