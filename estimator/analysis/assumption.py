"""What was assumed about the upkeep because the user has not said, and what the other likely answers would give."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from estimator.analysis.figures import mean_figure
from estimator.checks.signs import Sign
from estimator.errors import LogError
from estimator.log import InspectionLog
from estimator.result import Estimate
from estimator.ways import WAYS, WHEN_FOUND

#: Another answer is mentioned if it moves the MTBF by more than this share.
_MATTERS = 0.05


@dataclass(frozen=True)
class Alternative:
    """Another answer about the upkeep, and the MTBF under it."""

    #: The way of repair, if that is what differs; and whether the units are taken as new at the start.
    repair: str | None
    new: bool
    mean: float
    sentence: str


def assumption_sentence(log: InspectionLog) -> str:
    """What is taken for granted. It is empty once the user has answered both questions."""
    upkeep = log.upkeep
    assumed = [] if upkeep.repair_stated else [upkeep.way.labels.condition]
    if not upkeep.ages_stated and upkeep.way.renews:
        assumed.append("the units were of all ages when the log began")
    elif not upkeep.ages_stated:
        assumed.append("the ages of the units are unknown")
    return f"This assumes that {', and that '.join(assumed)}." if assumed else ""


def alternatives(fit: Estimate, signs: list[Sign], refit: Callable[[InspectionLog], Estimate]) -> list[Alternative]:
    """For each open question, the other likely answer if it changes the MTBF. ``refit`` fits as ``fit`` was."""
    log, upkeep = fit.log, fit.log.upkeep
    answers: list[tuple[str | None, bool]] = []
    # A count above 1 shows that units are repaired between the inspections.
    if not upkeep.repair_stated and log.counts.max() == 1:
        likely = next((sign.repair for sign in signs if sign.repair), WHEN_FOUND.name)
        answers.append((likely, not WAYS[likely].renews and not upkeep.ages_stated))
    if not upkeep.ages_stated and not any(new for _, new in answers):
        answers.append((None, True))
    found = []
    for repair, new in answers:
        try:
            other = refit(log.with_upkeep(repair=repair, age=0 if new else None))
        except LogError:
            continue  # The log rules this answer out.
        if abs(other.mean / fit.mean - 1) > _MATTERS and not other.only_upper_bound:
            sentence = f"If {_condition(repair, new)}, the MTBF is {mean_figure(other, 0.9).phrase}."
            found.append(Alternative(repair, new, other.mean, sentence))
    return found


def _condition(repair: str | None, new: bool) -> str:
    """Another answer, as it follows the word "If"."""
    if repair is None:
        return "the units were new when the log began"
    labels = WAYS[repair].labels
    return f"the units were new at the start and are {labels.phrase}" if new else labels.condition
