"""What a proof-test plan says: the advice, or the part that prevents any, and where it goes beyond the log."""

import numpy as np

from estimator._util.arrays import Floats
from estimator._util.text import duration, number, share_text
from estimator.planning.posterior import LifePosterior
from estimator.planning.proof_test.group import Group
from estimator.planning.proof_test.search import POINTS, SHORTEST
from estimator.planning.proof_test.unavailability import floor_parts

#: If even the most frequent tests miss the target, hidden failures are to blame when they take this share of it.
_MOST_OF_TARGET = 0.9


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
    overhauls = group.overhaul * np.geomspace(SHORTEST, 1, POINTS)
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
