"""Rival explanations: what else in a log could pass for the effect of a change."""

from __future__ import annotations

import numpy as np
from scipy import special

from estimator._util.arrays import Floats
from estimator._util.text import count_text
from estimator.data.log import ROUNDING, InspectionLog
from estimator.fleet.change import shares_after
from estimator.fleet.clocks import exposed_intervals
from estimator.fleet.renewal.temporal_effect import expected_outcomes
from estimator.fleet.seasons import is_too_short_for_season
from estimator.inference.checks.signs import signs_of_maintenance
from estimator.inference.estimate import Estimate
from estimator.processes.scorer import Clock

#: Assets with all their failures on one side are a rival explanation if chance gives as many this rarely.
_RARELY = 0.05
#: This last share of the time before a change is unusual if chance gives as many failures this seldom.
_LAST_PART, _UNUSUAL = 0.25, 0.01


def rival_explanations(log: InspectionLog, times: Floats, verdict: str, typical: Estimate, clock: Clock) -> list[str]:
    """Those that point the verdict's way, as clauses that follow "it could also be that". ``clock`` has no trend."""
    rivals = []
    # Fixes tend to follow a bad time, which flatters the ratio even while it is too early for a verdict.
    if verdict != "worse" and (excess := _excess_just_before(log, times, clock)):
        rivals.append(
            f"an unusually bad time passed by itself, since {excess[0]:,} failures came just before the change where "
            f"about {count_text(excess[1])} were due: check what else happened then"
        )
    if verdict == "too early to tell":
        return rivals
    if log.kind == "count" and (n_one_sided := _assets_on_one_side(log, times)):
        rivals.append(
            f"assets joined or left, since {n_one_sided:,} have all their failures on one side: give a register with "
            "their dates"
        )
    if verdict == "worse" and _were_far_worse(log, times):
        rivals.append(
            "the changed assets are of another kind, since they already failed over twice as often as the rest"
        )
    if verdict == "worse" and any(sign.new for sign in signs_of_maintenance(log)):
        rivals.append("the units were new when the log began, since failures begin late: give their ages")
    if verdict == "better" and typical.shape and typical.shape.verdict == "wear-out":
        rivals.append("the change merely renewed units that wear out: if so, record it as a replacement")
    if is_too_short_for_season(log):
        rivals.append("the rate follows the season, which this log is too short to show")
    return rivals


def _excess_just_before(log: InspectionLog, times: Floats, clock: Clock) -> tuple[int, float] | None:
    """The failures seen and due in the last part of the time before a change, if the rest cannot explain so many."""
    used = exposed_intervals(log)
    until, begins = times[log.asset_index][used], log.record_starts[log.asset_index][used]
    left = until - log.ends[used]
    is_before = np.isfinite(left) & (left >= -ROUNDING * log.typical_interval)
    seen, is_late = log.counts[used] * is_before, is_before & (left < _LAST_PART * (until - begins))
    if not (n_late := seen[is_late].sum()):
        return None
    # New units that wear out fail late without anything being unusual, so their ages may explain it.
    both = (expected_outcomes(log, clock, by_age=by_age, by_asset=False) for by_age in (False, True))
    share = max(expected[is_late].sum() / expected[is_before].sum() for expected in both)
    return (n_late, share * seen.sum()) if special.bdtrc(n_late - 1, seen.sum(), min(share, 1)) <= _UNUSUAL else None


def _were_far_worse(log: InspectionLog, times: Floats) -> bool:
    """Whether the changed assets failed over twice as often before their change as those that never had one."""
    is_changed = np.isfinite(times)[log.asset_index]
    before, rest = is_changed * (1 - shares_after(log, times)), ~is_changed
    # The two rates are compared crosswise, since there may be no unchanged asset.
    return bool(
        (before @ log.new_failures) * (rest @ log.widths) > 2 * (rest @ log.new_failures) * (before @ log.widths)
    )


def _assets_on_one_side(log: InspectionLog, times: Floats) -> int:
    """The changed assets whose failures all lie on one side, if they are more than chance gives. Otherwise 0."""
    shares = shares_after(log, times)
    before, after = (np.bincount(log.asset_index, side * log.counts) for side in (1 - shares, shares))
    watched = np.bincount(log.asset_index, shares * log.widths) / np.bincount(log.asset_index, log.widths)
    judged = (watched > 0) & (watched < 1) & (before + after > 0)
    before, after, watched = before[judged], after[judged], watched[judged]
    if not (before.any() and after.any()):
        return 0
    ratio = after.sum() / before.sum() * ((before + after) @ (1 - watched)) / ((before + after) @ watched)
    share_after = ratio * watched / (ratio * watched + 1 - watched)
    by_chance = (share_after ** (before + after) + (1 - share_after) ** (before + after)).sum()
    n_one_sided = int(np.count_nonzero((before == 0) | (after == 0)))
    return n_one_sided if n_one_sided and special.pdtrc(n_one_sided - 1, by_chance) < _RARELY else 0
