"""What the signs and the checks found, as doubts that each end in something to do."""

from collections.abc import Sequence

from estimator.checks.assumptions import Check, check_assumptions
from estimator.checks.signs import Sign, signs_of_upkeep
from estimator.doubt import Doubt, Remedy
from estimator.log import InspectionLog
from estimator.result import Estimate

#: For each check, what to do if it fires.
_REMEDIES: dict[str, tuple[str, Remedy]] = {
    "trend": ("The fleet's analysis gives the present figures.", "fleet"),
    "assets": ("The fleet's analysis gives each its own MTBF.", "fleet"),
    "dependence": ("Look for a common cause, and check that no failure is recorded twice.", "checks"),
    "fit": ("Read ages and shares from the default method's curve.", "read-curve"),
}


def doubts_of_checks(fit: Estimate) -> list[str]:
    """The signs of another upkeep in an estimate's log, then the checks that fire."""
    return [*sign_doubts(signs_of_upkeep(fit.log)), *alarms(fit, check_assumptions(fit))]


def sign_doubts(signs: Sequence[Sign]) -> list[str]:
    """The signs, each with the question to answer."""
    questions = {True: "Say whether the units were new.", False: "Say what happens when a unit fails."}
    return [Doubt(f"{sign.sentence} {questions[sign.new]}", "upkeep") for sign in signs]


def alarms(fit: Estimate, checks: Sequence[Check]) -> list[str]:
    """The checks that fired, each with what to do about it."""
    found: list[str] = []
    for check in (check for check in checks if check.fired):
        advice, remedy = _REMEDIES[check.name]
        if check.name == "fit" and fit.parameters:
            advice, remedy = "", "default-method"
        elif check.name == "trend":
            advice += new_units_hint(fit.log)
        found.append(Doubt(f"{check.sentence} {advice}".strip(), remedy))
    return found


def new_units_hint(log: InspectionLog) -> str:
    """A further sentence on a trend, if the units may have been new."""
    if log.n_assets == 1 or log.upkeep.ages_stated:
        return ""
    return " Units that were new when the log began look like a trend too, so say so if they were."
