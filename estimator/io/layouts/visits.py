"""Rows to visits: one time and one outcome for each inspection of each asset."""

import numpy as np
import pandas as pd

from estimator._util.arrays import Floats, Ints
from estimator._util.text import counted
from estimator.io.cells.dates import DAY, HOUR
from estimator.io.findings import Job
from estimator.io.layouts.intervals import Intervals
from estimator.io.layouts.records import AssetRows, repeated_rows
from estimator.io.table import PART

_RULES = {
    "indicator": "a visit has failed if any of its rows says so",
    "count": "their counts are added",
    "meter": "the highest reading is used",
    "measurement": "the worst reading counts",
}


def merge_visits(
    records: AssetRows, outcomes: Floats, starts: Floats | None, modes: np.ndarray | None, kind: str, job: Job
) -> Intervals:
    """Merge the rows that have the same asset and time. Each visit ends an interval, whose start may be unknown."""
    index, times, rows = records.asset_index, records.times, records.table.rows
    steps, same_asset = np.diff(times), np.diff(index) == 0
    joins = same_asset & (steps <= 1e-13 * np.abs(times[1:]))
    if records.clock.dated:
        # Rows typed minutes apart, on visits that are half a day or more apart, are one visit.
        brief, long = same_asset & (steps < HOUR), same_asset & (steps >= DAY / 2)
        if (brief | long)[same_asset].all() and 10 * long.sum() >= (brief & ~joins).sum():
            joins = brief
    if joins.any():
        first = np.flatnonzero(np.r_[True, ~joins])
        sizes = np.diff(first, append=times.size)
        i = first[np.argmax(sizes > 1)]
        if job.options.asset is None and not records.roles.asset and len(records.assets) == 1 and np.median(sizes) > 1:
            job.suggested.pop("asset", None)
            job.refuse(
                f"Most times have several rows (see row {rows[i]:,}), but no column seems to name the asset. If each "
                "row is another unit that was seen once, no life can be told without their ages: the file needs a "
                "column of ages or installation dates, or later visits to the same units. Otherwise choose the asset, "
                "or none to merge the rows into visits to one asset.",
                *("asset", "layout"),
            )
        job.note(
            f"{sizes[sizes > 1].sum():,} rows were merged into {counted(int((sizes > 1).sum()), 'visit')} because they "
            f"share an asset and a time (first {records.place(index[i], times[i])}): {_RULES[kind]}."
            + (" If they are different assets, set the asset." if len(records.assets) == 1 else ""),
            "asset",
        )
        if kind == "count":
            has_details = len(set(records.table.names) - {PART}) > 2
            repeated = repeated_rows(records, outcomes > 0, job, has_details=has_details)
            counts = np.where(repeated, 0, np.nan_to_num(outcomes))
            outcomes = np.where(np.isnan(np.fmax.reduceat(outcomes, first)), np.nan, np.add.reduceat(counts, first))
        else:
            outcomes = np.fmax.reduceat(outcomes, first)
        starts = None if starts is None else np.minimum.reduceat(starts, first)
        if modes is not None:
            modes = np.fromiter((tuple(dict.fromkeys(found)) for found in np.add.reduceat(modes, first)), dtype=object)
        kept = np.minimum.reduceat(rows, first)
        job.merged.append(pd.unique(rows[rows != kept.repeat(sizes)]))
        index, times, rows = index[first], times[first + sizes - 1], kept
    if records.clock.dated and starts is None:
        times = _without_clock_changes(index, times, job)
    return Intervals(index, np.full(times.size, np.nan) if starts is None else starts, times, outcomes, rows, modes)


def _without_clock_changes(index: Ints, times: Floats, job: Job) -> Floats:
    """Undo the hour by which daylight saving moves a round that keeps to the local clock."""
    steps, same_asset = np.diff(times), np.diff(index) == 0
    if not (times % DAY).any() or not same_asset.any():
        return times
    beat = min(float(np.median(steps[same_asset])), DAY)
    if beat < 4 * HOUR:
        return times
    slips = np.where(same_asset, steps - np.maximum(1, np.round(steps / beat)) * beat, 0)
    if not slips.any() or not np.isin(slips, (-HOUR, 0, HOUR)).all() or slips[same_asset].all():
        return times
    drift = pd.Series(np.r_[0, slips]).groupby(index).cumsum().to_numpy()
    if np.abs(drift).max() > HOUR:
        return times
    job.summary["Daylight saving"] = "shifts of exactly one hour were evened out"
    return times - drift
