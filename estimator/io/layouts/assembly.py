"""The last step: from the file's own axis and assets to an ``InspectionLog``."""

from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from estimator._util.arrays import Floats, Ints
from estimator._util.text import counted
from estimator.data.failure_modes import Modes
from estimator.data.inputs import Kind
from estimator.data.log import InspectionLog
from estimator.data.maintenance import Maintenance
from estimator.data.readings import Scale, fields_of_log
from estimator.data.repair_policies import ASSUMED, REPAIR_POLICIES
from estimator.io.cells.dates import moment
from estimator.io.cells.times import Clock
from estimator.io.findings import Job, Question, listed
from estimator.io.layouts.assets import Assets, attributes_of, groups_of
from estimator.io.layouts.intervals import Intervals
from estimator.io.layouts.maintenance import Renewals, check_renewals
from estimator.io.options import NEW
from estimator.io.roles import Roles


@dataclass(frozen=True)
class Draft:
    """Everything that a log holds, still on the file's axis."""

    intervals: Intervals
    kind: str
    assets: Assets
    clock: Clock
    #: The repair policy, if the user or the form of the file has settled it.
    repair: str | None
    installed: Floats
    renewals: Renewals
    #: In a log of readings, what they mean.
    scale: Scale | None = None


def assemble(draft: Draft, roles: Roles, group: str, job: Job) -> InspectionLog:
    """The log, with time counted from its start and without the assets that were never observed."""
    intervals, assets, clock, renewals = draft.intervals, draft.assets, draft.clock, draft.renewals
    opens = np.diff(intervals.asset_index, prepend=-1) != 0
    used = intervals.asset_index[opens]
    if job.options.installed != NEW:  # Otherwise the installation is only where the record begins.
        check_renewals(renewals, draft.installed, assets, clock)
    zero = float(intervals.starts.min()) if clock.dated else 0.0
    try:
        origin = moment(zero) if clock.dated else None
    except OverflowError:
        raise Question("The log would begin before the year 1. Check the interval.", "interval") from None
    if used.size < len(assets.names):
        unseen = [assets.names[i] for i in np.setdiff1d(np.arange(len(assets.names)), used)]
        job.note(f"Left out {counted(len(unseen), 'asset')} with no observed interval: {listed(unseen, 2)}.")
    job.summary["Time unit"] = clock.unit or "not stated"
    if draft.repair:
        job.summary["Repair"] = f"a failed unit is {REPAIR_POLICIES[draft.repair].labels.phrase}"
    counts = ~(renewals.times <= draft.installed[renewals.asset_index])
    record_ends = np.full(len(assets.names), np.nan)
    record_ends[intervals.asset_index] = intervals.ends
    maintenance = Maintenance(
        draft.repair or ASSUMED.name,
        (draft.installed - zero) / clock.scale,
        renewals.asset_index[counts],
        (renewals.times[counts] - zero) / clock.scale,
        repair_stated=draft.repair is not None,
        ages_stated=job.options.installed is not None,
        retired=(assets.retirements(record_ends, roles, clock, job) - zero) / clock.scale,
    )
    groups = groups_of(assets.facts, group, job)
    index, names = np.cumsum(opens) - 1, tuple(assets.names[i] for i in used)
    starts, ends = (intervals.starts - zero) / clock.scale, (intervals.ends - zero) / clock.scale
    facts: dict[str, Any] = {"time_unit": clock.unit, "origin": origin, "notes": job.texts}
    facts["groups"] = tuple(groups[i] for i in used) if groups else ()
    facts["attributes"] = attributes_of(assets.facts.take(used), clock, job)
    facts["upkeep"] = maintenance.of_assets(used)
    if draft.scale:
        as_left, sides = intervals.as_left, intervals.sides
        facts |= fields_of_log(draft.scale, index, ends, intervals.outcomes, facts["upkeep"], as_left, sides)
        return InspectionLog(assets=names, **facts)
    if intervals.modes is not None:
        failed = np.flatnonzero(intervals.outcomes)
        facts["modes"] = modes_of(failed, intervals.modes[failed], job)
    kind: Kind = "count" if draft.kind == "count" and maintenance.policy.hides_failures else "indicator"
    return InspectionLog(starts, ends, intervals.outcomes, kind, index, names, **facts)  # type: ignore[arg-type]


def modes_of(intervals: Ints, found: np.ndarray, job: Job) -> Modes | None:
    """The modes of a log, from the tuple of those that each failed interval holds. One mode alone is none."""
    labels = list(chain.from_iterable(found))
    if len(set(labels)) < 2:
        return None
    modes = Modes.of(np.repeat(intervals, list(map(len, found))), labels)
    job.summary["Failure modes"] = listed(modes.names)
    return modes
