"""What an engineer would forecast without a model. A model has to beat that."""

from __future__ import annotations

import numpy as np
from scipy import optimize, special

from estimator._util.arrays import Floats
from estimator.data.log import InspectionLog
from estimator.degradation.choice import fit_model
from estimator.degradation.history import History


def flat_chances(log: InspectionLog, waits: Floats, *, by_last_reading: bool) -> Floats:
    """Each asset's chance of failing within its wait, under one rate for all assets.

    ``by_last_reading``, it is the chance of being beyond the limit then, with one more rate for coming back.
    """
    if by_last_reading:
        return fit_model("pass/fail", History.of(log), trend=False, draws=False).beyond(waits)[0]
    return -np.expm1(-flat_rate(log) * waits)


def flat_rate(log: InspectionLog) -> float:
    """The one failure rate under which the log's yes/no outcomes are likeliest, whatever the widths of its intervals.

    It solves Σ w / (exp(rate · w) − 1) over the failed intervals = Σ w over the clean ones.
    """
    failed = log.widths[log.new_failures > 0]
    clean_time = max(log.widths[log.at_risk & (log.counts == 0)].sum(), failed.sum() / 1000)

    def surplus(log_rate: float) -> float:
        rate = np.exp(log_rate)
        return float(np.sum(1 / (rate * special.exprel(np.minimum(rate * failed, 700)))) - clean_time)

    # The rate lies between those for failures at the very ends, and at the very starts, of their intervals.
    bounds = np.log(failed.size / np.array([clean_time + failed.sum(), clean_time])) + np.array([-0.01, 0.01])
    return float(np.exp(optimize.brentq(surplus, *bounds)))
