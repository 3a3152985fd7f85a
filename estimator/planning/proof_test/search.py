"""The search for the test interval that meets a target, and the words for what it finds or what prevents it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import optimize

from estimator._util.arrays import Floats
from estimator._util.errors import LogError
from estimator._util.text import duration, number, share_text
from estimator.planning.posterior import LifePosterior
from estimator.planning.proof_test.group import Group
from estimator.planning.proof_test.unavailability import floor_parts

#: The intervals that are searched, in median lives.
SHORTEST, _LONGEST = 1e-10, 30
#: The points of that search for a single unit, and where each costs far more: for a group, and with overhauls.
_POINTS, _COSTLY_POINTS = 140, 56
#: The intervals that fit up to so many times between two overhauls are searched as well.
_PEAKS = 12
#: If even the most frequent tests miss the target, hidden failures are to blame when they take this share of it.
_MOST_OF_TARGET = 0.9


def intervals_to_try(posterior: LifePosterior, group: Group, shortest: float) -> Floats:
    """The intervals to try, from this share of the median life, or of the time between overhauls if that is less."""
    shortest *= min(posterior.median, group.overhaul)
    if not group.has_overhaul:
        return np.geomspace(shortest, _LONGEST * posterior.median, _POINTS if group.channels == 1 else _COSTLY_POINTS)
    # Under wear-out the curve peaks where a test, which would come late in the cycle, falls on the overhaul instead.
    peaks = group.overhaul / np.arange(1, _PEAKS + 1)
    return np.union1d(np.geomspace(shortest, group.overhaul, _COSTLY_POINTS), peaks[peaks > shortest])


def first_crossing(curve: Callable[[Floats], Floats], intervals: Floats, values: Floats, target: float) -> float:
    """The interval at which a curve, whose values at these intervals are known, first rises to the target."""
    above = int((values > target).argmax())
    if above == 0:
        raise LogError("No interval within reason passes that unavailability. Choose another target.")
    return optimize.brentq(
        lambda x: curve(np.array([x]))[0] - target, intervals[above - 1], intervals[above], xtol=1e-300, rtol=1e-9
    )


def each_crossing(intervals: Floats, table: Floats, target: float) -> Floats:
    """The same for each distribution of a table with axes (interval, distribution). It is 0 if none meets it."""
    # Very regular lives make the curve wave. Only an interval below its first crossing of the target is safe.
    rising = np.log(np.maximum(np.maximum.accumulate(table), 1e-300))
    crossings = np.exp([np.interp(np.log(target), column, np.log(intervals)) for column in rising.T])
    return np.where(table[0] > target, 0, crossings)


def advice_for(posterior: LifePosterior, group: Group, target: float, longest: float, surely: float) -> str:
    """The answer where an interval meets the target, given the one that does so with 95% certainty."""
    unit, what = posterior.time_unit, f" the {group.voting} group" if group.channels > 1 else ""
    aim = f"the unavailability (PFDavg) under {target:g}"
    digits = 2 if posterior.is_uncertain and surely < 0.98 * longest else 3
    advice = f"test{what} at least every {duration(longest, unit, digits)} to keep {aim}"
    if longest == group.overhaul:
        advice = f"the overhaul every {duration(longest, unit)} is enough to keep {aim}, with no test in between"
    if not posterior.is_uncertain or surely >= group.overhaul * (1 - 1e-9):
        return f"{advice}."
    if surely == 0:
        return f"{advice}; to be 95% sure of that, the overhauls have to come more often too."
    return f"{advice}; to be 95% sure of that, test every {duration(surely, unit, digits)}."


def obstacle_to_target(posterior: LifePosterior, group: Group, target: float) -> str:
    """The answer where hidden failures keep every interval from meeting the target. It is empty if they do not."""
    if group.coverage == 1:
        return ""

    def floors(overhaul: float) -> Floats:
        return posterior.expected(floor_parts(group, posterior.lifetimes, overhaul))

    independent, common = floors(group.overhaul)
    floor = independent + common
    if floor < _MOST_OF_TARGET * target:
        return ""
    cause = f", {share_text(common / floor)} of it by a common cause" if group.common_cause else ""
    overhauls = group.overhaul * np.geomspace(SHORTEST, 1, _POINTS)
    enough = np.interp(np.log(target), np.log([floors(each).sum() + 1e-300 for each in overhauls]), np.log(overhauls))
    return (
        f"no test interval keeps the unavailability (PFDavg) under {target:g}: the missed failures, which only the "
        f"overhaul finds, alone give {number(floor, 2)}{cause}. Raise the coverage, or overhaul well within "
        f"{duration(np.exp(enough), posterior.time_unit, 2)}."
    )


def warning_beyond_the_log(oldest_age: float, unit: str, group: Group, interval: float | None) -> str:
    """The warning that the plan rests on ages which no unit of the log reached. It is empty if it does not."""
    followed = f"is longer than the {duration(oldest_age, unit)} for which any unit was followed."
    if interval is not None and interval > oldest_age:
        return f"That interval {followed}"
    return f"The time between overhauls {followed}" if group.coverage < 1 and group.overhaul > oldest_age else ""
