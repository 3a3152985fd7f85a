"""Signs in a log that its maintenance is not the paper's. They matter until the user has stated it."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from estimator._util.text import counted, share_text
from estimator.data.log import InspectionLog
from estimator.data.repair_policies import LATER, NEVER, REPAIR_POLICIES, WHEN_FOUND
from estimator.data.routine import Routine, failures_call_for_visits

#: A sign is named only if the paper's process would show it this rarely.
_RARELY = 0.01
#: So many re-tests are routine. If more than this share of them fail too, the repairs take time.
_FEWEST_RETESTS, _STILL_FAILED = 5, 0.15


@dataclass(frozen=True)
class Sign:
    """What the log shows, and the maintenance that it points to."""

    sentence: str
    repair: str | None = None
    new: bool = False

    @property
    def says_one_life(self) -> bool:
        """Whether the sign is one of units that are not renewed."""
        return self.repair is not None and not REPAIR_POLICIES[self.repair].renews


def signs_of_maintenance(log: InspectionLog) -> list[Sign]:
    """The signs that bear on what the user has not stated."""
    signs = []
    if not log.upkeep.repair_stated and log.counts.max() == 1:
        lives = log.with_upkeep(repair=NEVER.name)
        signs.append(_never_clear(log, lives) or _end_at_failure(log, lives) or _retests(log) or _long_runs(log))
    if not log.upkeep.ages_stated and log.upkeep.policy.renews and not (signs and signs[0] and signs[0].says_one_life):
        signs.append(_begin_late(log))
    return [sign for sign in signs if sign]


def _never_clear(log: InspectionLog, lives: InspectionLog) -> Sign | None:
    """``lives`` is the log read as one life per unit, here and in the next sign."""
    share = lives.n_failed / int(lives.at_risk.sum())
    afterwards = log.counts[~lives.at_risk]
    if afterwards.size == 0 or afterwards.mean() < 0.95 or not (log.counts == 0).any():
        return None
    if stats.binom.sf(afterwards.sum() - 1, afterwards.size, share) > _RARELY:
        return None
    return Sign(
        "Once a unit has failed, its later inspections keep finding it failed. If it was never repaired, that one "
        "failure is counted again each time, and the MTBF is far too low.",
        repair=NEVER.name,
    )


def _end_at_failure(log: InspectionLog, lives: InspectionLog) -> Sign | None:
    is_last = log.closes_record
    n_ending = int(lives.new_failures[is_last].sum())
    by_chance = stats.binom.sf(n_ending - 1, log.n_failed, is_last.mean())
    if n_ending < max(0.9 * lives.n_failed, 2) or by_chance > _RARELY:
        return None
    return Sign(
        f"The records of {counted(n_ending, 'asset')} end at their first failure, as those of units that are removed "
        "and never repaired do.",
        repair=NEVER.name,
    )


def _retests(log: InspectionLog) -> Sign | None:
    routine = Routine.of(log)
    n_retests, n_failed_again = int(routine.is_retest.sum()), int(log.counts[routine.is_retest].sum())
    if n_retests < max(_FEWEST_RETESTS, log.n_failed / 4) or not failures_call_for_visits(log, routine.is_extra):
        return None
    return Sign(
        f"A failed inspection is followed by an early re-test {counted(n_retests, 'time')}. That is done when a failed "
        "unit stays failed until an inspection finds it, and not when it is repaired at once.",
        repair=LATER.name if n_failed_again > _STILL_FAILED * n_retests else WHEN_FOUND.name,
    )


def _long_runs(log: InspectionLog) -> Sign | None:
    follows = ~log.opens_stretch
    after_failure, after_pass = (log.counts[follows & (np.roll(log.counts, 1) == before)] for before in (1, 0))
    if min(after_failure.size, after_pass.size) < 10 or after_failure.mean() < max(0.5, 4 * after_pass.mean()):
        return None
    # Assets that differ give runs too, on the bad ones. So the runs must also be long for their own asset.
    own_shares = np.bincount(log.asset_index, log.counts) / np.bincount(log.asset_index)
    if after_failure.mean() < 1.5 * own_shares[log.asset_index[log.counts > 0]].mean():
        return None
    again, anew = (share_text(outcomes.mean(), plain=True) for outcomes in (after_failure, after_pass))
    return Sign(
        f"After a failed inspection, the next one fails too in {again} of the cases, against "
        f"{anew} after a pass. If those units were waiting for their repair, each run is one failure.",
        repair=LATER.name,
    )


def _begin_late(log: InspectionLog) -> Sign | None:
    if log.n_failures < 5:
        return None
    since_start = log.ends - log.record_starts[log.asset_index]
    # Young units fail rarely for about the first half of a life, or for the first third of a shorter record.
    young = since_start <= min(since_start.max() / 3, log.observed_time / log.n_failures / 2) * (1 + 1e-9)
    time_share, early = log.widths[young].sum() / log.observed_time, int(np.count_nonzero(log.new_failures[young]))
    if early > 0.65 * time_share * log.n_failed or stats.binom.cdf(early, log.n_failed, time_share) > _RARELY:
        return None
    return Sign(
        f"Failures begin late: the first {share_text(time_share)} of the records hold only {early} of the "
        f"{log.n_failed:,} failed inspections. Units that were new when the log began do that, and their MTBF is then "
        "lower than it looks.",
        new=True,
    )
