"""What no method can get from a log."""

import math
from dataclasses import replace

from estimator._util.errors import LogError, WarningText
from estimator._util.text import counted, duration, share_text
from estimator.data.log import InspectionLog
from estimator.inference.estimate import Estimate, every_interval_failed

FEW_FAILURES = 10


def require_a_failure(log: InspectionLog) -> None:
    """Refuse a log without failures, and say what it still shows."""
    if log.n_failed == 0:
        bound = duration(log.observed_time / -math.log(0.1), log.time_unit)
        raise LogError(
            f"No failure was seen in {counted(log.n_intervals, 'interval')}, so there is no estimate, only a lower "
            f"bound. Assuming a constant failure rate, the mean time between failures is at least {bound}, "
            "with 90% confidence."
        )


def log_warnings(log: InspectionLog) -> list[str]:
    """The reader's notes, then the warnings that hold for every method."""
    warnings = list(log.notes)
    if every_interval_failed(log):
        remedy = "Inspect more often" + (", or count the failures." if log.upkeep.policy.hides_failures else ".")
        text = (
            "Every interval failed, so the log gives only an upper bound: the true mean may be far shorter than "
            f"this estimate. {remedy}"
        )
        warnings.append(WarningText(text, "what-if"))
    if log.n_failures < FEW_FAILURES:
        text = f"With very few failures (only {log.n_failures}), every figure is rough. Keep inspecting, or add assets."
        warnings.append(WarningText(text, "schedule"))
    return warnings


def with_extrapolation_warning(fit: Estimate) -> Estimate:
    """The estimate, with a first warning if its mean rests on ages that the log does not cover."""
    if not fit.extrapolated:
        return fit
    age = fit.oldest_age
    low, high = fit.cdf_band(age)
    warning = (
        f"The MTBF is extrapolated, because no unit was followed beyond an age of {duration(age, fit.log.time_unit)}. "
        f"Within those ages, the estimate is that {share_text(fit.cdf(age))} fail by that age (90% interval: "
        f"{share_text(low)} to {share_text(high)}). Base decisions on that share, or wait until more units are older."
    )
    return replace(fit, warnings=(*fit.log.notes, WarningText(warning, "read-curve"), *fit.doubts))
