"""The last step: from the file's own axis and assets to an ``InspectionLog``."""

from dataclasses import dataclass

import numpy as np

from estimator.arrays import Floats
from estimator.log import InspectionLog
from estimator.reading.cells.dates import moment
from estimator.reading.cells.times import Clock
from estimator.reading.findings import Job, Question, listed
from estimator.reading.layouts.assets import Assets, attributes_of, groups_of
from estimator.reading.layouts.intervals import Intervals
from estimator.reading.layouts.upkeep import Renewals, check_renewals
from estimator.reading.options import NEW
from estimator.text import counted
from estimator.upkeep import Upkeep
from estimator.ways import ASSUMED, WAYS


@dataclass(frozen=True)
class Draft:
    """Everything that a log holds, still on the file's axis."""

    intervals: Intervals
    kind: str
    assets: Assets
    clock: Clock
    #: The way of repair, if the user or the form of the file has settled it.
    repair: str | None
    installed: Floats
    renewals: Renewals


def assemble(draft: Draft, group: str, job: Job) -> InspectionLog:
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
        job.summary["Repair"] = f"a failed unit is {WAYS[draft.repair].labels.phrase}"
    counts = ~(renewals.times <= draft.installed[renewals.asset_index])
    record_ends = np.full(len(assets.names), np.nan)
    record_ends[intervals.asset_index] = intervals.ends
    upkeep = Upkeep(
        draft.repair or ASSUMED.name,
        (draft.installed - zero) / clock.scale,
        renewals.asset_index[counts],
        (renewals.times[counts] - zero) / clock.scale,
        repair_stated=draft.repair is not None,
        ages_stated=job.options.installed is not None,
        retired=(assets.retirements(record_ends, clock, job) - zero) / clock.scale,
    )
    groups = groups_of(assets.facts, group, job)
    return InspectionLog(
        (intervals.starts - zero) / clock.scale,
        (intervals.ends - zero) / clock.scale,
        intervals.counts,  # type: ignore[arg-type]  # The log checks that they are whole, and converts them.
        "count" if draft.kind == "count" and upkeep.way.hides_failures else "indicator",
        np.cumsum(opens) - 1,
        tuple(assets.names[i] for i in used),
        tuple(groups[i] for i in used) if groups else (),
        clock.unit,
        origin,
        tuple(map(str, job.notes)),
        upkeep.of_assets(used),
        attributes_of(assets.facts.take(used), job),
    )
