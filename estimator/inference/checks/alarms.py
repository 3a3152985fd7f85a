"""What the signs and the checks found, as warnings that each end in something to do."""

from collections.abc import Sequence

from estimator._util.errors import WarningKind, WarningText
from estimator.data.log import InspectionLog
from estimator.inference.checks.assumptions import Check, check_assumptions
from estimator.inference.checks.signs import Sign, signs_of_maintenance
from estimator.inference.estimate import Estimate

#: For each check, what to do if it fires.
_REMEDIES: dict[str, tuple[str, WarningKind]] = {
    "trend": ("The fleet's analysis gives the present figures.", "fleet"),
    "assets": ("The fleet's analysis gives each its own MTBF.", "fleet"),
    "dependence": ("Look for a common cause, and check that no failure is recorded twice.", "checks"),
    "fit": ("Read ages and shares from the default method's curve.", "read-curve"),
}


def warnings_of_checks(fit: Estimate) -> list[str]:
    """The signs of another maintenance in an estimate's log, then the checks that fire."""
    return [*sign_warnings(signs_of_maintenance(fit.log)), *alarms(fit, check_assumptions(fit))]


def sign_warnings(signs: Sequence[Sign]) -> list[str]:
    """The signs, each with the question to answer."""
    questions = {True: "Say whether the units were new.", False: "Say what happens when a unit fails."}
    return [WarningText(f"{sign.sentence} {questions[sign.new]}", "maintenance") for sign in signs]


def alarms(fit: Estimate, checks: Sequence[Check]) -> list[str]:
    """The checks that fired, each with what to do about it."""
    found: list[str] = []
    for check in (check for check in checks if check.fired):
        advice, kind = _REMEDIES[check.name]
        if check.name == "fit" and fit.parameters:
            advice, kind = "", "default-method"
        elif check.name == "trend":
            advice += new_units_hint(fit.log)
        found.append(WarningText(f"{check.sentence} {advice}".strip(), kind))
    return found


def new_units_hint(log: InspectionLog) -> str:
    """A further sentence on a trend, if the units may have been new."""
    if log.n_assets == 1 or log.upkeep.ages_stated:
        return ""
    return " Units that were new when the log began look like a trend too, so say so if they were."
