"""What was assumed about the maintenance because the user has not said, and what other likely answers would give."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from estimator._util.errors import LogError
from estimator.data.log import InspectionLog
from estimator.data.repair_policies import REPAIR_POLICIES, WHEN_FOUND
from estimator.inference.checks.signs import Sign
from estimator.inference.estimate import Estimate
from estimator.inference.methods import estimate_outcomes
from estimator.report.analysis.figures import mean_figure

#: Another answer is mentioned if it moves the MTBF by more than this share.
_MATTERS = 0.05
#: The question comes before any figure if an answer changes the MTBF by the first factor. If the log shows a sign that
#: the units were new, the second is enough, since a trend gives that sign too. A sign of another repair always is.
_HANGS_ON_IT, _WITH_A_SIGN = 2.0, 1.25
#: The second factor is also enough if another repair has a log Bayes factor above this. An odd shape can give that too.
_DECISIVE = 10


@dataclass(frozen=True)
class Alternative:
    """Another answer about the maintenance, and the MTBF under it."""

    #: The repair policy, if that is what differs; and whether the units are taken as new at the start.
    repair: str | None
    new: bool
    mean: float
    sentence: str
    #: The MTBF as it stands in a sentence, and whether it rests on ages that the log does not cover.
    phrase: str
    extrapolated: bool
    #: Whether the inspections are far likelier under this answer than under the assumed one.
    fits_better: bool = False


@dataclass(frozen=True)
class OpenQuestion:
    """A question on the maintenance on which the MTBF hangs, with the assumed answer first."""

    question: str
    answers: tuple[Alternative, Alternative]

    @property
    def text(self) -> str:
        """The question, and the figure under each answer."""
        return " ".join([self.question, *(answer.sentence for answer in self.answers)])


def assumption_sentence(log: InspectionLog) -> str:
    """What is taken for granted. It is empty once the user has answered both questions."""
    maintenance = log.upkeep
    assumed = [] if maintenance.repair_stated else [maintenance.policy.labels.condition]
    if not maintenance.ages_stated and maintenance.policy.renews:
        assumed.append("the units were of all ages when the log began")
    elif not maintenance.ages_stated:
        assumed.append("the ages of the units are unknown")
    return f"This assumes that {', and that '.join(assumed)}." if assumed else ""


def alternatives(
    fit: Estimate, pooled: Estimate, signs: list[Sign], refit: Callable[[InspectionLog], Estimate]
) -> list[Alternative]:
    """For each open question, the other likely answer if it changes the MTBF.

    ``refit`` fits as ``fit`` was, and ``pooled`` is the default estimate of all assets together.
    While the repair policy has to be asked, the ages are left alone: what they would change depends on that answer.
    """
    log, maintenance = fit.log, fit.log.upkeep
    answers: list[tuple[str | None, bool]] = []
    # A count above 1 shows that units are repaired between the inspections.
    if not maintenance.repair_stated and log.counts.max() == 1:
        likely = next((sign.repair for sign in signs if sign.repair), WHEN_FOUND.name)
        answers.append((likely, not REPAIR_POLICIES[likely].renews and not maintenance.ages_stated))
    if not maintenance.ages_stated and not any(new for _, new in answers):
        answers.append((None, True))
    found: list[Alternative] = []
    for repair, new in answers:
        if open_question(fit, signs, found):
            break
        try:
            other = refit(log.with_upkeep(repair=repair, age=0 if new else None))
        except LogError:
            continue  # The log rules this answer out.
        if abs(other.mean / fit.mean - 1) > _MATTERS and not other.only_upper_bound:
            fits_better = repair == WHEN_FOUND.name and _is_better(other, fit, pooled)
            found.append(replace(_under(repair, new, other), fits_better=fits_better))
    return found


def _is_better(other: Estimate, fit: Estimate, pooled: Estimate) -> bool:
    """Whether another repair policy gains decisively in evidence, and more than taking the units as new would.

    New units mislead the comparison, since the other policy can imitate their regular first lives.
    """
    log = fit.log
    # With planned replacements, the policies leave out different intervals, and so their evidence does not compare.
    if log.upkeep.replaced_times.size or (gain := _log_bayes_factor(other, fit)) <= _DECISIVE:
        return False
    return log.upkeep.ages_stated or gain > _log_bayes_factor(estimate_outcomes(log.with_upkeep(age=0)), pooled)


def _log_bayes_factor(fit: Estimate, rival: Estimate) -> float:
    """It is 0 for a method that gives no evidence."""
    return 0 if fit.log_evidence is None or rival.log_evidence is None else fit.log_evidence - rival.log_evidence


def open_question(fit: Estimate, signs: list[Sign], others: list[Alternative]) -> OpenQuestion | None:
    """The first question that has to be asked before the MTBF of this estimate can be given."""
    for other in others:
        factor = max(other.mean / fit.mean, fit.mean / other.mean)
        sign = any(sign.repair == other.repair for sign in signs)
        if other.repair and (sign or factor > (_WITH_A_SIGN if other.fits_better else _HANGS_ON_IT)):
            return OpenQuestion("What happens when a unit fails?", (_under(fit.log.repair, False, fit), other))
        # Without a sign, an answer whose MTBF lies beyond all ages seen is no rival: it says only that much is unknown.
        if not other.repair and (factor > _WITH_A_SIGN if sign else factor > _HANGS_ON_IT and not other.extrapolated):
            return OpenQuestion("Were the units new when the log began?", (_under(None, False, fit), other))
    return None


def _under(repair: str | None, new: bool, fit: Estimate) -> Alternative:
    phrase = mean_figure(fit, 0.9).phrase
    return Alternative(
        repair, new, fit.mean, f"If {_condition(repair, new)}, the MTBF is {phrase}.", phrase, fit.extrapolated
    )


def _condition(repair: str | None, new: bool) -> str:
    """An answer, as it follows the word "If"."""
    if repair is None:
        return f"the units were {'new' if new else 'of all ages'} when the log began"
    labels = REPAIR_POLICIES[repair].labels
    return f"the units were new at the start and are {labels.phrase}" if new else labels.condition
