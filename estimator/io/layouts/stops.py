"""Events to counts of failures in short intervals, over the stretches in which an asset was in service.

Down time is unobserved, and a repair or a planned replacement is recorded as a renewal where the next stretch begins.
So the age of the unit stays known across a stop, and with it what the gaps say about the shape of the distribution.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from estimator._util.arrays import Bools, Floats, Ints, search_within
from estimator._util.text import counted
from estimator.io.findings import READ_AS_EVENTS, Job, Question, quoted
from estimator.io.layouts.intervals import Intervals
from estimator.io.layouts.maintenance import Renewals
from estimator.io.layouts.windows import Events, Windows

#: A stop that renews nothing leaves the age after it unknown. That costs more than a share of time this small.
_NEGLIGIBLE = 0.01


class Stretches(NamedTuple):
    """Spans of time on the axis."""

    asset_index: Ints
    starts: Floats
    ends: Floats


def count_failures(events: Events, planned: Renewals, windows: Windows, job: Job) -> tuple[Intervals, Renewals]:
    """The intervals with their failures, and all renewals, with times on the clock."""
    records, axis = events.records, windows.axis
    index, rows = records.asset_index, records.table.rows
    times = axis.positions(records.times)
    back = times if events.back is None else np.fmax(axis.positions(events.back), times)
    in_place = Renewals.of(records, np.where(events.is_replacement & (back == times), records.times, np.nan))
    failures, renews, back, sources = _merged(events, times, back, job)
    inside = (times >= windows.opens[index]) & (times + axis.grain <= windows.closes[index])
    inside &= (windows.closes > windows.opens)[index]
    job.leave_out(rows[~inside & (failures > 0)], "Outside the time of observation", is_asked_for=True)
    if not inside.any():
        raise Question("No row lies between the start and the end. Change one of them.", "start", "end")

    is_down = _down_time(times, back, renews, windows, records.roles.repaired, job)
    # A row that names a day fails in that day, and is down for the days after it.
    down_from, down_until = times + axis.grain, back + axis.grain
    # A failure just as the window opens still needs an interval to lie in.
    down_from = np.where(down_from == windows.opens[index], np.minimum(down_from + windows.step, down_until), down_from)
    is_repaired = is_down & renews & ((failures == 0) | job.options.policy.renews)
    planned = _without_repairs(planned + in_place, index[failures > 0], times[failures > 0], windows)
    cuts = axis.positions(planned.times)
    renewals = Renewals(planned.asset_index, axis.times(cuts), planned.rows)
    renewals += Renewals(index[is_repaired], axis.times(down_until[is_repaired]), rows[is_repaired])
    breaks = [
        Stretches(index[is_down], down_from[is_down], down_until[is_down]),
        Stretches(planned.asset_index, cuts, cuts),
    ]
    counts = inside & (failures > 0)
    stretches = _between(breaks, windows)
    intervals = _counted(stretches, times[counts], failures[counts], sources[counts], events, windows)

    job.summary["Interval"] = length = axis.show_length(windows.step)
    within, n_outside = counted(int(failures[inside].sum()), "failure"), int(failures[~inside].sum())
    others = f" Another {n_outside:,} lie outside the time of observation." if n_outside else ""
    job.note(f"{READ_AS_EVENTS}, with {within} counted in intervals of {length}.{others}")
    return intervals, renewals


def _merged(events: Events, times: Floats, back: Floats, job: Job) -> tuple[Floats, Bools, Floats, Ints]:
    """Rows that touch or overlap are one stop. Its first row gets its failure, whether it renews, and its end.

    Last comes the position of the row that each failure is from, which is the stop's first with a failure.
    """
    failures, renews = events.failures, (events.failures > 0) | events.is_replacement
    rows, back, sources = np.flatnonzero(events.is_stop), np.where(events.is_stop, back, times), np.arange(times.size)
    if events.back is None or not rows.size:
        return failures, renews, back, sources
    index = events.records.asset_index[rows]
    reach = pd.Series(np.where(np.isnan(events.back), -np.inf, back)[rows]).groupby(index).cummax().to_numpy()
    begins = np.flatnonzero(np.r_[True, (np.diff(index) != 0) | (times[rows][1:] > reach[:-1])])
    merged, renewing, until = np.zeros_like(failures), np.zeros_like(renews), times.copy()
    merged[rows[begins]] = np.maximum.reduceat(failures[rows], begins)
    renewing[rows[begins]] = np.logical_or.reduceat(renews[rows], begins)
    until[rows[begins]] = np.maximum.reduceat(back[rows], begins)
    sources[rows[begins]] = np.minimum.reduceat(np.where(failures[rows] > 0, rows, rows[-1]), begins)
    if fewer := int(failures.sum() - merged.sum()):
        job.merged.append(events.records.table.rows[np.setdiff1d(np.flatnonzero(failures), sources[rows[begins]])])
        job.note(
            f"Rows of one asset that touch or overlap are one stop, so {counted(fewer, 'row')} did not count as a "
            "further failure.",
            "repaired",
        )
    return merged, renewing, until, sources


def _down_time(times: Floats, back: Floats, renews: Bools, windows: Windows, ends: str, job: Job) -> Bools:
    """Marks the stops whose time is taken out of the log."""
    lengths = back - times
    if not lengths.any():
        return lengths > 0
    is_negligible = lengths[~renews].sum() < _NEGLIGIBLE * np.maximum(windows.closes - windows.opens, 0).sum()
    is_down = (lengths > 0) & (renews | ~is_negligible)
    show, n_kept = windows.axis.show_length, int(((lengths > 0) & ~is_down).sum())
    job.summary["Down time"] = (
        f"until {quoted(ends)}: {show(lengths[is_down].sum())} in "
        f"{counted(int(is_down.sum()), 'stop')} are not time at risk, and a unit is as good as new after its repair"
    )
    if n_kept:
        job.note(
            f"The {counted(n_kept, 'stop')} without a failure or a replacement took under {_NEGLIGIBLE:.0%} of the "
            "time, and stayed in it, so that the age of each unit remains known."
        )
    return is_down


def _without_repairs(planned: Renewals, failed_assets: Ints, failed_at: Floats, windows: Windows) -> Renewals:
    """Without the replacements that are the repair of a failure at that time, or come after the record."""
    positions = windows.axis.positions(planned.times)
    is_repair = np.isin(planned.asset_index + 1j * positions, failed_assets + 1j * failed_at)
    keep = ~is_repair & (positions <= windows.closes[planned.asset_index])
    return Renewals(planned.asset_index[keep], planned.times[keep], planned.rows[keep])


def _between(breaks: list[Stretches], windows: Windows) -> Stretches:
    """What is left of the windows between the breaks, which may overlap and come in any order."""
    assets, forever = np.arange(windows.opens.size), np.full(windows.opens.size, np.inf)
    # The time before and after each window counts as two more breaks.
    outside = Stretches(assets, -forever, windows.opens), Stretches(assets, windows.closes, forever)
    index, starts, ends = map(np.concatenate, zip(*breaks, *outside, strict=True))
    order = np.lexsort((starts, index))
    index, starts = index[order], starts[order]
    reach = pd.Series(ends[order]).groupby(index).cummax().to_numpy()
    is_gap = (np.diff(index) == 0) & (starts[1:] > reach[:-1])
    return Stretches(index[1:][is_gap], reach[:-1][is_gap], starts[1:][is_gap])


def _counted(
    stretches: Stretches, times: Floats, failures: Floats, sources: Ints, events: Events, windows: Windows
) -> Intervals:
    """Cut each stretch into whole intervals and a shorter last one, and put each failure into its interval."""
    step, axis, index = windows.step, windows.axis, events.records.asset_index[sources]
    if not stretches.starts.size:
        raise Question("The assets were down for all of the time. Check the end of each stop.", "repaired")
    sizes = np.maximum(np.ceil((stretches.ends - stretches.starts) / step - 1e-9), 1).astype(np.int64)
    offsets = np.cumsum(sizes) - sizes
    stretch = np.repeat(np.arange(sizes.size), sizes)
    position = np.arange(stretch.size) - offsets[stretch]
    starts = stretches.starts[stretch] + position * step
    ends = stretches.starts[stretch] + (position + 1) * step
    ends[offsets + sizes - 1] = stretches.ends
    own = search_within(stretches.asset_index, stretches.starts, index, np.nextafter(times, np.inf)) - 1
    is_placed = (own >= 0) & (stretches.asset_index[own] == index)
    steps = (times - stretches.starts[own]) / step
    # A failure dated 5 May lies in the day that begins then; one at 500 hours lies in the interval that ends then.
    within = np.floor(steps + 1e-9) if axis.clock.dated else np.ceil(steps - 1e-9) - 1
    slots = (offsets[own] + np.clip(within, 0, sizes[own] - 1).astype(np.int64))[is_placed]
    cited = np.zeros(stretch.size, dtype=np.int64)
    cited[slots] = events.records.table.rows[sources[is_placed]]
    modes = None
    if events.modes is not None:
        modes = np.fromiter([()] * stretch.size, dtype=object)
        np.add.at(modes, slots, events.modes[sources[is_placed]])
    counts = np.bincount(slots, failures[is_placed], stretch.size).astype(float)
    return Intervals(stretches.asset_index[stretch], axis.times(starts), axis.times(ends), counts, cited, modes)
