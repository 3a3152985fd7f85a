"""Each failure mode by itself. That needs no new likelihood, only a log in which the other modes are no failures."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from estimator._util.errors import LogError
from estimator.data.inputs import require_choice
from estimator.data.log import InspectionLog

#: What a failure can renew, as it completes the sentence "A failure renews …".
RENEWS = {"unit": "the whole unit", "component": "only its own component"}


def failures_by_mode(log: InspectionLog) -> dict[str, int]:
    """The new failures of each mode that has any, with the commonest first."""
    if log.modes is None:
        raise LogError(
            "This log does not tell failure modes apart. Read it with the column of the modes as the outcome, and "
            "list the modes as its failed values."
        )
    modes = log.modes
    counts = np.bincount(modes.mode_index, modes.counts * log.at_risk[modes.intervals], len(modes.names))
    return {modes.names[i]: int(counts[i]) for i in np.argsort(-counts, kind="stable") if counts[i]}


def log_of_mode(log: InspectionLog, name: str, renews: str) -> InspectionLog:
    """The log in which only one mode is a failure."""
    require_choice("renews", renews, RENEWS)
    assert log.modes is not None
    counts = log.modes.counts_of(name, log.n_intervals)
    counts = np.minimum(counts, 1) if log.kind == "indicator" else counts
    own, by_others = replace(log, counts=counts, modes=None), (log.counts > 0) & (counts == 0)
    policy, maintenance = log.upkeep.policy, log.upkeep
    if not policy.renews:
        # The unit left at some time in that interval, and all that follows its failure says nothing.
        ends = np.where(by_others, (log.starts + log.ends) / 2, log.ends)
        return replace(own, ends=ends).subset(log.at_risk & ((ends > log.starts) | ~by_others))
    if renews == "component":
        return own
    # A unit that stays failed is renewed after the last of its failed inspections, and is not at risk until then.
    renewed = by_others & (log.closes_record | (np.roll(log.counts, -1) == 0) | (not policy.stays_failed))
    assets, times = np.append(maintenance.replaced_assets, log.asset_index[renewed]), log.ends[renewed]
    maintenance = replace(
        maintenance, replaced_assets=assets, replaced_times=np.append(maintenance.replaced_times, times)
    )
    return replace(own, upkeep=maintenance).subset(log.at_risk | ~by_others)
