"""What no method can get from a log."""

import math

from estimator.errors import LogError
from estimator.log import InspectionLog
from estimator.result import every_interval_failed
from estimator.text import counted, quantity

FEW_FAILURES = 10


def require_a_failure(log: InspectionLog) -> None:
    """Refuse a log without failures, and say what it still shows."""
    if log.n_failed == 0:
        bound = quantity(log.observed_time / -math.log(0.1), log.time_unit)
        raise LogError(
            f"No failure was seen in {counted(log.n_intervals, 'interval')}, so there is no estimate, only a lower "
            f"bound. Assuming a constant failure rate, the mean time between failures is at least {bound}, "
            "with 90% confidence."
        )


def log_doubts(log: InspectionLog) -> list[str]:
    """The reader's notes, then the warnings that hold for every method."""
    doubts = list(log.notes)
    if every_interval_failed(log):
        doubts.append(
            "Every interval failed, so the log gives only an upper bound: the true mean may be far shorter than "
            "this estimate. Inspect more often, or count the failures."
        )
    if log.n_failures < FEW_FAILURES:
        doubts.append(f"With very few failures (only {log.n_failures}), every figure is rough.")
    return doubts
