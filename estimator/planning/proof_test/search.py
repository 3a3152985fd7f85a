"""The test intervals to try, and the one at which a curve over them reaches a target."""

from collections.abc import Callable

import numpy as np
from scipy import optimize

from estimator._util.arrays import Floats
from estimator._util.errors import LogError
from estimator.planning.posterior import LifePosterior
from estimator.planning.proof_test.group import Group

#: The intervals that are searched, in median lives.
SHORTEST, _LONGEST = 1e-10, 30
#: The points of that search for a single unit, and where each costs far more: for a group, and with overhauls.
POINTS, _COSTLY_POINTS = 140, 56
#: The intervals that fit up to so many times between two overhauls are searched as well.
_PEAKS = 12


def intervals_to_try(posterior: LifePosterior, group: Group, shortest: float) -> Floats:
    """The intervals to try, from this share of the median life, or of the time between overhauls if that is less."""
    shortest *= min(posterior.median, group.overhaul)
    if not group.has_overhaul:
        return np.geomspace(shortest, _LONGEST * posterior.median, POINTS if group.channels == 1 else _COSTLY_POINTS)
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
